/* Cutting a resampling load into tasks, in an order that reads each piece of a source about once.
 */
#ifndef QUERY_BUILD_GRID_WARP_TASKS_H
#define QUERY_BUILD_GRID_WARP_TASKS_H

#include "query/build/grid/placement.h"
#include "query/build/grid/squares.h"
#include "query/build/grid/warp.h"

struct warp_budget {
    uint64_t memory;
    uint64_t ordering_memory; /* the order of the tasks depends on this alone */
    unsigned threads;
};

/* Starts zeroed. */
struct warp_tasks {
    struct warp warp;
    task_squares squares;
    unsigned bits, threads;
    struct warper **warpers;
};

/* Close them even if this fails. */
hypso_status warp_tasks_open(struct warp_tasks *tasks, const hypso_sources *sources,
                             struct placement *placement, const struct grid *grid,
                             struct warp_budget budget, hypso_error *error);
void warp_tasks_close(struct warp_tasks *tasks);

hypso_status warp_task(struct warp_tasks *tasks, size_t task, unsigned worker,
                       struct block_batch *batch, struct warped *warped, hypso_error *error);

#endif
