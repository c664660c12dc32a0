#include <hypso/radio.h>

#include "engine/geometry/predicates.h"
#include "query/visibility/rays/fresnel_zone.h"
#include "query/visibility/rays/grid_ray.h"
#include "query/visibility/rays/sight_line.h"

/* Metres in one wave of a megahertz. */
#define MEGAHERTZ_WAVELENGTH 299.792458

struct radio_link {
    struct sight_line sight;
    double foot; /* the ground's height under the eye, or NaN */
    struct zone zone;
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

static hypso_status follow_grid(struct radio_link *link, struct post_reader *reader,
                                hypso_error *error)
{
    const struct sight_line *sight = &link->sight;
    const struct view *view = &sight->view;
    /* From the target backward, since the eye can be far off the grid. */
    struct grid_ray ray = {reader, view, {-sight->direction.x, -sight->direction.y}, {0}, {0}};
    const struct crossing foot = {0, link->foot - view->eye, {view->at.x, view->at.y, link->foot}};
    struct crossing last = {.up = NAN};
    meet_next(&link->zone, &last, sight->ground);
    TRY(grid_ray_seek(&ray, xy_of(sight->ground.world), error));
    const struct rect domain = grid_domain(&reader->grid);
    const int64_t most = 2 * (domain.east - domain.west + domain.south - domain.north) + 16;
    for (int64_t step = 0; step < most && !grid_ray_is_lost(&ray); step++) {
        struct crossing crossing = grid_ray_crossing(&ray);
        crossing.out = -crossing.out;
        if (crossing.out <= AT_THE_EYE)
            break;
        if (crossing.out < sight->ground.out - AT_THE_EYE)
            meet_next(&link->zone, &last, crossing);
        TRY(grid_ray_advance(&ray, error));
    }
    meet_next(&link->zone, &last, foot);
    return HYPSO_OK;
}

static hypso_status follow(struct radio_link *link, hypso_layer *layer,
                           const hypso_control *control, hypso_error *error)
{
    enum { BLOCKS_KEPT = 8 };
    if (link->zone.out <= AT_THE_EYE)
        return HYPSO_OK;
    if (!layer_has_posts(layer))
        return sight_line_follow(&link->sight, layer, control, meet_triangles, link, error);
    struct post_reader reader;
    hypso_status status = post_reader_open(&reader, layer, BLOCKS_KEPT, error);
    if (status == HYPSO_OK)
        status = follow_grid(link, &reader, error);
    post_reader_close(&reader);
    return status;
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

hypso_status hypso_fresnel(hypso_layer *layer, const hypso_los_options *given_link,
                           const hypso_fresnel_options *given, hypso_fresnel_result *result,
                           hypso_error *error)
{
    hypso_los_options ends = HYPSO_LOS_DEFAULTS;
    hypso_fresnel_options options = HYPSO_FRESNEL_DEFAULTS;
    TRY(options_adopt(&ends, given_link, error));
    TRY(options_adopt(&options, given, error));
    TRY(require_range("the frequency, in MHz,", options.frequency, 1, 1e6, error));
    TRY(require_range("the share of the Fresnel zone", options.share, 0, 1, error));
    struct radio_link link;
    TRY(aim(&link, layer, &ends, error));
    const struct sight_line *sight = &link.sight;
    const double length = frame_distance(&layer->frame, ends.from, ends.to);
    link.zone = (struct zone){.out = sight->ground.out,
                              .up = sight->slope * sight->ground.out,
                              .scale = sqrt(MEGAHERTZ_WAVELENGTH / options.frequency * length),
                              .share = options.share,
                              ZONE_UNTOUCHED};
    TRY(follow(&link, layer, ends.control, error));
    const hypso_fresnel_result ours = result_of(&link);
    results_deliver(result, &ours);
    return HYPSO_OK;
}
