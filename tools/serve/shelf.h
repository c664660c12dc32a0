/* The layers that are kept open between requests. A finished write retires them all: an open layer
 * is a snapshot, and also keeps the store from reusing space. For many threads at once. */
#ifndef TOOLS_SERVE_SHELF_H
#define TOOLS_SERVE_SHELF_H

#include "tools/io/tiles/tile.h"

#include <pthread.h>
#include <stdatomic.h>

/* Each caches up to a quarter of the store's budget. */
enum { SHELF_ROOM = 8 };

struct shelved {
    hypso_layer *layer;
    hypso_layer_info info;
    hypso_crs crs;

    /* The rest is the shelf's own. */
    atomic_uint users;
    bool is_usual; /* it was asked for by no name */
    double last_use;
    pthread_mutex_t mutex; /* for `tiles` */
    struct tile_source *tiles;
};

/* Starts zeroed but for the first three fields. */
struct shelf {
    hypso_store *store;
    const char *geoid;
    pthread_mutex_t mutex;
    struct shelved *layers[SHELF_ROOM];
    uint64_t revision;
    double checked; /* when it was last read */
};

/* A NULL name is the store's usual layer. Give the result back. */
hypso_status shelf_take(struct shelf *shelf, const char *name, struct shelved **taken,
                        hypso_error *error);
/* Accepts NULL. */
void shelf_give_back(struct shelved *shelved);

/* Made at the first call. It lasts until the layer is given back. */
hypso_status shelf_tiles(struct shelf *shelf, struct shelved *shelved, struct tile_source **tiles,
                         hypso_error *error);

/* Retires the layers if the store has changed. shelf_take() does so too. */
hypso_status shelf_refresh(struct shelf *shelf, hypso_error *error);
void shelf_empty(struct shelf *shelf);

#endif
