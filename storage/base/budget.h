/* How many threads the memory budget lets work. docs/reference/limits.md has the same table. */
#ifndef STORAGE_BASE_BUDGET_H
#define STORAGE_BASE_BUDGET_H

#include "storage/base/array.h"

/* The budget that each thread of a kind of work needs. The thread itself holds about half of that,
 * and the rest is left for the caches and queues, which take fixed shares of the budget. */
enum {
    THREAD_OF_ANY_WORK = 2 << 20,
    THREAD_OF_LOAD = 6 << 20,        /* chunks of a megabyte or more */
    THREAD_OF_RESAMPLING = 16 << 20, /* also an open file, a transformation and a window */
    THREAD_OF_SWEEP = 6 << 20,       /* the filter's history, skylines, decoded blocks and marks */
    THREAD_OF_HORIZONS = 12 << 20,   /* of a batch, where each has all the blocks of a horizon */
    THREAD_OF_SQUARES = 16 << 20,    /* contours and volumes: blocks, pages and results */
    THREAD_OF_MAP_TILES = 16 << 20,
    THREAD_OF_STACK = 32 << 20, /* a sweep, and the targets of a tile in every member */
};

/* A thread has several tiles in hand, and a sink keeps two copies and a compressor for each. */
static inline uint64_t thread_of_raster(size_t sample_size)
{
    return (uint64_t)(3 + sample_size * 3 / 2) << 20;
}

/* At least one, and no more than are wanted. */
static inline unsigned threads_within(uint64_t memory, uint64_t each, unsigned wanted)
{
    return (unsigned)CLAMP(memory / each, 1, wanted);
}

#endif
