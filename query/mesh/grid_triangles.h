/* A grid's surface as triangles: two in each cell whose four posts are valid, either side of the
 * diagonal from north-west to south-east. A cell has the column and row of its north-west post. */
#ifndef QUERY_MESH_GRID_TRIANGLES_H
#define QUERY_MESH_GRID_TRIANGLES_H

#include "engine/grid/grid_reader.h"

#include <hypso/triangle.h>

/* The `triangles` of the grid kind. */
hypso_status grid_triangles(hypso_layer *layer, hypso_box box, hypso_triangles_fn *visit,
                            void *context, hypso_error *error);

#endif
