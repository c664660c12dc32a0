#include "engine/geometry/predicates.h"
#include "query/contour/grid_contour.h"
#include "query/surface/surface.h"

#include <hypso/mesh.h>

enum { MEMORY_SHARE = 4 };

static uint64_t vertex_hash(hypso_point3 vertex)
{
    return hash_word(hash_word(double_as_key(vertex.x)) + double_as_key(vertex.y));
}

/* Going counter-clockwise, the line comes in where an edge rises through the level, and goes out
 * where one falls. */
static hypso_status cross_triangle(struct joiner *joiner, const hypso_triangle *triangle,
                                   size_t level, hypso_error *error)
{
    const double height = joiner->levels->heights.items[level];
    struct line_end ends[2] = {0};
    hypso_point points[2] = {0};
    for (size_t i = 0; i < 3; i++) {
        const hypso_point3 from = triangle->corners[i];
        const hypso_point3 to = triangle->corners[(i + 1) % 3];
        bool falls = from.z >= height;
        if (falls == (to.z >= height))
            continue;
        const hypso_point3 low = falls ? to : from;
        const hypso_point3 high = falls ? from : to;
        ends[falls] = (struct line_end){true, {vertex_hash(low), vertex_hash(high)}};
        points[falls] = level_crossing(low, high, height);
    }
    const struct fragment fragment = {level, ends[0], ends[1],
                                      points_equal(points[0], points[1]) ? 1 : 2};
    return joiner_add(joiner, &fragment, points, error);
}

static hypso_status cross_triangles(void *context, const hypso_triangle *triangles, size_t count,
                                    hypso_error *error)
{
    struct joiner *joiner = context;
    const struct levels *levels = joiner->levels;
    for (size_t i = 0; i < count; i++) {
        const hypso_point3 *at = triangles[i].corners;
        double highest = MAX(at[0].z, MAX(at[1].z, at[2].z));
        for (size_t level = levels_reached(levels, MIN(at[0].z, MIN(at[1].z, at[2].z)));
             level < levels->heights.count && levels->heights.items[level] <= highest; level++)
            TRY(cross_triangle(joiner, &triangles[i], level, error));
    }
    return HYPSO_OK;
}

static hypso_status trace(hypso_layer *layer, const hypso_contour_options *options,
                          struct joiner *joiner, hypso_error *error)
{
    struct region region;
    TRY(surface_box(layer, options->box, &region, error));
    const hypso_box *box = options->box ? &region.bounds : NULL;
    const hypso_mesh_options mesh = {sizeof mesh, box, options->control};
    TRY(layer_has_posts(layer) ? grid_contour(layer, box, options->control, joiner, error)
                               : hypso_mesh(layer, &mesh, cross_triangles, joiner, error));
    return joiner_finish(joiner, error);
}

hypso_status hypso_contour(hypso_layer *layer, const hypso_contour_options *given,
                           hypso_contour_fn *visit, void *context, hypso_error *error)
{
    hypso_contour_options options = HYPSO_CONTOUR_DEFAULTS;
    TRY(options_adopt(&options, given, error));
    struct levels levels;
    struct joiner joiner;
    joiner_open(&joiner, &levels, layer->store->options.memory / MEMORY_SHARE, visit, context);
    hypso_status status = levels_choose(layer, &options, &levels, error);
    if (status == HYPSO_OK)
        status = trace(layer, &options, &joiner, error);
    joiner_close(&joiner);
    ARRAY_FREE(&levels.heights);
    return status;
}
