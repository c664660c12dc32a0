/* Critical edges: the ridges and channels of the surface, or given lines moved onto its edges. */
#include "query/build/hierarchy/refined.h"

#include "engine/geometry/plane.h"

#include <hypso/objects.h>

/* Weights that differ by less are equal, so that both triangles at an edge choose alike. */
#define SAME_WEIGHT 1e-9

/* Whether the triangle left of the edge from a to b rises away from it (1) or falls (-1). */
static int side_slope(const struct refined *refined, uint32_t a, uint32_t b, uint32_t apex)
{
    const hypso_point3 *points = refined->draft.points;
    const hypso_point metres = refined->draft.metres, from = refined_xy(refined, a);
    const hypso_point edge = xy_scaled(xy_minus(refined_xy(refined, b), from), metres);
    const hypso_point side = xy_scaled(xy_minus(refined_xy(refined, apex), from), metres);
    const double rise = (points[apex].z - points[a].z) * xy_dot(edge, edge) -
                        (points[b].z - points[a].z) * xy_dot(edge, side);
    return COMPARE(rise, 0);
}

/* Water runs off a ridge on both sides, and into a channel from both. */
static hypso_status find_ridges(struct refined *refined, hypso_error *error)
{
    const struct incidence *finest = &refined->finest;
    for (uint32_t a = 0; a < refined->draft.point_count; a++)
        for (uint32_t i = finest->starts[a]; i < finest->starts[a + 1]; i++) {
            const uint32_t b = finest->sectors[i].from;
            const uint32_t other = a < b ? incidence_apex(finest, b, a) : NO_INDEX;
            if (other != NO_INDEX && side_slope(refined, a, b, finest->sectors[i].to) *
                                             side_slope(refined, b, a, other) >
                                         0)
                TRY(ARRAY_PUSH(&refined->lines, ((struct critical_edge){a, b}), error));
        }
    return HYPSO_OK;
}

struct tracing {
    struct refined *refined;
    struct box_tree triangles;
    hypso_point from, to;
};

static bool box_meets_segment(const void *context, hypso_box box)
{
    const struct tracing *tracing = context;
    return segment_meets_box(tracing->from, tracing->to, box);
}

/* `weights` are the corners' at the segment's two ends. */
static uint32_t nearest_corner(const uint32_t corners[3], double weights[3][2], double share)
{
    uint32_t nearest = NO_INDEX;
    double most = -INFINITY;
    for (int k = 0; k < 3; k++) {
        double weight = weights[k][0] + share * (weights[k][1] - weights[k][0]);
        if (weight > most + SAME_WEIGHT || (weight > most - SAME_WEIGHT && corners[k] < nearest)) {
            most = weight;
            nearest = corners[k];
        }
    }
    return nearest;
}

/* Both ends of the segment's part in a triangle move to the nearest corner. The next triangle
 * starts at the same one, so the edges join up. */
static struct critical_edge edge_along(const struct tracing *tracing, const uint32_t corners[3])
{
    const struct refined *refined = tracing->refined;
    double weights[3][2], first = 0, last = 1;
    for (int k = 0; k < 3; k++) {
        const hypso_point a = refined_xy(refined, corners[(k + 1) % 3]),
                          b = refined_xy(refined, corners[(k + 2) % 3]);
        const double whole = twice_area(a, b, refined_xy(refined, corners[k]));
        const double start = weights[k][0] = twice_area(a, b, tracing->from) / whole;
        const double end = weights[k][1] = twice_area(a, b, tracing->to) / whole;
        if (!(MAX(start, end) >= 0) || !isfinite(start + end))
            return (struct critical_edge){0, 0};
        if (start < 0)
            first = MAX(first, start / (start - end));
        if (end < 0)
            last = MIN(last, start / (start - end));
    }
    if (first >= last)
        return (struct critical_edge){0, 0};
    return (struct critical_edge){nearest_corner(corners, weights, first),
                                  nearest_corner(corners, weights, last)};
}

static hypso_status trace_segment(const struct tracing *tracing, hypso_error *error)
{
    struct refined *refined = tracing->refined;
    const struct draft_level *level = &refined->draft.levels[refined->level];
    if (!isfinite(tracing->from.x + tracing->from.y + tracing->to.x + tracing->to.y))
        return HYPSO_OK;
    for (size_t t = 0;
         (t = box_tree_next(&tracing->triangles, t, box_meets_segment, tracing)) < level->count;
         t++) {
        const struct critical_edge edge = edge_along(tracing, level->triangles[t].corners);
        if (edge.a != edge.b)
            TRY(ARRAY_PUSH(&refined->lines, edge, error));
    }
    /* Lines may run over one another any number of times. */
    return refined->lines.count > 2 * (size_t)level->count ? refined_mark_lines(refined, error)
                                                           : HYPSO_OK;
}

static hypso_point model_point(const struct hierarchy_build *build, const hypso_object *object,
                               size_t index)
{
    const double *coordinates = object->coordinates + index * object->dimensions;
    hypso_point point = {coordinates[0], coordinates[1]};
    if (build->options.reproject)
        build->options.reproject(build->options.reproject_context, &point, 1);
    if (build->from_lines)
        build->transformer.move(build->transformer.context, build->from_lines, false, &point, 1);
    return hierarchy_model(&build->hierarchy, layer_near(build->source, point));
}

static hypso_status trace_object(void *context, const hypso_object *object, hypso_error *error)
{
    struct tracing *tracing = context;
    const struct hierarchy_build *build = tracing->refined->build;
    if (object->type != HYPSO_OBJECT_LINE && object->type != HYPSO_OBJECT_POLYGON)
        return HYPSO_OK;
    for (size_t part = 0, first = 0; part < object->part_count; first = object->part_ends[part++]) {
        const size_t end = object->part_ends[part];
        tracing->to =
            model_point(build, object, object->type == HYPSO_OBJECT_LINE ? first : end - 1);
        for (size_t i = first; i < end; i++) {
            tracing->from = tracing->to;
            tracing->to = model_point(build, object, i);
            TRY(trace_segment(tracing, error));
        }
    }
    return HYPSO_OK;
}

static hypso_status trace_lines(struct refined *refined, hypso_error *error)
{
    const struct hierarchy_build *build = refined->build;
    const struct draft_level *level = &refined->draft.levels[refined->level];
    struct tracing tracing = {.refined = refined};
    TRY(box_tree_open(&tracing.triangles, level->count, error));
    for (uint32_t t = 0; t < level->count; t++) {
        const hypso_triangle shape = draft_shape(&refined->draft, level->triangles[t].corners);
        tracing.triangles.boxes[t] = triangle_bounds(&shape);
    }
    box_tree_build(&tracing.triangles);
    hypso_objects_window_options all = HYPSO_OBJECTS_WINDOW_DEFAULTS;
    all.control = build->options.control;
    hypso_status status = hypso_objects_window(build->lines, &all, trace_object, &tracing, error);
    box_tree_free(&tracing.triangles);
    if (status != HYPSO_OK || refined->lines.count > 0)
        return status;
    return FAIL(error, HYPSO_ERROR_INPUT,
                "no line or outline of layer '%s' crosses the surface of layer '%s'",
                build->lines->name, build->source->name);
}

hypso_status refined_find_lines(struct refined *refined, hypso_error *error)
{
    return refined->build->lines ? trace_lines(refined, error) : find_ridges(refined, error);
}

/* Returns whether that changed anything. */
static bool mark_edge(struct refined *refined, uint32_t vertex, uint32_t other)
{
    const struct incidence *stars = &refined->stars;
    unsigned added = 0;
    for (uint32_t i = stars->starts[vertex]; i < stars->starts[vertex + 1]; i++) {
        unsigned bits = (stars->sectors[i].from == other ? CRITICAL_FROM : 0) |
                        (stars->sectors[i].to == other ? CRITICAL_TO : 0);
        added |= bits & ~refined->critical[i];
        refined->critical[i] |= (uint8_t)bits;
    }
    return added;
}

hypso_status refined_mark_lines(struct refined *refined, hypso_error *error)
{
    free(refined->critical);
    if (!(refined->critical = calloc(refined->draft.levels[refined->level].count, 3)))
        return FAIL_MEMORY(error);
    size_t kept = 0;
    for (size_t i = 0; i < refined->lines.count; i++) {
        const struct critical_edge edge = refined->lines.items[i];
        if (mark_edge(refined, edge.a, edge.b) && mark_edge(refined, edge.b, edge.a))
            refined->lines.items[kept++] = edge;
    }
    refined->lines.count = kept;
    return HYPSO_OK;
}
