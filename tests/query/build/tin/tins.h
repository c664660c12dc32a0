/* What the tests of stored TINs share. */
#ifndef TESTS_QUERY_BUILD_TIN_TINS_H
#define TESTS_QUERY_BUILD_TIN_TINS_H

#include "tests/engine/geometry/point_sets.h"
#include "tests/query/build/tin/segments.h"

/* HYPSO_TIN_TRIALS asks for more. */
uint64_t trials_or(uint64_t usual);

void load_points(struct fixture *fixture, const char *name, const struct triangulation *mesh);
hypso_status collect(void *context, const hypso_triangle *triangles, size_t count,
                     hypso_error *error);
struct triangle_list triangles_in(hypso_layer *layer, hypso_box box);
double height_at(hypso_layer *layer, void *sampler, hypso_point point);
/* The surface is the cells with four valid corners, and holds the tolerance at those. */
void assert_follows_grid(hypso_layer *layer, const hypso_raster *raster, double tolerance);

/* From the triangles alone: they run counter-clockwise and meet at equal heights, and each edge
 * between two of them lies along a segment, within `slack`, or is locally Delaunay. Returns their
 * area. */
double assert_constrained_delaunay(const struct triangle_list *triangles,
                                   const struct test_segment *segments, size_t count, double slack);
/* The share of a segment that edges cover. */
double share_on_edges(const struct triangle_list *triangles, struct test_segment segment,
                      double slack);

#endif
