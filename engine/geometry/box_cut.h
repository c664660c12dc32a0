/* Cutting triangles to a box, so that adjacent boxes get the very same vertices along the side
 * that they share. */
#ifndef ENGINE_GEOMETRY_BOX_CUT_H
#define ENGINE_GEOMETRY_BOX_CUT_H

#include "engine/geometry/box.h"

#include <hypso/triangle.h>

enum { MAX_BOX_CUT = 16 };

struct box_cut {
    hypso_box box;
    double slack; /* a vertex this near a side counts as on it, which spares slivers */
};

struct box_cut box_cut_of(hypso_box extent, hypso_box box);

/* Returns the number of `pieces`. Their X and Y, and their order, do not depend on any Z. */
size_t box_cut_triangle(const struct box_cut *cut, const hypso_triangle *triangle,
                        hypso_triangle pieces[MAX_BOX_CUT]);

#endif
