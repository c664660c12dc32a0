/* Facets from front to back, by their places alone. It needs no neighbours, so it serves where
 * facets are left out, and where the mesh is not Delaunay.
 *
 * Facets are added in groups, roughly from near to far. Whenever the caller can promise that none
 * to come lies within some distance of the eye, those within it are sorted and emitted. A facet may
 * come in pieces. */
#ifndef QUERY_VISIBILITY_MESH_DEPTH_SORT_H
#define QUERY_VISIBILITY_MESH_DEPTH_SORT_H

#include "query/visibility/model/facet_order.h"

struct depth_sort;

/* `total` is the layer's facets. */
hypso_status depth_sort_open(struct facet_order *order, uint64_t total, struct depth_sort **sort,
                             hypso_error *error);
/* Accepts NULL. */
void depth_sort_close(struct depth_sort *sort);

/* Takes some facets that lie near each other. Those under the eye are emitted at once. */
hypso_status depth_sort_add(struct depth_sort *sort, const hypso_triangle *triangles, size_t count,
                            hypso_error *error);

/* Whether enough was added to be worth the cost of advancing. */
bool depth_sort_is_due(const struct depth_sort *sort);

/* No facet to come has a part nearer than `distance` in the local frame, unless that part is
 * hidden. With INFINITY, all that is left is emitted. */
hypso_status depth_sort_advance(struct depth_sort *sort, double distance, hypso_error *error);

#endif
