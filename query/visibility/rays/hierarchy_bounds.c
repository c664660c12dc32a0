#include "query/visibility/rays/hierarchy_bounds.h"

#include "engine/geometry/plane.h"

/* Metres, far more than rounding and GRAZING amount to. */
#define ROUNDING 1e-3
#define LENGTH_SLACK 1.2
/* No radius of curvature is this much more than the semi-major axis. */
#define RADIUS_SLACK 1.02

struct slack {
    double across, above, below;
    double size;  /* metres across the triangle and any of its descendants */
    double scale; /* the most metres in one unit of the model */
};

struct sight_gauge sight_gauge_of(const struct sight_line *sight, const struct level_reader *reader,
                                  unsigned first_level)
{
    double squared = view_distance_squared(&sight->view, xy_of(sight->ground.world));
    const struct level_summary *level = &reader->hierarchy.levels[first_level];
    const float half = float_above((reader->layer->highest - reader->layer->lowest) / 2);
    return (struct sight_gauge){sight,
                                reader,
                                LENGTH_SLACK * sqrt(squared),
                                {.above = half,
                                 .below = half,
                                 .reach = float_above(level->reach),
                                 .span = float_above(level->span)}};
}

/* A flat triangle in the eye's frame differs from the true image of its points by at most a sixth
 * of the frame's second derivative across it. Both the triangle and its descendant do so. */
static struct slack slack_of(const struct sight_gauge *gauge, hypso_box bounds, double relief,
                             struct margins margins)
{
    const struct view *view = &gauge->sight->view;
    const hypso_layer *layer = gauge->reader->layer;
    const double radius = view->frame->ellipsoid.semi_major * RADIUS_SLACK, bend = fabs(view->bend);
    const hypso_point per_unit =
        view->geographic ? (hypso_point){RADIANS(radius), RADIANS(radius)} : view->metres;
    const hypso_point metres = xy_scaled(per_unit, hierarchy_unit(&gauge->reader->hierarchy));
    bounds = box_widened(bounds, margins.reach);
    const hypso_point sides =
        xy_scaled(metres, (hypso_point){bounds.east - bounds.west, bounds.north - bounds.south});
    double scale = MAX(metres.x, metres.y);
    const double span = margins.span * scale;
    const double size = MAX(xy_length(sides), span), farthest = gauge->length + size;
    double slope = 2 * bend * farthest, curve = bend * size * size / 2, aside = 0;
    if (view->geographic) {
        const double tilt = RADIUS_SLACK * RADIUS_SLACK * farthest / radius;
        const double tallest = MAX(margins.above, margins.below);
        const double swell =
            1 + (bend * farthest * farthest + MAX(layer->highest, -layer->lowest)) / radius;
        const double arc = MAX(sides.x + sides.y, 2 * span);
        const double twist =
            (relief + 2 * tallest) * arc + (layer->highest - layer->lowest) * 2 * span;
        curve = (1 + 8 * bend * radius) * swell * (arc * arc / 2 + twist) / radius;
        aside = curve + tilt * tallest;
        scale *= swell + slope;
        slope += tilt;
    }
    const double reach = margins.reach * scale, vertical = curve + slope * reach + ROUNDING;
    return (struct slack){reach + aside + ROUNDING, margins.above + vertical,
                          margins.below + vertical, size, scale};
}

/* X is out along the line, Y to its left, and Z up from the eye. */
static hypso_point3 in_line_frame(const struct sight_gauge *gauge, hypso_point3 model)
{
    const struct sight_line *sight = gauge->sight;
    hypso_point3 local =
        view_local(&sight->view, hierarchy_world(&gauge->reader->hierarchy, model));
    return (hypso_point3){xy_dot(sight->direction, xy_of(local)),
                          xy_cross(sight->direction, xy_of(local)), local.z};
}

static hypso_box line_strip(const struct sight_gauge *gauge, double across)
{
    return box_widened((hypso_box){0, 0, gauge->sight->ground.out, 0}, across);
}

bool box_may_meet_sight(const void *context, hypso_box box)
{
    const struct sight_gauge *gauge = context;
    const hypso_layer *layer = gauge->reader->layer;
    hypso_box image = BOX_EMPTY;
    for (int k = 0; k < 4; k++) {
        const hypso_point3 corner = {k % 2 ? box.east : box.west, k / 2 ? box.north : box.south,
                                     (layer->lowest + layer->highest) / 2};
        image = box_including(image, xy_of(in_line_frame(gauge, corner)));
    }
    const struct slack slack = slack_of(gauge, box, 0, gauge->boxes);
    return boxes_meet(image, line_strip(gauge, slack.across));
}

/* The slope is a ratio of linear functions, so its largest is at a corner of the part within the
 * strip, at its nearest or its farthest. */
static void include_corner(struct sight_bound *bound, const struct slack *slack, hypso_point3 at,
                           hypso_point3 model)
{
    const double up = at.z + slack->above, near = at.x - slack->across, far = at.x + slack->across;
    const double slope = near > 0 ? up / (up < 0 ? far : near) : INFINITY;
    bound->steepest = MAX(bound->steepest, slope);
    bound->nearest = MIN(bound->nearest, near);
    bound->box = box_including(bound->box, xy_of(model));
}

/* Deeper in a triangle than any other's descendants reach, its own must cover the ground. */
static bool surely_hides(const struct sight_gauge *gauge, const hypso_point3 corners[3],
                         const struct slack *slack, double others_reach)
{
    const hypso_triangle shape = {{corners[0], corners[1], corners[2]}};
    struct section section;
    if (!section_of(&shape, corners, (hypso_point){1, 0}, &section))
        return false;
    const struct crossing middle = crossing_between(section.near, section.far, 0.5);
    const double clear = 2 * slack->size + slack->across;
    const double excess = middle.up - slack->below - (gauge->sight->slope + GRAZING) * middle.out;
    if (!(excess > 0) || middle.out < clear || middle.out > gauge->sight->ground.out - clear)
        return false;
    const double area = twice_area(xy_of(corners[0]), xy_of(corners[1]), xy_of(corners[2]));
    const double depth = others_reach * slack->scale + 2 * slack->across;
    hypso_point gradient = {0, 0};
    for (int k = 0; k < 3; k++) {
        const hypso_point from = xy_of(corners[k]), to = xy_of(corners[(k + 1) % 3]);
        const hypso_point edge = xy_minus(to, from);
        if (twice_area(from, to, (hypso_point){middle.out, 0}) <= depth * xy_length(edge))
            return false;
        gradient = xy_plus(gradient, (corners[(k + 2) % 3].z - middle.up) / area, edge);
    }
    return excess > xy_length(gradient) * slack->across;
}

bool sight_bound_of(const struct sight_gauge *gauge, const struct facet_node *node,
                    struct sight_bound *bound)
{
    const hypso_point3 *model = node->shape.corners;
    const double relief =
        MAX(MAX(model[0].z, model[1].z), model[2].z) - MIN(MIN(model[0].z, model[1].z), model[2].z);
    const struct slack slack =
        slack_of(gauge, triangle_bounds(&node->shape), relief, node->margins);
    hypso_point3 corners[3];
    hypso_box image = BOX_EMPTY;
    for (int k = 0; k < 3; k++) {
        corners[k] = in_line_frame(gauge, model[k]);
        image = box_including(image, xy_of(corners[k]));
    }
    if (!boxes_meet(image, line_strip(gauge, slack.across)))
        return false;
    *bound = (struct sight_bound){INFINITY, -INFINITY, BOX_EMPTY, false};
    for (int k = 0; k < 3; k++) {
        const hypso_point3 from = corners[k], to = corners[(k + 1) % 3];
        if (fabs(from.y) <= slack.across)
            include_corner(bound, &slack, from, model[k]);
        for (int side = -1; side <= 1; side += 2) {
            const double limit = side * slack.across;
            if ((from.y < limit) == (to.y < limit))
                continue;
            const double share = (limit - from.y) / (to.y - from.y);
            include_corner(bound, &slack, point3_between(from, to, share),
                           point3_between(model[k], model[(k + 1) % 3], share));
        }
    }
    if (bound->nearest > gauge->sight->ground.out)
        return false;
    bound->hides = bound->steepest > gauge->sight->slope &&
                   surely_hides(gauge, corners, &slack,
                                gauge->reader->hierarchy.levels[id_level(node->id)].reach);
    return true;
}
