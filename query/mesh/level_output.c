#include "query/mesh/level_output.h"

#include "query/surface/surface.h"
#include "storage/base/parallel.h"

hypso_status output_cut_to(struct triangle_output *output, hypso_layer *layer, const hypso_box *box,
                           hypso_box *model, hypso_error *error)
{
    struct region region;
    TRY(surface_box(layer, box, &region, error));
    output->cuts = box != NULL;
    output->cut = box_cut_of(layer->extent, region.bounds);
    *model = hierarchy_model_box(output->hierarchy, box_overlap(region.bounds, layer->extent));
    return HYPSO_OK;
}

static double *coordinate(hypso_point3 *point, int axis)
{
    return axis == 0 ? &point->x : axis == 1 ? &point->y : &point->z;
}

/* A cut interpolates Z and does not depend on it, so Z can carry each reduced coordinate in turn.
 */
static void cut_reduced(struct triangle_output *output, hypso_triangle carrier,
                        hypso_triangle reduced)
{
    for (int axis = 0; axis < 3; axis++) {
        for (int k = 0; k < 3; k++)
            carrier.corners[k].z = *coordinate(&reduced.corners[k], axis);
        hypso_triangle pieces[MAX_BOX_CUT];
        size_t count = box_cut_triangle(&output->cut, &carrier, pieces);
        for (size_t i = 0; i < count; i++)
            for (int k = 0; k < 3; k++)
                *coordinate(&output->reduced[output->count + i].corners[k], axis) =
                    pieces[i].corners[k].z;
    }
}

hypso_status output_add_triangle(struct triangle_output *output, const hypso_triangle *triangle,
                                 const hypso_triangle *reduced, hypso_error *error)
{
    const hypso_triangle world = hierarchy_world_triangle(output->hierarchy, triangle);
    if (output->visit_both) {
        output->reduced[output->count] = hierarchy_world_triangle(output->hierarchy, reduced);
        if (output->cuts)
            cut_reduced(output, world, output->reduced[output->count]);
    }
    if (output->cuts)
        output->count += box_cut_triangle(&output->cut, &world, &output->triangles[output->count]);
    else
        output->triangles[output->count++] = world;
    output->taken++;
    return output->count < OUTPUT_BATCH ? HYPSO_OK : output_flush_triangles(output, error);
}

hypso_status output_flush_triangles(struct triangle_output *output, hypso_error *error)
{
    size_t count = output->count;
    output->count = 0;
    if (count == 0)
        return HYPSO_OK;
    TRY(output->visit_both
            ? output->visit_both(output->context, output->triangles, output->reduced, count, error)
            : output->visit(output->context, output->triangles, count, error));
    return control_report(output->control, "reading triangles", output->taken, output->expected,
                          error);
}
