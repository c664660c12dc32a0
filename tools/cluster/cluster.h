/* Letters between the ranks of an MPI job, in the module "mpi". For the main thread alone. A rank
 * that dies, or a letter that cannot be sent, ends the whole job. */
#ifndef TOOLS_CLUSTER_CLUSTER_H
#define TOOLS_CLUSTER_CLUSTER_H

#include "tools/io/base/base.h"

enum { MAX_LETTER_SIZE = INT32_MAX };

struct letter {
    int32_t kind, status;
    uint64_t number, count;
    size_t size; /* of `data`; up to MAX_LETTER_SIZE */
    void *data;  /* the receiver frees it */
};

struct cluster {
    int rank, size;
    void (*send)(int rank, const struct letter *letter);
    /* False at once if no letter has come. */
    bool (*receive)(int *rank, struct letter *letter);
    void (*leave)(void);
};

hypso_status cluster_join(struct cluster *cluster, hypso_error *error);

#endif
