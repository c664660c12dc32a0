/* How a hierarchy's triangles reach a caller: in the layer's coordinates, cut and in batches. */
#ifndef QUERY_HIERARCHY_OUTLET_H
#define QUERY_HIERARCHY_OUTLET_H

#include "query/hierarchy/levels.h"
#include "query/mesh/box_cut.h"

enum { OUTLET_BATCH = 128 };

/* Starts zeroed but for the first five, with either `visit` or `visit_both`. */
struct outlet {
    const struct hierarchy *hierarchy;
    hypso_triangles_fn *visit;
    hypso_zoom_fn *visit_both;
    void *context;
    const hypso_control *control;

    uint64_t expected, taken; /* for progress; the former may be 0 */
    bool cuts;
    struct box_cut cut;
    size_t count;
    hypso_triangle triangles[OUTLET_BATCH + BOX_CUT_MOST], reduced[OUTLET_BATCH + BOX_CUT_MOST];
};

/* Checks a caller's box, which may be NULL, and gives its part of the layer as a model box. */
hypso_status outlet_cut_to(struct outlet *outlet, const hypso_layer *layer, const hypso_box *box,
                           hypso_box *model, hypso_error *error);

/* Both are in model coordinates. `reduced` is for `visit_both` alone. */
hypso_status outlet_add(struct outlet *outlet, const hypso_triangle *triangle,
                        const hypso_triangle *reduced, hypso_error *error);
hypso_status outlet_flush(struct outlet *outlet, hypso_error *error);

#endif
