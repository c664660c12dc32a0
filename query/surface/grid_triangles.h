/* A grid's surface as triangles: two in each cell whose four posts are valid, either side of the
 * diagonal from north-west to south-east. */
#ifndef QUERY_SURFACE_GRID_TRIANGLES_H
#define QUERY_SURFACE_GRID_TRIANGLES_H

#include "query/surface/grid_squares.h"

#include <hypso/triangle.h>

/* The `triangles` of the grid kind. */
hypso_status grid_triangles(hypso_layer *layer, hypso_box box, hypso_triangles_fn *visit,
                            void *context, hypso_error *error);

hypso_status square_triangles(const struct cell_square *square, hypso_triangles_fn *visit,
                              void *context, hypso_error *error);

#endif
