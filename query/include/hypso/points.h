/* Points layers: heights at scattered positions, packed into the blocks of a PMR quadtree.
 * <hypso/objects.h> has windows, nearest points, single inserts and removal. */
#ifndef HYPSO_POINTS_H
#define HYPSO_POINTS_H

#include <hypso/control.h>
#include <hypso/source_file.h>

/* Which height a position keeps when several points have exactly its X and Y. Points that the layer
 * already holds count as the earliest. The position keeps the id of its first point. */
typedef enum hypso_repeat_rule {
    HYPSO_REPEAT_LAST = 0,
    HYPSO_REPEAT_FIRST = 1,
    HYPSO_REPEAT_LOWEST = 2,
    HYPSO_REPEAT_HIGHEST = 3,
    HYPSO_REPEAT_MEAN = 4
} hypso_repeat_rule;

typedef struct hypso_points_options {
    size_t size;
    const char *layer; /* NULL: "terrain" */
    /* NULL: the layer's, or none for a new layer. Must last until the load is closed. */
    const hypso_crs *crs;
    unsigned threshold; /* points that a block holds before it splits; 0: the layer's, or 256 */
    hypso_repeat_rule repeats;
    const char *recipe; /* how the layer was made; NULL: "load" */
    const hypso_control *control;
} hypso_points_options;

#define HYPSO_POINTS_DEFAULTS                                                      \
    {                                                                              \
        sizeof(hypso_points_options), NULL, NULL, 0, HYPSO_REPEAT_LAST, NULL, NULL \
    }

typedef struct hypso_points_summary {
    size_t size;
    uint64_t given;              /* points added to this load */
    uint64_t repeats;            /* those that came to a position that already had a point */
    uint64_t repeated_positions; /* the positions where that happened */
    uint64_t count;              /* points that the layer holds now */
} hypso_points_summary;

#define HYPSO_POINTS_SUMMARY_INIT                \
    {                                            \
        sizeof(hypso_points_summary), 0, 0, 0, 0 \
    }

/* One all-or-nothing load, for one thread at a time. It takes half of the store's memory, spills
 * the rest beside the store, and is the store's only writer until it is closed. */
typedef struct hypso_points_load hypso_points_load;

/* Makes a points layer or adds to one. */
HYPSO_API hypso_status hypso_points_open(hypso_store *store, const hypso_points_options *options,
                                         hypso_points_load **load, hypso_error *error);

/* Ids count the points given, from 1 or from after the layer's largest. A coordinate that is not
 * finite, or a latitude past a pole, is HYPSO_ERROR_INPUT, and then none of these is added.
 * Coordinates that are short decimals, in metres or converted from feet, take the least space. */
HYPSO_API hypso_status hypso_points_add(hypso_points_load *load, const hypso_point3 *points,
                                        size_t count, hypso_error *error);

/* Adds a file to those that the layer lists as its sources. Its number is not read. */
HYPSO_API hypso_status hypso_points_list_file(hypso_points_load *load,
                                              const hypso_source_file *file, hypso_error *error);

/* Sorts, stores and publishes the points if `status` is HYPSO_OK; else drops them. `load` and
 * `summary` may be NULL. Returns `status`, or its own failure. */
HYPSO_API hypso_status hypso_points_close(hypso_points_load *load, hypso_status status,
                                          hypso_points_summary *summary, hypso_error *error);

/* Takes some points and their ids, which last until it returns. */
typedef hypso_status hypso_points_fn(void *context, const hypso_point3 *points, const uint64_t *ids,
                                     size_t count, hypso_error *error);

/* Every point in a closed box, or in the layer if `box` is NULL, block by block in Morton order.
 * The box is taken as it is, without turning its longitudes. */
HYPSO_API hypso_status hypso_points_read(hypso_layer *layer, const hypso_box *box,
                                         hypso_points_fn *visit, void *context, hypso_error *error);

#endif
