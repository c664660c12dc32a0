/* Cutting triangles to a box, so that adjacent boxes get the very same vertices along the side
 * that they share. */
#ifndef QUERY_MESH_BOX_CUT_H
#define QUERY_MESH_BOX_CUT_H

#include "engine/layer.h"

#include <hypso/triangle.h>

enum { BOX_CUT_MOST = 16 };

struct box_cut {
    hypso_box box;
    double slack; /* a vertex this near a side counts as on it, which spares slivers */
};

struct box_cut box_cut_of(const hypso_layer *layer, hypso_box box);

/* Returns the number of `pieces`. Their X and Y, and their order, do not depend on any Z. */
size_t box_cut_triangle(const struct box_cut *cut, const hypso_triangle *triangle,
                        hypso_triangle pieces[BOX_CUT_MOST]);

#endif
