/* A source in strips costs its whole width, whatever part of a row is read. Where memory allows
 * only narrow pieces of a wide one, that would take time in proportion to the square of its width.
 * So bands of its rows are decoded once into scratch files, and the pieces are read from those. */
#ifndef QUERY_BUILD_GRID_STRIP_CACHE_H
#define QUERY_BUILD_GRID_STRIP_CACHE_H

#include "storage/base/spool.h"

#include <hypso/grid.h>

#include <pthread.h>

/* Enough for resampling, which reads the rows under a page and a margin side by side. */
enum { STRIP_BANDS = 16 };

struct strip_band {
    size_t source;
    int64_t first_row;
    uint64_t last_used; /* 0 if it never was */
    unsigned users;
    pthread_mutex_t filling;
    bool is_filled;
    struct spool samples;
};

struct strip_cache {
    hypso_sources inner;
    struct strip_shape *shapes; /* for each source */
    pthread_mutex_t mutex;
    uint64_t clock;
    struct strip_band bands[STRIP_BANDS];
};

/* Puts the cache between `sources` and their callbacks. Its files lie beside `near`. Close it even
 * if this fails. */
hypso_status strip_cache_open(struct strip_cache *cache, hypso_sources *sources, const char *near,
                              hypso_error *error);
void strip_cache_close(struct strip_cache *cache);

#endif
