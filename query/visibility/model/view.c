#include "query/visibility/model/view.h"

#include "query/surface/surface.h"

/* Far above geostationary orbit, and far from where slopes overflow. */
static const double HIGHEST = 1e9;
/* From farther off, directions to neighbouring posts would drown in rounding. */
static const double FARTHEST = 1e8;

hypso_status view_check_target_height(double height, hypso_error *error)
{
    return require_range("the target height", height, 0, HIGHEST, error);
}

hypso_status view_check_refraction(double refraction, hypso_error *error)
{
    return require_range("the refraction", refraction, -10, 10, error);
}

hypso_status view_check_viewshed(const hypso_viewshed_options *options, hypso_error *error)
{
    TRY(view_check_target_height(options->target_height, error));
    TRY(require_range("the radius", options->radius, 0, INFINITY, error));
    TRY(require_range("the least radius", options->min_radius, 0, options->radius, error));
    TRY(require_range("an azimuth", options->azimuth_from, 0, 360, error));
    TRY(require_range("an azimuth", options->azimuth_to, 0, 360, error));
    TRY(require_range("the low pitch", options->pitch_low, -90, 90, error));
    return require_range("the high pitch", options->pitch_high, options->pitch_low, 90, error);
}

hypso_status view_ground(hypso_layer *layer, hypso_point point, const char *who, double *height,
                         hypso_error *error)
{
    struct surface surface;
    hypso_status status = surface_open(&surface, layer, HYPSO_INTERPOLATION_BILINEAR, error);
    if (status == HYPSO_OK)
        status = surface_height(&surface, point, height, error);
    surface_close(&surface);
    if (status != HYPSO_OK || !isnan(*height))
        return status;
    TRY(error_within(error, hypso_layer_contains(layer, point, error), who));
    return FAIL(error, HYPSO_ERROR_OUTSIDE, "%s at %.10g,%.10g is on a void of layer '%s'", who,
                point.x, point.y, layer->name);
}

hypso_status view_depth_in_obstacles(hypso_layer *layer, hypso_point point, double altitude,
                                     double *depth, hypso_error *error)
{
    *depth = 0;
    if (!hypso_surface_has_obstacles(layer))
        return HYPSO_OK;
    struct surface surface;
    double ground = NAN, top = NAN;
    hypso_status status = surface_open(&surface, layer, HYPSO_INTERPOLATION_BILINEAR, error);
    if (status == HYPSO_OK)
        status = surface_height(&surface, point, &ground, error);
    if (status == HYPSO_OK)
        status = surface_top(&surface, point, &top, error);
    surface_close(&surface);
    if (top > fmax(altitude, ground) + LEAST_OBSTACLE)
        *depth = top - altitude;
    return status;
}

hypso_status view_snap(hypso_layer *layer, hypso_point *point, hypso_error *error)
{
    struct grid grid;
    layer = raster_layer(layer);
    if (!layer_has_posts(layer))
        return HYPSO_OK;
    TRY(posts_lattice(layer, &grid, error));
    *point = grid_snap(&grid, *point);
    return HYPSO_OK;
}

struct parallel_circle view_parallel(const struct view *view, double latitude)
{
    const struct ellipsoid ellipsoid = view->frame->ellipsoid;
    const double e2 = eccentricity_squared(ellipsoid);
    const double sine = sin(RADIANS(latitude));
    const double cosine = cos(RADIANS(latitude));
    const double normal = ellipsoid.semi_major / sqrt(1 - e2 * sine * sine);
    return (struct parallel_circle){sine, cosine, normal * cosine, normal * (1 - e2) * sine};
}

hypso_status view_at_altitude(struct view *view, hypso_layer *layer, struct stance stance,
                              hypso_error *error)
{
    const struct frame *frame = &layer->frame;
    const bool geographic = frame_is_geographic(frame);
    TRY(require_range("the altitude", stance.altitude, -HIGHEST, HIGHEST, error));
    TRY(view_check_refraction(stance.refraction, error));
    if (!isfinite(stance.at.x + stance.at.y) || (geographic && fabs(stance.at.y) > 90))
        return error_within(error, hypso_layer_contains(layer, stance.at, error), "the observer");
    *view = (struct view){.frame = frame,
                          .at = layer_near(layer, stance.at),
                          .eye = stance.altitude,
                          .flat = stance.flat || frame->kind == HYPSO_CRS_NONE,
                          .geographic = geographic,
                          .refraction = stance.refraction};
    TRY(view_snap(layer, &view->at, error));
    view->metres = frame_metres_per_unit(frame, view->at);
    const hypso_box box = layer->extent;
    if (!geographic &&
        hypot((CLAMP(view->at.x, box.west, box.east) - view->at.x) * view->metres.x,
              (CLAMP(view->at.y, box.south, box.north) - view->at.y) * view->metres.y) > FARTHEST)
        return FAIL(error, HYPSO_ERROR_OUTSIDE, "the observer is more than %.0f km from layer '%s'",
                    FARTHEST / 1000, layer->name);
    view->north = frame_north(frame, view->at);
    if (!view->flat)
        view->bend = (stance.refraction - !geographic) / (2 * frame->ellipsoid.semi_major);
    if (geographic) {
        const struct parallel_circle circle = view_parallel(view, view->at.y);
        view->sine = circle.sine;
        view->cosine = circle.cosine;
        view->foot_out = circle.out;
        view->foot_up = circle.up;
        view->curvature = 1 / (frame->ellipsoid.semi_major * frame->ellipsoid.semi_major);
    }
    return HYPSO_OK;
}

hypso_status view_open(struct view *view, hypso_layer *layer, struct stance stance,
                       hypso_error *error)
{
    if (isnan(stance.altitude)) {
        TRY(require_range("the height", stance.height, 0, HIGHEST / 2, error));
        hypso_status status =
            view_ground(layer, stance.at, "the observer", &stance.altitude, error);
        if (status == HYPSO_ERROR_OUTSIDE && error)
            return FAIL(error, status, "%s; an eye there needs an altitude (`altitude`)",
                        error->message);
        TRY(status);
        stance.altitude += stance.height;
    }
    return view_at_altitude(view, layer, stance, error);
}

hypso_status view_of_member(struct view *own, const struct view *view, hypso_layer *stack,
                            size_t member, bool *is_in_reach, hypso_error *error)
{
    struct stance stance = {view->at, 0, view->eye, view->refraction, view->flat};
    TRY(hypso_surface_move(stack, member, false, &stance.at, 1, error));
    const hypso_status status =
        view_at_altitude(own, hypso_surface_member(stack, member), stance, error);
    *is_in_reach = status == HYPSO_OK;
    return status == HYPSO_ERROR_OUTSIDE ? HYPSO_OK : status;
}

static void find_foot(const struct view *view, hypso_point point, hypso_point3 *foot,
                      hypso_point3 *normal)
{
    const double turn = view_turn_to(view, point.x);
    const struct footing footing =
        view_footing(view, view_parallel(view, point.y), sin(turn), cos(turn));
    *foot = footing.foot;
    *normal = footing.normal;
}

hypso_point3 view_local(const struct view *view, hypso_point3 point)
{
    if (!view->geographic)
        return view_local_on_plane(view, point);
    struct footing footing;
    find_foot(view, (hypso_point){point.x, point.y}, &footing.foot, &footing.normal);
    return view_local_over(view, footing, point.z);
}

hypso_point3 view_vertical(const struct view *view, hypso_point point)
{
    hypso_point3 foot;
    hypso_point3 normal = {0, 0, 1};
    if (view->geographic && !view->flat)
        find_foot(view, point, &foot, &normal);
    return normal;
}

double view_distance_squared(const struct view *view, hypso_point point)
{
    hypso_point3 foot;
    hypso_point3 normal;
    if (!view->geographic) {
        foot = view_local(view, (hypso_point3){point.x, point.y, 0});
        return foot.x * foot.x + foot.y * foot.y;
    }
    find_foot(view, point, &foot, &normal);
    return foot_distance_squared(view, foot);
}

/* Longitude, latitude and height above the ellipsoid, of a point given from the eye's foot. */
static hypso_point3 to_geodetic(const struct view *view, hypso_point3 local)
{
    const struct ellipsoid ellipsoid = view->frame->ellipsoid;
    const double e2 = eccentricity_squared(ellipsoid);
    const double out = view->foot_out + local.z * view->cosine - local.y * view->sine;
    const double along = view->foot_up + local.z * view->sine + local.y * view->cosine;
    const double from_axis = hypot(out, local.x);
    double latitude = atan2(along, from_axis * (1 - e2));
    for (int i = 0; i < 5; i++) {
        double sine = sin(latitude);
        latitude =
            atan2(along + e2 * sine * ellipsoid.semi_major / sqrt(1 - e2 * sine * sine), from_axis);
    }
    const double sine = sin(latitude);
    return (hypso_point3){view->at.x + DEGREES(atan2(local.x, out)), DEGREES(latitude),
                          from_axis * cos(latitude) + along * sine -
                              ellipsoid.semi_major * sqrt(1 - e2 * sine * sine)};
}

hypso_point3 view_world(const struct view *view, hypso_point3 local)
{
    if (!view->geographic)
        return (hypso_point3){
            view->at.x + local.x / view->metres.x, view->at.y + local.y / view->metres.y,
            local.z + view->eye - view->bend * (local.x * local.x + local.y * local.y)};
    if (!view->flat) {
        hypso_point3 point =
            to_geodetic(view, (hypso_point3){local.x, local.y, local.z + view->eye});
        point.z -= view->bend * view_distance_squared(view, (hypso_point){point.x, point.y});
        return point;
    }
    /* Drop to the ellipsoid along the eye's vertical. */
    hypso_point3 foot = {local.x, local.y, 0};
    hypso_point3 point = to_geodetic(view, foot);
    for (int i = 0; i < 30 && fabs(point.z) > 1e-7; i++) {
        foot.z -= point.z;
        point = to_geodetic(view, foot);
    }
    return (hypso_point3){point.x, point.y, local.z + view->eye};
}

double view_area_scale(const struct view *view, hypso_point at)
{
    hypso_point metres = view->geographic ? frame_metres_per_unit(view->frame, at) : view->metres;
    return metres.x * metres.y;
}

hypso_point view_place_along(const struct view *view, hypso_point direction, double distance)
{
    double out = distance, up = 0;
    if (view->geographic) {
        const double earth = view->frame->ellipsoid.semi_major;
        out = earth * sin(distance / earth);
        up = earth * (cos(distance / earth) - 1) - view->eye;
    }
    const hypso_point3 place =
        view_world(view, (hypso_point3){direction.x * out, direction.y * out, up});
    return (hypso_point){place.x, place.y};
}
