/* The two parts that a process plays in a job. Without MPI, it is the first rank of one. */
#ifndef TOOLS_CLUSTER_RANKS_H
#define TOOLS_CLUSTER_RANKS_H

#include "tools/cluster/cluster.h"
#include "tools/cluster/workers.h"

/* A rank says READY, then gets PIECEs and answers each with a RESULT, and answers STOP with GONE.
 * With a status that is a failure, a message's data is the error's text. */
enum message_kind {
    MESSAGE_READY,  /* number: the job's fingerprint; count: the rank's threads */
    MESSAGE_PIECE,  /* number: the piece; count: the threads it may use */
    MESSAGE_RESULT, /* number: the piece */
    MESSAGE_STOP,
    MESSAGE_GONE
};

/* MPI cannot wake a sleeping thread, so ranks look for messages this often. */
#define POLL_SECONDS 0.002

/* Both take the status of their own planning, with its message in `error`. The first rank hands out
 * pieces, computes some, merges them all, and reports any rank's failure. */
hypso_status lead_ranks(struct work *work, struct call *call, const struct cluster *cluster,
                        hypso_status planned, hypso_error *error);
void follow_first_rank(const struct work *work, const struct call *call,
                       const struct cluster *cluster, hypso_status planned, hypso_error *error);

#endif
