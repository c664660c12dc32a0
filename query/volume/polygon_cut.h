/* Keeping the parts of triangles that lie within a polygon.
 *
 * What the polygon's edges cross is split along them, until every convex piece is wholly inside or
 * outside and one point decides. So rings may touch, cross and overlap. The pieces do not share
 * vertices as those of a mesh do. */
#ifndef QUERY_VOLUME_POLYGON_CUT_H
#define QUERY_VOLUME_POLYGON_CUT_H

#include "engine/geometry/edge_index.h"
#include "engine/region.h"

#include <hypso/triangle.h>

/* Starts zeroed but for its first three fields. Free `near`. */
struct polygon_cut {
    const struct edge_index *outline;
    hypso_triangles_fn *visit;
    void *context;
    ARRAY(const struct flat_edge *)
    near; /* a stack of ever shorter lists: the edges of the piece at hand */
};

/* For a box or a polygon. */
hypso_status index_region(const struct region *region, struct edge_index *outline,
                          hypso_error *error);

/* A hypso_triangles_fn. */
hypso_status polygon_cut_triangles(void *cut, const hypso_triangle *triangles, size_t count,
                                   hypso_error *error);

#endif
