/* One level as a stream of triangles, in any state of its zoom (Scarlatos, 5.2). */
#ifndef QUERY_MESH_LEVEL_MESH_H
#define QUERY_MESH_LEVEL_MESH_H

#include "query/surface/hierarchy_levels.h"

/* The `triangles` of the kind. */
hypso_status hierarchy_triangles(hypso_layer *layer, hypso_box box, hypso_triangles_fn *visit,
                                 void *context, hypso_error *error);

#endif
