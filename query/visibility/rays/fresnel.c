#include <hypso/radio.h>

#include "engine/geometry/predicates.h"
#include "query/visibility/rays/grid_ray.h"
#include "query/visibility/rays/sight_line.h"

/* The first Fresnel zone of a link. A fraction x of the way, the zone's radius is `scale` times the
 * root of x (1 - x). */
struct zone {
    double out, up; /* of the sight line over the target's foot, in the local frame */
    double scale, share;

    /* What the stretches so far amount to. Start all three at their worst. */
    double clearance; /* in radii */
    struct crossing tightest;
    double target_lift, observer_lift; /* what each antenna lacks; negative if it has to spare */
};

/* Metres. A sight line this near the ground touches it. */
#define TOUCHING 1e-7

static double height_above(const struct zone *zone, struct crossing ground)
{
    double height = zone->up * (ground.out / zone->out) - ground.up;
    return fabs(height) > TOUCHING + GRAZING * ground.out ? height : 0;
}

static void meet_point(struct zone *zone, struct crossing ground)
{
    const double x = CLAMP(ground.out / zone->out, 0, 1), height = height_above(zone, ground);
    const double radius = zone->scale * sqrt(x * (1 - x));
    const double clearance = height == 0 ? 0 : height / radius;
    if (clearance < zone->clearance ||
        (clearance == zone->clearance && ground.out < zone->tightest.out)) {
        zone->clearance = clearance;
        zone->tightest = ground;
    }
    /* The zone opens faster than any slope, so an antenna on the ground is never clear. */
    const double lack = zone->share * radius - height;
    const double at_the_end = height < 0 || (height == 0 && zone->share > 0) ? INFINITY : -INFINITY;
    const double target_lift = ground.out > AT_THE_EYE ? lack / x : at_the_end;
    const double observer_lift = zone->out - ground.out > AT_THE_EYE ? lack / (1 - x) : at_the_end;
    zone->target_lift = MAX(zone->target_lift, target_lift);
    zone->observer_lift = MAX(zone->observer_lift, observer_lift);
}

/* Takes in a straight stretch of ground, in closed form. They may come in any order, and again. */
static void zone_meet(struct zone *zone, struct section ground)
{
    meet_point(zone, ground.near);
    meet_point(zone, ground.far);
    if (!(ground.far.out - ground.near.out > AT_THE_EYE))
        return;
    /* Prolonged, the stretch passes `a` below the eye and `b` below the far antenna. */
    const double from = ground.near.out / zone->out, to = ground.far.out / zone->out;
    const double first = height_above(zone, ground.near), last = height_above(zone, ground.far);
    const double a = first - from * (last - first) / (to - from);
    const double b = last + (1 - to) * (last - first) / (to - from);
    const double half = zone->share * zone->scale / 2;
    /* Where the clearance and the two lifts have their extremes. */
    const double extremes[] = {a / (a + b), a * a / (a * a + half * half),
                               half * half / (b * b + half * half)};
    for (size_t i = 0; i < COUNT_OF(extremes); i++)
        if (extremes[i] > from && extremes[i] < to)
            meet_point(zone, crossing_between(ground.near, ground.far,
                                              (extremes[i] - from) / (to - from)));
}

/* Metres in one wave of a megahertz. */
#define MEGAHERTZ_WAVELENGTH 299.792458

/* The link as one member of the layer sees it. */
struct radio_link {
    struct sight_line sight;
    double foot; /* the ground's height under the eye, or NaN */
    struct zone zone;

    struct surface *surface; /* the whole layer's */
    size_t member;
};

static hypso_status meet_triangles(void *context, const hypso_triangle *triangles, size_t count,
                                   hypso_error *error)
{
    (void)error;
    struct radio_link *link = context;
    struct section section;
    for (size_t i = 0; i < count; i++)
        if (sight_line_section(&link->sight, &triangles[i], &section))
            zone_meet(&link->zone, section);
    return HYPSO_OK;
}

/* `next` is nearer to the eye. Between two crossings the ground is taken as straight, unless either
 * is a void. */
static void meet_next(struct zone *zone, struct crossing *last, struct crossing next)
{
    if (!isnan(next.up))
        zone_meet(zone, (struct section){next, isnan(last->up) ? next : *last});
    *last = next;
}

/* Makes a crossing a void unless the member is in force there. */
static hypso_status keep_if_in_force(struct radio_link *link, struct crossing *crossing,
                                     hypso_error *error)
{
    bool in_force = true;
    if (!isnan(crossing->up))
        TRY(surface_in_force(link->surface, link->member, xy_of(crossing->world), &in_force,
                             error));
    crossing->up = in_force ? crossing->up : NAN;
    return HYPSO_OK;
}

/* Moves an end of the profile to the member's own top there. */
static hypso_status raise_end(struct radio_link *link, struct surface *own, struct crossing *end,
                              hypso_error *error)
{
    double top = end->world.z;
    if (own != link->surface || own->reader.has_obstacles)
        TRY(surface_top(own, xy_of(end->world), &top, error));
    if (!(fabs(top - end->world.z) <= TOUCHING)) {
        end->world.z = top;
        end->up = view_local(&link->sight.view, end->world).z;
    }
    return keep_if_in_force(link, end, error);
}

static hypso_status follow_grid(struct radio_link *link, struct surface *own, hypso_error *error)
{
    struct post_reader *reader = &own->reader;
    const struct sight_line *sight = &link->sight;
    const struct view *view = &sight->view;
    /* From the target backward, since the eye can be far off the grid. */
    struct grid_ray ray = {
        .reader = reader, .view = view, .direction = {-sight->direction.x, -sight->direction.y}};
    struct crossing target = sight->ground;
    struct crossing foot = {0, link->foot - view->eye, {view->at.x, view->at.y, link->foot}};
    struct crossing last = {.up = NAN};
    TRY(raise_end(link, own, &target, error));
    TRY(raise_end(link, own, &foot, error));
    meet_next(&link->zone, &last, target);
    TRY(grid_ray_seek(&ray, xy_of(sight->ground.world), error));
    const struct rect domain = grid_domain(&reader->grid);
    /* In a stack, the target may lie off the member too. */
    const hypso_point start = grid_position(&reader->grid, xy_of(target.world));
    const double off = fabs(start.x - CLAMP(start.x, (double)domain.west, (double)domain.east)) +
                       fabs(start.y - CLAMP(start.y, (double)domain.north, (double)domain.south));
    const int64_t most =
        2 * (domain.east - domain.west + domain.south - domain.north + (int64_t)off) + 16;
    for (int64_t step = 0; step < most && !grid_ray_is_lost(&ray); step++) {
        struct crossing crossing = grid_ray_crossing(&ray);
        crossing.out = -crossing.out;
        if (crossing.out <= AT_THE_EYE)
            break;
        TRY(keep_if_in_force(link, &crossing, error));
        if (crossing.out < sight->ground.out - AT_THE_EYE)
            meet_next(&link->zone, &last, crossing);
        TRY(grid_ray_advance(&ray, error));
    }
    meet_next(&link->zone, &last, foot);
    return HYPSO_OK;
}

static hypso_status follow(struct radio_link *link, const hypso_control *control,
                           hypso_error *error)
{
    struct surface *own = link->surface;
    if (link->zone.out <= AT_THE_EYE)
        return HYPSO_OK;
    if (own->members)
        TRY(surface_member(link->surface, link->member, &own, error));
    if (layer_has_posts(own->layer))
        return follow_grid(link, own, error);
    return sight_line_follow(&link->sight, own->layer, control, meet_triangles, link, error);
}

static hypso_status aim(struct radio_link *link, hypso_layer *layer,
                        const hypso_los_options *options, hypso_error *error)
{
    TRY(sight_line_open(&link->sight, layer, options, error));
    hypso_status status = view_ground(layer, options->from, "the observer", &link->foot, error);
    if (status == HYPSO_ERROR_OUTSIDE)
        link->foot = NAN;
    return status == HYPSO_ERROR_OUTSIDE ? HYPSO_OK : status;
}

static double target_mast(const struct radio_link *link)
{
    if (isinf(link->zone.target_lift))
        return link->zone.target_lift > 0 ? INFINITY : 0;
    return sight_line_height_for(&link->sight,
                                 (link->zone.up + link->zone.target_lift) / link->zone.out);
}

static hypso_fresnel_result result_of(const struct radio_link *link)
{
    const struct zone *zone = &link->zone;
    const struct view *view = &link->sight.view;
    const double observer_mast = view->eye - link->foot + zone->observer_lift;
    hypso_fresnel_result result = {sizeof result,
                                   zone->clearance,
                                   {NAN, NAN, NAN},
                                   NAN,
                                   NAN,
                                   NAN,
                                   zone->scale / 2,
                                   target_mast(link),
                                   observer_mast < 0 ? 0 : observer_mast};
    if (zone->clearance == INFINITY)
        return result;
    const double x = MIN(zone->tightest.out / zone->out, 1);
    result.position = zone->tightest.world;
    result.distance = frame_distance(view->frame, view->at, xy_of(result.position));
    result.height = zone->clearance == 0 ? 0 : zone->up * x - zone->tightest.up;
    result.radius = zone->scale * sqrt(x * (1 - x));
    return result;
}

/* The tightest place of any member, and the masts that clear them all. `link` is the whole layer's.
 */
static hypso_status follow_members(const struct radio_link *link, const hypso_control *control,
                                   hypso_fresnel_result *result, hypso_error *error)
{
    hypso_layer *layer = link->surface->layer;
    *result = result_of(link);
    for (size_t i = 0; i < member_count(layer); i++) {
        struct radio_link own = *link;
        bool is_in_reach;
        TRY(sight_line_of_member(&own.sight, &link->sight, layer, i, &is_in_reach, error));
        if (!is_in_reach)
            continue;
        own.member = i;
        own.zone.out = own.sight.ground.out;
        own.zone.up = own.sight.slope * own.sight.ground.out;
        TRY(follow(&own, control, error));
        const hypso_fresnel_result found = result_of(&own), before = *result;
        if (found.clearance < before.clearance) {
            hypso_point at = xy_of(found.position);
            TRY(hypso_surface_move(layer, i, true, &at, 1, error));
            *result = found;
            result->position = (hypso_point3){at.x, at.y, found.position.z};
            result->distance = frame_distance(&layer->frame, link->sight.view.at, at);
        }
        result->target_mast = fmax(found.target_mast, before.target_mast);
        result->observer_mast = fmax(found.observer_mast, before.observer_mast);
    }
    return HYPSO_OK;
}

hypso_status fresnel_check(double frequency, double share, hypso_error *error)
{
    TRY(require_range("the frequency, in MHz,", frequency, 1, 1e6, error));
    return require_range("the share of the Fresnel zone", share, 0, 1, error);
}

hypso_status hypso_fresnel(hypso_layer *layer, const hypso_los_options *given_link,
                           const hypso_fresnel_options *given, hypso_fresnel_result *result,
                           hypso_error *error)
{
    hypso_los_options ends = HYPSO_LOS_DEFAULTS;
    hypso_fresnel_options options = HYPSO_FRESNEL_DEFAULTS;
    TRY(options_adopt(&ends, given_link, error));
    TRY(options_adopt(&options, given, error));
    TRY(fresnel_check(options.frequency, options.share, error));
    struct surface surface;
    struct radio_link link = {.surface = &surface};
    TRY(aim(&link, layer, &ends, error));
    const double length = frame_distance(&layer->frame, ends.from, ends.to);
    link.zone = (struct zone){.scale = sqrt(MEGAHERTZ_WAVELENGTH / options.frequency * length),
                              .share = options.share,
                              .clearance = INFINITY,
                              .target_lift = -INFINITY,
                              .observer_lift = -INFINITY};
    hypso_fresnel_result ours;
    hypso_status status = surface_open(&surface, layer, HYPSO_INTERPOLATION_BILINEAR, error);
    if (status == HYPSO_OK)
        status = follow_members(&link, ends.control, &ours, error);
    surface_close(&surface);
    if (status == HYPSO_OK)
        results_deliver(result, &ours);
    return status;
}
