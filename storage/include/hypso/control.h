/* Watching and stopping long work.
 *
 * Callbacks may run on any of an operation's threads, but never two at once unless their
 * description says so. */
#ifndef HYPSO_CONTROL_H
#define HYPSO_CONTROL_H

#include <hypso/error.h>

/* `done` of `total` parts of `stage` are finished; `total` is 0 if it is unknown. Returning false
 * ends the operation with HYPSO_ERROR_CANCELLED. */
typedef bool hypso_progress_fn(void *context, const char *stage, uint64_t done, uint64_t total);

/* Option structs point to one of these, or hold NULL. */
typedef struct hypso_control {
    size_t size;
    unsigned threads; /* 0: as the store was opened */
    hypso_progress_fn *progress;
    void *context;
} hypso_control;

#define HYPSO_CONTROL_DEFAULTS               \
    {                                        \
        sizeof(hypso_control), 0, NULL, NULL \
    }

#endif
