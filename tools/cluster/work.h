/* A job of numbered pieces that anybody may compute and one process merges in order, and how the
 * command runs one: on its threads, and with --mpi on every rank's. */
#ifndef TOOLS_CLUSTER_WORK_H
#define TOOLS_CLUSTER_WORK_H

#include "tools/cli/command.h"

// clang-format off
#define OPTIONS_WORK                                                                               \
    {"checkpoint", "SECONDS", "how often the work so far is saved, to resume from (default: 10)"}, \
    {"mpi", NULL, "share the work among the ranks that mpirun or srun started"},                   \
    {"copy", "FILE", "with --mpi: a copy of the store that the other ranks read, with no locks"}
// clang-format on

struct work {
    void *context;
    /* Every rank reads the options and plans the job. `call->layer` is open by then. */
    hypso_status (*plan)(struct work *work, struct call *call, hypso_error *error);
    /* Runs on many threads at once. The caller frees `result`. */
    hypso_status (*compute)(void *context, uint64_t piece, const hypso_control *control,
                            void **result, size_t *size, hypso_error *error);
    /* Only the first rank calls these. `finish` follows even a `begin` that failed. */
    hypso_status (*begin)(struct work *work, struct call *call, uint64_t *first_piece,
                          hypso_error *error);
    hypso_status (*merge)(void *context, const void *result, size_t size, hypso_error *error);
    hypso_status (*finish)(void *context, struct call *call, hypso_status status,
                           hypso_error *error);

    /* Set before `plan`. */
    bool writes_store;
    double checkpoint_seconds;
    /* Set by `plan`. */
    uint64_t pieces, fingerprint;
    unsigned workers, threads_each; /* pieces that this rank computes at once, and their threads */
};

/* For a command of ACCESS_MANUAL that has OPTIONS_WORK. */
hypso_status work_run(struct work *work, struct call *call, hypso_error *error);

#endif
