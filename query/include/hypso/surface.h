/* Surfaces made of several grid layers: stacks, and ground with obstacles on it. Each is a layer
 * handle that stores nothing, and that the queries for heights and visibility take like any other.
 * docs/reference/visibility-model.md defines both. */
#ifndef HYPSO_SURFACE_H
#define HYPSO_SURFACE_H

#include <hypso/layer.h>
#include <hypso/transform.h>

enum { HYPSO_MAX_MEMBERS = 16 };

typedef struct hypso_surface_options {
    size_t size;
    /* A name as for hypso_layer_open(), or the grids of a stack with commas between them. At any
     * place, the first that has ground is in force. A layer that has the whole name wins. */
    const char *layer;
    /* The member that gives a stack its CRS and the lattice of its rasters; NULL for the last. */
    const char *lattice;
    /* At most one of these two: grids, named in the same way, of the obstacles' tops or of their
     * heights above the ground. Each stands on the members whose lattice it shares. */
    const char *obstacles, *obstacle_heights;
    /* Needed if the members' CRSs differ. It is copied, but its context must outlast the handle. */
    const hypso_transformer *transformer;
} hypso_surface_options;

#define HYPSO_SURFACE_DEFAULTS                                      \
    {                                                               \
        sizeof(hypso_surface_options), NULL, NULL, NULL, NULL, NULL \
    }

/* Opens all the layers in one snapshot. With one layer and no obstacles, it is hypso_layer_open().
 * Close the handle with hypso_layer_close(). */
HYPSO_API hypso_status hypso_surface_open(hypso_store *store, const hypso_surface_options *options,
                                          hypso_layer **layer, hypso_error *error);

/* Member `index` of a stack, or NULL past the last. Any other layer is its own only member. The
 * handle is borrowed, and lasts as long as `layer`. */
HYPSO_API hypso_layer *hypso_surface_member(hypso_layer *layer, size_t index);
/* Likewise, the grids of obstacles that stand on a member. */
HYPSO_API hypso_layer *hypso_surface_obstacles(hypso_layer *member, size_t index);
HYPSO_API bool hypso_surface_has_obstacles(hypso_layer *layer);

/* Moves points in place from a layer's CRS to that of its member `index`, or the other way if
 * `back`. A point that cannot be moved becomes NaN. */
HYPSO_API hypso_status hypso_surface_move(hypso_layer *layer, size_t index, bool back,
                                          hypso_point *points, size_t count, hypso_error *error);

#endif
