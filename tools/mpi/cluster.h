/* Letters between the ranks of an MPI job, in the module "mpi". For the main thread alone. A rank
 * that dies, or a letter that cannot be sent, ends the whole job. */
#ifndef TOOLS_MPI_CLUSTER_H
#define TOOLS_MPI_CLUSTER_H

#include "tools/common/base.h"

enum { LETTER_SIZE_MOST = INT32_MAX };

struct letter {
    int32_t kind, status;
    uint64_t number, count;
    size_t size; /* of `data`; up to LETTER_SIZE_MOST */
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
