/* How a hierarchy's triangles reach a caller: in the layer's coordinates, cut and in batches. */
#ifndef QUERY_MESH_LEVEL_OUTPUT_H
#define QUERY_MESH_LEVEL_OUTPUT_H

#include "engine/geometry/box_cut.h"
#include "query/surface/hierarchy_levels.h"

enum { OUTPUT_BATCH = 128 };

/* Starts zeroed but for the first five, with either `visit` or `visit_both`. */
struct triangle_output {
    const struct hierarchy *hierarchy;
    hypso_triangles_fn *visit;
    hypso_zoom_fn *visit_both;
    void *context;
    const hypso_control *control;

    uint64_t expected, taken; /* for progress; the former may be 0 */
    bool cuts;
    struct box_cut cut;
    size_t count;
    hypso_triangle triangles[OUTPUT_BATCH + MAX_BOX_CUT], reduced[OUTPUT_BATCH + MAX_BOX_CUT];
};

/* Checks a caller's box, which may be NULL, and gives its part of the layer as a model box. */
hypso_status output_cut_to(struct triangle_output *output, hypso_layer *layer, const hypso_box *box,
                           hypso_box *model, hypso_error *error);

/* Both are in model coordinates. `reduced` is for `visit_both` alone. */
hypso_status output_add_triangle(struct triangle_output *output, const hypso_triangle *triangle,
                                 const hypso_triangle *reduced, hypso_error *error);
hypso_status output_flush_triangles(struct triangle_output *output, hypso_error *error);

#endif
