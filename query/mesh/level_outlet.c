#include "query/mesh/level_outlet.h"

#include "query/surface/surface.h"
#include "storage/base/parallel.h"

hypso_status outlet_cut_to(struct triangle_outlet *outlet, const hypso_layer *layer,
                           const hypso_box *box, hypso_box *model, hypso_error *error)
{
    struct region region;
    TRY(surface_box(layer, box, &region, error));
    outlet->cuts = box != NULL;
    outlet->cut = box_cut_of(layer->extent, region.bounds);
    *model = hierarchy_model_box(outlet->hierarchy, box_overlap(region.bounds, layer->extent));
    return HYPSO_OK;
}

static double *coordinate(hypso_point3 *point, int axis)
{
    return axis == 0 ? &point->x : axis == 1 ? &point->y : &point->z;
}

/* A cut interpolates Z and does not depend on it, so Z can carry each reduced coordinate in turn.
 */
static void cut_reduced(struct triangle_outlet *outlet, hypso_triangle carrier,
                        hypso_triangle reduced)
{
    for (int axis = 0; axis < 3; axis++) {
        for (int k = 0; k < 3; k++)
            carrier.corners[k].z = *coordinate(&reduced.corners[k], axis);
        hypso_triangle pieces[MAX_BOX_CUT];
        size_t count = box_cut_triangle(&outlet->cut, &carrier, pieces);
        for (size_t i = 0; i < count; i++)
            for (int k = 0; k < 3; k++)
                *coordinate(&outlet->reduced[outlet->count + i].corners[k], axis) =
                    pieces[i].corners[k].z;
    }
}

hypso_status outlet_add(struct triangle_outlet *outlet, const hypso_triangle *triangle,
                        const hypso_triangle *reduced, hypso_error *error)
{
    const hypso_triangle world = hierarchy_world_triangle(outlet->hierarchy, triangle);
    if (outlet->visit_both) {
        outlet->reduced[outlet->count] = hierarchy_world_triangle(outlet->hierarchy, reduced);
        if (outlet->cuts)
            cut_reduced(outlet, world, outlet->reduced[outlet->count]);
    }
    if (outlet->cuts)
        outlet->count += box_cut_triangle(&outlet->cut, &world, &outlet->triangles[outlet->count]);
    else
        outlet->triangles[outlet->count++] = world;
    outlet->taken++;
    return outlet->count < OUTLET_BATCH ? HYPSO_OK : outlet_flush(outlet, error);
}

hypso_status outlet_flush(struct triangle_outlet *outlet, hypso_error *error)
{
    size_t count = outlet->count;
    outlet->count = 0;
    if (count == 0)
        return HYPSO_OK;
    TRY(outlet->visit_both
            ? outlet->visit_both(outlet->context, outlet->triangles, outlet->reduced, count, error)
            : outlet->visit(outlet->context, outlet->triangles, count, error));
    return control_report(outlet->control, "reading triangles", outlet->taken, outlet->expected,
                          error);
}
