/* Threads that compute the pieces they are given, while their owner is free to merge results and to
 * talk to other ranks. */
#ifndef TOOLS_CLUSTER_WORKERS_H
#define TOOLS_CLUSTER_WORKERS_H

#include "tools/cluster/work.h"

/* What became of a piece. free() `data`, which after a failure is its message or NULL. */
struct outcome {
    uint64_t piece;
    hypso_status status;
    void *data;
    size_t size;
};

struct workers;

/* Each piece may use `inner_threads` times the work's threads for each. */
hypso_status workers_open(const struct work *work, unsigned threads, unsigned inner_threads,
                          struct workers **workers, hypso_error *error);
/* Stops the pieces that are under way, and drops their outcomes. Accepts NULL. */
void workers_close(struct workers *workers);

hypso_status workers_give(struct workers *workers, uint64_t piece, hypso_error *error);
/* False if no piece is done within `seconds`. */
bool workers_take(struct workers *workers, double seconds, struct outcome *outcome);

#endif
