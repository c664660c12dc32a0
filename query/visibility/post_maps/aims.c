/* Where each round's rays point: round the compass, or at the sun. */
#include "query/visibility/post_maps/post_map.h"
#include "query/visibility/post_maps/sun.h"

#include <stdio.h>

/* The time at which the sun meets a skyline is interpolated between two of its positions. For that,
 * the skyline is found up to this many steps below the sun. */
enum { STEPS_FOLLOWED = 4 };

static hypso_status find_latitudes(struct post_map *map, hypso_layer *layer, hypso_error *error)
{
    if (layer->frame.kind == HYPSO_CRS_NONE)
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "layer '%s' has no CRS, so the sun's position is not known there; give its "
                    "azimuth and elevation with `sun`",
                    layer->name);
    if (map->options.transformer)
        TRY(options_adopt(&map->transformer, map->options.transformer, error));
    const bool can_move = map->transformer.open && map->transformer.move;
    if (frame_is_geographic(&layer->frame) && (layer->frame.epsg == 4326 || !can_move))
        return HYPSO_OK;
    if (!can_move)
        return FAIL_USAGE(error, "layer '%s' is projected, so finding the sun takes a transformer",
                          layer->name);
    hypso_crs own = HYPSO_CRS_DEFAULTS, degrees = HYPSO_CRS_DEFAULTS;
    hypso_layer_crs(layer, &own);
    degrees.kind = HYPSO_CRS_GEOGRAPHIC;
    degrees.epsg = 4326;
    return map->transformer.open(map->transformer.context, &own, &degrees, &map->to_degrees, error);
}

hypso_status post_map_find_sun(struct post_map *map, hypso_layer *layer, hypso_error *error)
{
    hypso_post_map_options *options = &map->options;
    const bool has_angles = !isnan(options->sun_azimuth) || !isnan(options->sun_elevation);
    if (has_angles + !!options->time + !!options->date != 1)
        return FAIL_USAGE(error, "sunlight takes one of `time`, `date` and `sun`");
    map->rounds = 1;
    if (has_angles) {
        map->sun = SUN_GIVEN;
        TRY(require_range("the sun's azimuth", options->sun_azimuth, 0, 360, error));
        return require_range("the sun's elevation", options->sun_elevation, -90, 90, error);
    }
    const char **text = options->time ? &options->time : &options->date;
    if (strlen(*text) >= sizeof map->when)
        return FAIL_USAGE(error, "'%.40s...' is too long for a time or a date", *text);
    snprintf(map->when, sizeof map->when, "%s", *text);
    *text = map->when;
    map->sun = options->time ? SUN_AT_INSTANT : SUN_THROUGH_DAY;
    TRY((options->time ? parse_instant : parse_day)(map->when, &map->time, error));
    if (options->date) {
        TRY(require_range("the minutes between the sun's positions", options->minutes, 0.1, 60,
                          error));
        map->rounds = (unsigned)ceil(SECONDS_PER_DAY / 60.0 / options->minutes - 1e-9) + 1;
    }
    return find_latitudes(map, layer, error);
}

hypso_status post_map_locate(struct post_map *map, hypso_point *place, hypso_error *error)
{
    const hypso_point given = *place;
    if (map->to_degrees) {
        pthread_mutex_lock(&map->moving);
        map->transformer.move(map->transformer.context, map->to_degrees, false, place, 1);
        pthread_mutex_unlock(&map->moving);
    }
    if (!isfinite(place->x + place->y))
        return FAIL(error, HYPSO_ERROR_OUTSIDE,
                    "the layer's CRS gives no latitude for %.10g,%.10g, so the sun is not known "
                    "there; choose a smaller area with `bbox`",
                    given.x, given.y);
    return HYPSO_OK;
}

hypso_sun post_map_sun(const struct post_map *map, hypso_point place, unsigned round)
{
    const hypso_post_map_options *options = &map->options;
    if (map->sun == SUN_GIVEN)
        return (hypso_sun){sizeof(hypso_sun), options->sun_azimuth, options->sun_elevation,
                           options->sun_elevation};
    double time = map->time;
    if (map->sun == SUN_THROUGH_DAY)
        time +=
            ((double)round / (map->rounds - 1) - remainder(place.x, 360) / 360) * SECONDS_PER_DAY;
    hypso_sun sun = sun_at(time, place);
    if (options->flat || options->refraction == 0)
        sun.apparent_elevation = sun.elevation;
    return sun;
}

struct ray_aim post_map_aim(const struct post_map *map, hypso_point place, unsigned round)
{
    if (map->sun == SUN_NONE)
        return (struct ray_aim){true, 360.0 * round / map->rounds,
                                .floor = map->options.kind == HYPSO_POST_MAP_TOTAL ? -INFINITY : 0};
    const hypso_sun sun = post_map_sun(map, place, round);
    const double sine = sin(RADIANS(sun.apparent_elevation));
    const double cosine = cos(RADIANS(sun.apparent_elevation));
    const double step = map->rounds > 1 ? 2 * M_PI / (map->rounds - 1) : 0;
    const double range = CLAMP(STEPS_FOLLOWED * step, 1e-4, 0.5);
    /* Farther down, neither this position nor those beside it are lit. */
    const bool is_up = sine >= -step;
    return (struct ray_aim){is_up,
                            sun.azimuth,
                            (float)fmax((sine - range) / cosine, 0),
                            {(float)sine, (float)cosine, (float)range}};
}
