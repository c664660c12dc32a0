/* The checks that meshes, contours and volumes start with: the layer has triangles, and the region
 * meets its extent. */
#ifndef QUERY_SURFACE_SURFACE_REGION_H
#define QUERY_SURFACE_SURFACE_REGION_H

#include "engine/region.h"

/* NULL is the whole layer, in both. */
hypso_status surface_region(const hypso_layer *layer, const hypso_region *given,
                            struct region *region, hypso_error *error);
hypso_status surface_box(const hypso_layer *layer, const hypso_box *box, struct region *region,
                         hypso_error *error);

#endif
