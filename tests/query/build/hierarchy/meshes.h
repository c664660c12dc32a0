/* Meshes in memory, and plain ways to judge them. */
#ifndef TESTS_QUERY_BUILD_HIERARCHY_MESHES_H
#define TESTS_QUERY_BUILD_HIERARCHY_MESHES_H

#include "engine/geometry/predicates.h"
#include "storage/base/array.h"
#include "tests/support/fixture.h"

/* Starts zeroed. */
typedef ARRAY(hypso_triangle) triangle_list;

hypso_status collect_triangles(void *list, const hypso_triangle *triangles, size_t count,
                               hypso_error *error);
triangle_list level_mesh(hypso_layer *layer, int level, double morph, const hypso_box *box);

double mesh_area(const triangle_list *mesh);

/* No triangle is flipped, no edge comes twice, and the edges with no twin are as long, and enclose
 * as much, as in `reference`. */
void assert_watertight(const triangle_list *mesh, const triangle_list *reference);

/* Each point's height on the mesh, or NaN. The points are sorted by X. Free the result. */
double *mesh_heights(const triangle_list *mesh, const hypso_point3 *points, size_t count);
void sort_by_x(hypso_point3 *points, size_t count);

#endif
