/* Numbered tasks that run in any order and finish in order. */
#ifndef STORAGE_BASE_PARALLEL_H
#define STORAGE_BASE_PARALLEL_H

#include "storage/base/status.h"
#include "storage/base/thread_pool.h"

#include <hypso/control.h>

struct parallel {
    size_t count;
    unsigned threads;
    void *context;
    /* Runs side by side with others. No two calls at once have the same `worker` < threads. */
    hypso_status (*work)(void *context, size_t task, unsigned worker, hypso_error *error);
    /* Optional. Runs after the task's work, one at a time, in the order of the tasks. */
    hypso_status (*finish)(void *context, size_t task, hypso_error *error);
    /* With `finish`: at most this many tasks lie between their start and their finish, so results
     * can wait in slot task % window. 0 means no limit. */
    size_t window;

    /* Optional. Progress is `progress_base` + finished tasks, of `progress_total` or else `count`.
     */
    const hypso_control *control;
    const char *stage;
    uint64_t progress_base, progress_total;
};

/* Returns the failure of the lowest task that failed, so errors do not depend on timing. */
hypso_status parallel_run(const struct parallel *job, hypso_error *error);

/* `control` may be NULL. */
hypso_status control_report(const hypso_control *control, const char *stage, uint64_t done,
                            uint64_t total, hypso_error *error);

#endif
