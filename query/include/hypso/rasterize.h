/* Making a grid from another layer: a terrain or surface model from lidar points or a TIN, or the
 * heights of buildings from their outlines. */
#ifndef HYPSO_RASTERIZE_H
#define HYPSO_RASTERIZE_H

#include <hypso/control.h>
#include <hypso/layer.h>
#include <hypso/object.h>
#include <hypso/transform.h>

/* What a cell keeps of the heights that fall into it. */
typedef enum hypso_cell_rule {
    HYPSO_CELL_USUAL = 0, /* the mean for a points layer, and the highest for a vectors layer */
    HYPSO_CELL_HIGHEST = 1,
    HYPSO_CELL_LOWEST = 2,
    HYPSO_CELL_MEAN = 3
} hypso_cell_rule;

/* Gives an object's height in metres, or NaN to leave it out. It is called from many threads at
 * once, and more than once for an object. */
typedef hypso_status hypso_object_height_fn(void *context, const hypso_object *object,
                                            double *height, hypso_error *error);

typedef struct hypso_grid_build_options {
    size_t size;
    const char *source; /* points, vectors or any surface, named as for hypso_surface_open() */
    const char *into;   /* the name of the new layer */
    /* Give one of these two: the metres between posts, with the cells' edges on multiples of that;
     * or a layer whose CRS and lattice to take. Either way the grid covers all of the source. */
    double resolution;
    const char *like;
    const hypso_transformer *transformer; /* needed if `like` is in another CRS */
    hypso_cell_rule rule;                 /* for points and vectors */
    /* For vectors. NULL takes the heights from the objects' third coordinates. */
    hypso_object_height_fn *height;
    void *height_context;
    double precision; /* rounds heights to this step, in metres; 0 keeps them as 32-bit floats */
    const hypso_control *control;
    double fill_voids; /* fills the holes that are at most this many metres across */
    /* The attribute that `height` reads. Without it, such a grid cannot be refreshed. */
    const char *field;
} hypso_grid_build_options;

#define HYPSO_GRID_BUILD_DEFAULTS                                                                  \
    {                                                                                              \
        sizeof(hypso_grid_build_options), NULL, NULL, 0, NULL, NULL, HYPSO_CELL_USUAL, NULL, NULL, \
            0, NULL, 0, NULL                                                                       \
    }

typedef struct hypso_grid_build_summary {
    size_t size;
    /* The objects of a vectors layer that were left out. */
    uint64_t without_height;
    uint64_t between_posts; /* polygons that hold no post */
    uint64_t filled_holes, filled_posts;
} hypso_grid_build_summary;

#define HYPSO_GRID_BUILD_SUMMARY_INIT                \
    {                                                \
        sizeof(hypso_grid_build_summary), 0, 0, 0, 0 \
    }

/* Works within the store's memory, and the result does not depend on that or on the threads.
 *
 * A point gives its height to the cell that it lies in, a line to the cells that it passes through,
 * and a polygon to the posts inside it. A surface is sampled at the posts. Cells that get no height
 * are voids. If every object is left out, it is HYPSO_ERROR_INPUT. `summary` may be NULL. */
HYPSO_API hypso_status hypso_grid_build(hypso_store *store, const hypso_grid_build_options *options,
                                        hypso_grid_build_summary *summary, hypso_error *error);

#endif
