/* The facets that a circle round the eye has reached and that are not yet emitted. Private to the
 * depth sort. */
#ifndef QUERY_VISIBILITY_MESH_FACET_RING_H
#define QUERY_VISIBILITY_MESH_FACET_RING_H

#include "query/visibility/model/facet_order.h"
#include "storage/base/key_sort.h"

/* Starts zeroed but for the first two. */
struct facet_ring {
    struct facet_order *order;
    uint64_t total; /* for facet_order_emit() */
    ARRAY(struct ring_member) members;

    /* The rest is its own. */
    ARRAY(struct facet) facets;
    ARRAY(uint32_t) spare; /* places in `facets` */
    ARRAY(struct ring_member) sorted;
    ARRAY(struct keyed) keys;
    ARRAY(struct front_link) links;
    ARRAY(uint32_t) path;
    bool may_cut;
};

void facet_ring_free(struct facet_ring *ring);

/* The facet is not incident. */
hypso_status facet_ring_add(struct facet_ring *ring, const struct facet *facet, hypso_error *error);

/* Emits, from front to back, the facets that lie within `radius` and behind no other that does not.
 * All facets that reach into the circle must have been added. */
hypso_status facet_ring_emit(struct facet_ring *ring, double radius, hypso_error *error);

#endif
