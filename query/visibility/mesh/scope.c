#include "query/visibility/mesh/scope.h"

struct range_ring ring_of(const struct view *view, const hypso_layer *layer, double radius)
{
    if (!view->geographic)
        return (struct range_ring){radius, radius, radius};
    double earth = view->frame->ellipsoid.semi_major;
    radius = MIN(radius, VIEW_FARTHEST_ARC * earth);
    /* Height carries a point outward, and the earth's curve draws it in. */
    double lift = 1.02 * (MAX(-layer->lowest, layer->highest) + fabs(view->bend) * radius * radius);
    double arc = radius / earth;
    return (struct range_ring){radius, radius * MAX(1 - 1e-6 - arc * arc / 5 - lift / earth, 0),
                               radius * (1 + 1e-6 + lift / earth)};
}

static struct arc sector_of(const struct view *view, double from, double to)
{
    if (to - from >= 360)
        return ARC_ALL;
    /* Azimuths run clockwise, and bearings the other way. */
    hypso_point first = azimuth_vector(view, to), last = azimuth_vector(view, from);
    double start = bearing_of(first.x, first.y);
    double width = bearing_wrapped(bearing_of(last.x, last.y) - start);
    return (struct arc){start, fmod(to - from, 360) == 0 ? start : start + width};
}

hypso_status scope_open(struct scope *scope, hypso_layer *layer,
                        const hypso_viewshed_options *options, hypso_error *error)
{
    TRY(view_open(&scope->view, layer, stance_of_viewshed(options), error));
    scope->target_height = options->target_height;
    scope->least = ring_of(&scope->view, layer, options->min_radius);
    scope->most = ring_of(&scope->view, layer, options->radius);
    scope->sector = sector_of(&scope->view, options->azimuth_from, options->azimuth_to);
    scope->slope_low = slope_of_pitch(options->pitch_low);
    scope->slope_high = slope_of_pitch(options->pitch_high);
    return HYPSO_OK;
}

bool scope_holds(const struct scope *scope, hypso_point point)
{
    double squared = view_distance_squared(&scope->view, point);
    if (squared > scope->most.radius * scope->most.radius ||
        squared < scope->least.radius * scope->least.radius)
        return false;
    if (arc_is_all(scope->sector) || squared <= AT_THE_EYE * AT_THE_EYE)
        return true;
    hypso_point3 local = view_local(&scope->view, (hypso_point3){point.x, point.y, 0});
    return arc_holds(arc_widened(scope->sector, SLIVER), bearing_of(local.x, local.y));
}

void scope_targets(const struct scope *scope, const struct facet *facet, hypso_point3 targets[3])
{
    const double height = scope->target_height;
    for (unsigned i = 0; i < 3; i++)
        targets[i] = facet->local[i];
    if (height == 0)
        return;
    hypso_point3 rises[3];
    corner_rises(&scope->view, &facet->triangle, facet->local, rises);
    for (unsigned i = 0; i < 3; i++)
        targets[i] =
            (hypso_point3){targets[i].x + height * rises[i].x, targets[i].y + height * rises[i].y,
                           targets[i].z + height * rises[i].z};
}

double scope_area_scale(const struct scope *scope, hypso_point at)
{
    const struct view *view = &scope->view;
    hypso_point metres = view->geographic ? frame_metres_per_unit(view->frame, at) : view->metres;
    return metres.x * metres.y;
}
