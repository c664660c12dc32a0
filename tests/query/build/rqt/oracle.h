/* Judging a mesh against its grid by brute force, from nothing but the triangles. */
#ifndef TESTS_QUERY_BUILD_RQT_ORACLE_H
#define TESTS_QUERY_BUILD_RQT_ORACLE_H

#include "tests/query/build/rqt/cases.h"

/* Corners are (column, row) of the grid, so rows count southward. */
struct lattice_mesh {
    ARRAY(hypso_triangle) triangles;
};

/* For a layer whose posts are one metre apart, with the south-west one at 0,0. */
struct lattice_mesh mesh_of_layer(hypso_layer *layer, const hypso_box *box);

/* Asserts that the vertices are posts, that each valid cell is covered once and no other at all,
 * and that every edge has a twin unless it borders a void. Returns the greatest error at a post. */
double judge_mesh(const struct lattice_mesh *mesh, const hypso_raster *grid);

/* NaN where no triangle lies. */
double mesh_height(const struct lattice_mesh *mesh, hypso_point position);

bool cell_is_valid(const hypso_raster *grid, int64_t column, int64_t row);

/* Builds and opens a layer, with blocks of the usual size if `block_bits` is 0. */
hypso_layer *build_rqt(struct fixture *fixture, hypso_rqt_options options, unsigned block_bits);
/* The defaults, for a new layer made from "terrain". */
hypso_rqt_options rqt_options(const char *layer, double tolerance);

#endif
