#include "query/mesh/view_demand.h"

#include "engine/region.h"

#include "engine/geometry/plane.h"

/* Covers the difference between distances on the map and as the eye's frame has them. */
#define RANGE_SLACK 1.2

static hypso_status take_focus(struct demand *demand, const hypso_layer *layer,
                               const hypso_polygon *focus, double reach, hypso_error *error)
{
    struct region region;
    TRY(region_resolve(layer, &(hypso_region){.shape = HYPSO_SHAPE_POLYGON, .polygon = *focus},
                       &region, error));
    if (!boxes_meet(region.bounds, layer->extent)) {
        const hypso_point first = focus->points[0];
        return error_within(error, hypso_layer_contains(layer, first, error),
                            "the focus misses the layer");
    }
    size_t count = focus->ring_ends[focus->ring_count - 1];
    if (!(demand->edges = malloc(count * sizeof *demand->edges)))
        return FAIL_MEMORY(error);
    TRY(box_tree_open(&demand->edge_boxes, count, error));
    for (size_t i = 0; i < count; i++)
        demand->edges[i].from =
            hierarchy_model(demand->hierarchy,
                            (hypso_point){focus->points[i].x + region.shift, focus->points[i].y});
    for (size_t ring = 0, first = 0; ring < focus->ring_count; first = focus->ring_ends[ring++])
        for (size_t i = first; i < focus->ring_ends[ring]; i++) {
            struct focus_edge *edge = &demand->edges[i];
            edge->to = demand->edges[i + 1 < focus->ring_ends[ring] ? i + 1 : first].from;
            demand->edge_boxes.boxes[i] =
                box_including(box_including(BOX_EMPTY, edge->from), edge->to);
        }
    box_tree_build(&demand->edge_boxes);
    demand->bounds = box_widened(hierarchy_model_box(demand->hierarchy, region.bounds), 2 * reach);
    return HYPSO_OK;
}

static hypso_status take_eye(struct demand *demand, hypso_layer *layer,
                             const hypso_view_options *options, double worst, hypso_error *error)
{
    TRY(require_range("the field of view", options->field_of_view, 1e-3, 179, error));
    TRY(require_range("the number of pixels", options->pixels, 1, 1e9, error));
    const struct stance stance = {
        .at = xy_of(*options->eye), .altitude = options->eye->z, .flat = true};
    TRY(view_at_altitude(&demand->eye, layer, stance, error));
    /* The pixels at a flat screen's rim are the narrowest. */
    demand->pixel = sin(RADIANS(options->field_of_view)) / options->pixels;
    hypso_box near = frame_circle_bounds(&layer->frame, demand->eye.at,
                                         MIN(RANGE_SLACK * worst / demand->pixel, 1e12));
    if (demand->eye.geographic && layer->extent.east - layer->extent.west > 180) {
        near.west = layer->extent.west;
        near.east = layer->extent.east;
    }
    demand->bounds = box_joining(demand->bounds, hierarchy_model_box(demand->hierarchy, near));
    return HYPSO_OK;
}

hypso_status demand_open(struct demand *demand, const struct level_reader *reader,
                         const hypso_view_options *options, unsigned coarsest, hypso_error *error)
{
    demand->hierarchy = &reader->hierarchy;
    demand->bounds = BOX_EMPTY;
    const struct level_summary *level = &reader->hierarchy.levels[coarsest];
    if (!options->focus && !options->eye)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "a view needs a focus, an eye or both");
    if (options->focus)
        TRY(take_focus(demand, reader->layer, options->focus, level->reach, error));
    return options->eye ? take_eye(demand, reader->layer, options, level->error, error) : HYPSO_OK;
}

void demand_free(struct demand *demand)
{
    free(demand->edges);
    box_tree_free(&demand->edge_boxes);
}

static bool focus_holds(const struct demand *demand, hypso_point point)
{
    const struct box_tree *boxes = &demand->edge_boxes;
    const hypso_box ray = {point.x, point.y, INFINITY, point.y};
    bool inside = false;
    for (size_t i = 0; (i = box_tree_next(boxes, i, box_test_meets, &ray)) < boxes->count; i++) {
        const struct focus_edge edge = demand->edges[i];
        bool rises = edge.to.y > point.y;
        if (rises != (edge.from.y > point.y))
            inside ^= (orientation(edge.from, edge.to, point) > 0) == rises;
    }
    return inside;
}

/* Whether all the points lie farther than `reach` to the right of the line from a to b. */
static bool lie_beyond(hypso_point a, hypso_point b, const hypso_point *points, size_t count,
                       double reach)
{
    const double least = -reach * xy_length(xy_minus(b, a));
    for (size_t i = 0; i < count; i++)
        if (twice_area(a, b, points[i]) >= least || orientation(a, b, points[i]) >= 0)
            return false;
    return true;
}

static bool edge_is_near(struct focus_edge edge, const hypso_point corners[3], double reach)
{
    const hypso_point ends[] = {edge.from, edge.to};
    for (int k = 0; k < 3; k++)
        if (lie_beyond(corners[k], corners[(k + 1) % 3], ends, 2, reach))
            return false;
    return !lie_beyond(edge.from, edge.to, corners, 3, reach) &&
           !lie_beyond(edge.to, edge.from, corners, 3, reach);
}

bool demand_in_focus(const struct demand *demand, const struct facet_node *node)
{
    if (!demand->edges)
        return false;
    const hypso_point3 *c = node->shape.corners;
    const hypso_point corners[] = {xy_of(c[0]), xy_of(c[1]), xy_of(c[2])};
    const struct box_tree *boxes = &demand->edge_boxes;
    const hypso_box near = box_widened(triangle_bounds(&node->shape), node->margins.reach);
    for (size_t i = 0; (i = box_tree_next(boxes, i, box_test_meets, &near)) < boxes->count; i++)
        if (edge_is_near(demand->edges[i], corners, node->margins.reach))
            return true;
    return focus_holds(demand, corners[0]);
}

double demand_allowance(const struct demand *demand, const hypso_triangle *shape, double error)
{
    if (demand->pixel == 0)
        return INFINITY;
    hypso_triangle local;
    for (int k = 0; k < 3; k++)
        local.corners[k] =
            view_local(&demand->eye, hierarchy_world(demand->hierarchy, shape->corners[k]));
    const hypso_point foot = {0, 0};
    double across = INFINITY, lowest = INFINITY, highest = -INFINITY;
    for (int k = 0; k < 3; k++) {
        const hypso_point a = xy_of(local.corners[k]), b = xy_of(local.corners[(k + 1) % 3]);
        double share = share_along(a, b, foot);
        across = MIN(across, xy_length(xy_plus(a, CLAMP(share, 0, 1), xy_minus(b, a))));
        lowest = MIN(lowest, local.corners[k].z - error);
        highest = MAX(highest, local.corners[k].z + error);
    }
    if (triangle_holds(&local, foot))
        across = 0;
    return demand->pixel * xy_length((hypso_point){across, MAX(MAX(lowest, -highest), 0)});
}
