/* One patch of a raster, on which a field of view paints its facets. */
#ifndef QUERY_VISIBILITY_MESH_CANVAS_H
#define QUERY_VISIBILITY_MESH_CANVAS_H

#include "engine/grid/grid.h"
#include "query/visibility/mesh/sweep.h"

/* Each facet judges the posts on its boundary from its own side, and the greatest value wins. The
 * posts of a skipped block are hidden, unless a facet from outside that block judges them. */
enum mark { MARK_NONE, MARK_SKIPPED, MARK_VISIBLE, MARK_HIDDEN };

struct canvas {
    const struct view *view;
    hypso_viewshed_output output;
    struct grid grid;
    struct rect posts; /* of the lattice */
    /* Row by row: marks for HYPSO_OUTPUT_VISIBLE, and else values. A value starts as NaN, and a
     * hidden post's angle is infinite. */
    union {
        void *samples;
        uint8_t *marks;
        float *values;
    };
};

static inline size_t canvas_index(const struct canvas *canvas, int64_t column, int64_t row)
{
    const struct rect posts = canvas->posts;
    return (size_t)((row - posts.north) * (posts.east - posts.west) + column - posts.west);
}

/* The bound of some of the lattice's posts. */
struct bound canvas_bound(const struct canvas *canvas, const hypso_layer *layer, struct rect posts);

/* Clears the canvas and sweeps what lies under or before it. Adds the facets to `examined`. */
hypso_status canvas_paint(struct canvas *canvas, hypso_layer *layer, const hypso_control *control,
                          uint64_t *examined, hypso_error *error);

#endif
