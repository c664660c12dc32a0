/* The layers that are kept open between requests. A finished write retires them all: an open layer
 * is a snapshot, and also keeps the store from reusing space. For many threads at once. */
#ifndef TOOLS_SERVE_LAYER_CACHE_H
#define TOOLS_SERVE_LAYER_CACHE_H

#include "tools/io/tiles/tile.h"

#include <pthread.h>
#include <stdatomic.h>

/* Each caches up to a quarter of the store's budget. */
enum { MAX_CACHED_LAYERS = 8 };

struct cached_layer {
    hypso_layer *layer;
    hypso_layer_info info;
    hypso_crs crs;
    char notes[2048]; /* those that its opening gave, each as a line */

    /* The rest is the cache's own. */
    atomic_uint users;
    char *key; /* all the names by which it was asked for */
    double last_use;
    pthread_mutex_t mutex; /* for `tiles` */
    struct tile_source *tiles;
};

/* Starts zeroed but for the first three fields. */
struct layer_cache {
    hypso_store *store;
    const char *geoid;
    pthread_mutex_t mutex;
    struct cached_layer *layers[MAX_CACHED_LAYERS];
    uint64_t revision;
    double checked; /* when it was last read */
};

/* A NULL name is the store's usual layer. Give the result back. */
hypso_status layer_cache_take(struct layer_cache *cache, const char *name,
                              struct cached_layer **taken, hypso_error *error);
/* The same for a stack or for ground with obstacles. */
hypso_status layer_cache_take_surface(struct layer_cache *cache,
                                      const hypso_surface_options *surface,
                                      struct cached_layer **taken, hypso_error *error);
/* Accepts NULL. */
void layer_cache_release(struct cached_layer *cached);

/* Made at the first call. It lasts until the layer is given back. */
hypso_status layer_cache_tiles(struct layer_cache *cache, struct cached_layer *cached,
                               struct tile_source **tiles, hypso_error *error);

/* Retires the layers if the store has changed. layer_cache_take() does so too. */
hypso_status layer_cache_refresh(struct layer_cache *cache, hypso_error *error);
void layer_cache_empty(struct layer_cache *cache);

#endif
