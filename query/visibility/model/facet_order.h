/* A mesh's facets from front to back, straight from the store: none hides one that came before. */
#ifndef QUERY_VISIBILITY_MODEL_FACET_ORDER_H
#define QUERY_VISIBILITY_MODEL_FACET_ORDER_H

#include "query/surface/kind.h"
#include "query/visibility/model/facet.h"

/* A block of a mesh, before it is read. */
struct subtree {
    hypso_box box;
    bool complete;  /* triangles cover all of the box */
    bool is_shared; /* facets that reach into it may be visited all the same */
    struct bound bound;
};

struct facet_order {
    hypso_layer *layer;
    const struct view *view;
    /* Facets that lie wholly outside the arc, or farther than `reach` in the local frame, may be
     * left out. */
    struct arc arc;
    double reach;
    double headroom; /* metres above the ground that a subtree's bound takes in */
    bool any_order;  /* will do, though near facets first let more be skipped */
    const hypso_control *control;

    void *context;
    hypso_status (*visit)(void *context, const struct facet *facet, hypso_error *error);
    bool (*skips)(void *context, const struct subtree *subtree); /* optional */

    uint64_t visited; /* facets */
};

/* HYPSO_ERROR_KIND unless the layer has `ordered_facets`. */
hypso_status require_ordered_facets(const hypso_layer *layer, hypso_error *error);

/* Counts, reports progress and visits. `total` is the layer's facets. */
hypso_status facet_order_emit(struct facet_order *order, const struct facet *facet, uint64_t total,
                              hypso_error *error);

#endif
