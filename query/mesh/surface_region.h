/* The checks that meshes, contours and volumes start with: the layer has triangles, and the region
 * meets its extent. */
#ifndef QUERY_MESH_SURFACE_REGION_H
#define QUERY_MESH_SURFACE_REGION_H

#include "engine/region.h"

/* NULL is the whole layer, in both. */
hypso_status surface_region(const hypso_layer *layer, const hypso_region *given,
                            struct region *region, hypso_error *error);
hypso_status surface_box(const hypso_layer *layer, const hypso_box *box, struct region *region,
                         hypso_error *error);

static inline hypso_box box_overlap(hypso_box a, hypso_box b)
{
    return (hypso_box){MAX(a.west, b.west), MAX(a.south, b.south), MIN(a.east, b.east),
                       MIN(a.north, b.north)};
}

#endif
