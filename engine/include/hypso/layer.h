/* A layer: one named model in a store. */
#ifndef HYPSO_LAYER_H
#define HYPSO_LAYER_H

#include <hypso/geometry.h>
#include <hypso/store.h>

/* A snapshot: later writes do not change it, so open the layer again to see them. Queries on one
 * handle may run on many threads, and share its page cache. While it is open, the store cannot
 * use the space that later writes free. */
typedef struct hypso_layer hypso_layer;

typedef enum hypso_layer_kind {
    HYPSO_LAYER_GRID = 1,
    HYPSO_LAYER_RQT = 2,
    HYPSO_LAYER_PATCHES = 3,
    HYPSO_LAYER_POINTS = 4,
    HYPSO_LAYER_VECTORS = 5,
    HYPSO_LAYER_TIN = 6,
    HYPSO_LAYER_HIERARCHY = 7,
    HYPSO_LAYER_VIEWSHEDS = 8,
    HYPSO_LAYER_STACK = 9 /* never stored: see <hypso/surface.h> */
} hypso_layer_kind;

/* Its strings last as long as the layer is open. */
typedef struct hypso_layer_info {
    size_t size;
    const char *name;
    hypso_layer_kind kind;
    hypso_box extent;
    double lowest, highest; /* metres; NaN if it holds no heights */
    const char *recipe;     /* how it was made */
    const char *source;     /* the layer it was built from, or NULL */
    bool source_changed;    /* since then, or is gone */
    uint64_t revision;      /* the store's, when the layer last changed */
    uint64_t pages, bytes;
} hypso_layer_info;

#define HYPSO_LAYER_INFO_INIT                                                                    \
    {                                                                                            \
        sizeof(hypso_layer_info), NULL, HYPSO_LAYER_GRID, {0, 0, 0, 0}, 0, 0, NULL, NULL, false, \
            0, 0, 0                                                                              \
    }

/* A NULL name means "terrain", or else the only layer there is. */
HYPSO_API hypso_status hypso_layer_open(hypso_store *store, const char *name, hypso_layer **layer,
                                        hypso_error *error);
/* Accepts NULL. */
HYPSO_API void hypso_layer_close(hypso_layer *layer);

/* The store that the layer was opened from. */
HYPSO_API hypso_store *hypso_layer_store(const hypso_layer *layer);

HYPSO_API void hypso_layer_describe(const hypso_layer *layer, hypso_layer_info *info);
/* Start `crs` from HYPSO_CRS_DEFAULTS. What it points to lasts as long as the layer is open. */
HYPSO_API void hypso_layer_crs(const hypso_layer *layer, hypso_crs *crs);

/* "grid", "rqt" and so on. */
HYPSO_API const char *hypso_layer_kind_name(hypso_layer_kind kind);

/* HYPSO_ERROR_OUTSIDE, with the layer's extent in the message, unless the point is within it. */
HYPSO_API hypso_status hypso_layer_contains(const hypso_layer *layer, hypso_point point,
                                            hypso_error *error);

#endif
