/* Messages between the ranks of an MPI job, in the module "mpi". For the main thread alone. A rank
 * that dies, or a message that cannot be sent, ends the whole job. */
#ifndef TOOLS_CLUSTER_CLUSTER_H
#define TOOLS_CLUSTER_CLUSTER_H

#include "tools/io/base/base.h"

enum { MAX_MESSAGE_SIZE = INT32_MAX };

struct message {
    int32_t kind, status;
    uint64_t number, count;
    size_t size; /* of `data`; up to MAX_MESSAGE_SIZE */
    void *data;  /* the receiver frees it */
};

struct cluster {
    int rank, size;
    void (*send)(int rank, const struct message *message);
    /* False at once if no message has come. */
    bool (*receive)(int *rank, struct message *message);
    void (*leave)(void);
};

hypso_status cluster_join(struct cluster *cluster, hypso_error *error);

#endif
