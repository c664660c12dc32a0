/* Pieces of a load's sources, shared by its threads. Resampling wants the sources in the order of
 * the layer's posts, and files are cheap to read only in large pieces and from start to end. */
#ifndef QUERY_BUILD_GRID_SOURCE_CACHE_H
#define QUERY_BUILD_GRID_SOURCE_CACHE_H

#include "query/build/grid/placed_source.h"

#include <pthread.h>

struct source_piece {
    size_t source;
    struct rect posts; /* in the source's own columns and rows */
    uint8_t *samples;  /* in its own type and order */

    /* The rest is the cache's own. */
    size_t bytes;
    unsigned pins;
    bool ready;
};

struct idle_handle {
    size_t source;
    void *handle;
};

struct source_cache {
    const hypso_sources *sources;
    const struct placed_source *placed;
    size_t capacity, bytes;
    pthread_mutex_t mutex;
    pthread_cond_t settled;
    ARRAY(struct source_piece *) pieces; /* the latest last */
    ARRAY(struct idle_handle) idle;
};

void source_cache_open(struct source_cache *cache, const hypso_sources *sources,
                       const struct placed_source *placed, size_t capacity);
/* Accepts a zeroed cache. */
void source_cache_close(struct source_cache *cache);

/* The first piece of a source, which has the shape of all but the last ones. */
struct rect piece_shape(const hypso_source *source, size_t capacity);

/* The piece that holds a post. It stays until it is unpinned. */
hypso_status source_cache_pin(struct source_cache *cache, size_t source, int64_t column,
                              int64_t row, struct source_piece **piece, hypso_error *error);
void source_cache_unpin(struct source_cache *cache, struct source_piece *piece);

#endif
