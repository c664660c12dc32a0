/* Triangulated irregular networks: Delaunay triangles, indexed by a PMR quadtree. */
#ifndef HYPSO_TIN_H
#define HYPSO_TIN_H

#include <hypso/control.h>
#include <hypso/layer.h>
#include <hypso/transform.h>
#include <hypso/triangle.h>

/* Every method gives the same triangles. */
typedef enum hypso_tin_method {
    HYPSO_TIN_INCREMENTAL = 0, /* the fastest */
    HYPSO_TIN_BJORKE = 1       /* a search for each edge's third point, in a point quadtree */
} hypso_tin_method;

/* As a tolerance: every point of a points layer is a vertex. For a grid it is the same as 0. */
#define HYPSO_TIN_ALL_POINTS (-1.0)

typedef struct hypso_tin_options {
    size_t size;
    const char *source; /* a points or grid layer; NULL as for hypso_layer_open() */
    const char *into;   /* the name of the new layer */
    double tolerance;   /* metres that a source point may lie above or below the result */
    hypso_tin_method method;
    const hypso_control *control;
    const hypso_box *box; /* takes only the points or posts in it; NULL for all */
    /* A vectors layer whose lines and outlines become chains of edges, where they lie on the
     * surface. Those without heights take the source's. The layer's facts `segments_cut` and
     * `height_conflicts` tell what could not be kept. */
    const char *lines;
    const hypso_transformer *transformer; /* for lines in another CRS */
} hypso_tin_options;

#define HYPSO_TIN_DEFAULTS                                                                        \
    {                                                                                             \
        sizeof(hypso_tin_options), NULL, NULL, HYPSO_TIN_ALL_POINTS, HYPSO_TIN_INCREMENTAL, NULL, \
            NULL, NULL, NULL                                                                      \
    }

/* Works piece by piece within the store's memory. The triangles do not depend on the threads, nor
 * on the memory, except that under 256 MiB a tolerance or lines may be held with other vertices.
 * Fewer than three points, or all on one line, is HYPSO_ERROR_INPUT. */
HYPSO_API hypso_status hypso_tin_build(hypso_store *store, const hypso_tin_options *options,
                                       hypso_error *error);

#endif
