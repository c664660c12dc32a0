/* The limits of a view: its radii, its sector and its pitches. */
#include "query/visibility/model/view.h"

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

static double slope_of_pitch(double pitch)
{
    return fabs(pitch) < 90 ? tan(RADIANS(pitch)) : copysign(INFINITY, pitch);
}

hypso_status view_open_limited(struct view *view, hypso_layer *layer,
                               const hypso_viewshed_options *options, hypso_error *error)
{
    const struct stance stance = {options->observer, options->height, options->altitude,
                                  options->refraction, options->flat};
    TRY(view_open(view, layer, stance, error));
    view->target_height = options->target_height;
    view->min_range = ring_of(view, layer, options->min_radius);
    view->max_range = ring_of(view, layer, options->radius);
    view->sector = sector_of(view, options->azimuth_from, options->azimuth_to);
    view->sector_from = azimuth_vector(view, options->azimuth_from);
    view->sector_to = azimuth_vector(view, options->azimuth_to);
    view->slope_low = slope_of_pitch(options->pitch_low);
    view->slope_high = slope_of_pitch(options->pitch_high);
    return HYPSO_OK;
}

bool view_holds(const struct view *view, hypso_point point)
{
    double squared = view_distance_squared(view, point);
    if (squared > view->max_range.radius * view->max_range.radius ||
        squared < view->min_range.radius * view->min_range.radius)
        return false;
    if (arc_is_all(view->sector) || squared <= AT_THE_EYE * AT_THE_EYE)
        return true;
    hypso_point3 local = view_local(view, (hypso_point3){point.x, point.y, 0});
    return arc_holds(arc_widened(view->sector, SLIVER), bearing_of(local.x, local.y));
}

static double clockwise_of(hypso_point direction, hypso_point point)
{
    return direction.y * point.x - direction.x * point.y;
}

double view_depth_in_sector(const struct view *view, hypso_point point)
{
    const hypso_point from = view->sector_from, to = view->sector_to;
    const double past_first = clockwise_of(from, point), before_last = -clockwise_of(to, point);
    if (view->sector.to - view->sector.from > HALF_TURN)
        return MAX(past_first, before_last);
    /* The two sides of a sector with no width do not tell ahead from behind. */
    const double ahead = (from.x + to.x) * point.x + (from.y + to.y) * point.y;
    const bool is_narrow = from.x * to.x + from.y * to.y > 0;
    return MIN(MIN(past_first, before_last), is_narrow ? ahead / 2 : INFINITY);
}
