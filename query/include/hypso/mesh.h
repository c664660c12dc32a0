/* The surface of a grid, an RQT, a TIN or a hierarchy as triangles. */
#ifndef HYPSO_MESH_H
#define HYPSO_MESH_H

#include <hypso/control.h>
#include <hypso/layer.h>
#include <hypso/triangle.h>

typedef struct hypso_mesh_options {
    size_t size;
    /* Triangles are cut at its sides, where the mesh of an adjacent box has the very same
     * vertices. NULL: the whole layer. */
    const hypso_box *box;
    const hypso_control *control;
} hypso_mesh_options;

#define HYPSO_MESH_DEFAULTS                    \
    {                                          \
        sizeof(hypso_mesh_options), NULL, NULL \
    }

/* Streams the triangles, with neighbours close together. A grid has two in each cell whose four
 * posts are valid, either side of the diagonal from north-west to south-east. */
HYPSO_API hypso_status hypso_mesh(hypso_layer *layer, const hypso_mesh_options *options,
                                  hypso_triangles_fn *visit, void *context, hypso_error *error);

/* Numbers the vertices of a stream of triangles, for formats that share them. It forgets a vertex
 * once triangles surround it, and spills what exceeds its share of the store's memory budget. */
typedef struct hypso_vertex_index hypso_vertex_index;

HYPSO_API hypso_status hypso_vertex_index_open(const hypso_layer *layer, hypso_vertex_index **index,
                                               hypso_error *error);
/* Accepts NULL. */
HYPSO_API void hypso_vertex_index_close(hypso_vertex_index *index);

/* Sets three `numbers` for each triangle. Vertices count from 0 in order of first use, so a corner
 * is a new vertex if its number is higher than all before. */
HYPSO_API hypso_status hypso_vertex_index_add(hypso_vertex_index *index,
                                              const hypso_triangle *triangles, size_t count,
                                              uint64_t *numbers, hypso_error *error);

#endif
