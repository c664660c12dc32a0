#include "query/surface/surface_region.h"

#include "query/surface/kind.h"

hypso_status surface_region(const hypso_layer *layer, const hypso_region *given,
                            struct region *region, hypso_error *error)
{
    if (!kind_of(layer)->triangles)
        return kind_lacks(layer, "triangles", error);
    TRY(region_resolve(layer, given, region, error));
    const hypso_box box = region->bounds;
    const hypso_box all = layer->extent;
    if (boxes_meet(box, all)) {
        /* A box may be infinite. The margin leaves room for a grid that goes all round. */
        double margin = (all.east - all.west) + (all.north - all.south);
        if (region->shape == HYPSO_SHAPE_BOX)
            region->bounds = box_overlap(box, box_widened(all, margin));
        return HYPSO_OK;
    }
    const hypso_point middle = box_middle(box);
    return error_within(error, hypso_layer_contains(layer, middle, error),
                        "the area asked for misses the layer");
}

hypso_status surface_box(const hypso_layer *layer, const hypso_box *box, struct region *region,
                         hypso_error *error)
{
    const hypso_region asked = {.shape = HYPSO_SHAPE_BOX, .box = box ? *box : layer->extent};
    return surface_region(layer, box ? &asked : NULL, region, error);
}
