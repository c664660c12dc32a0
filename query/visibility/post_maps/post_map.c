/* Opening a map of every post. */
#include "query/visibility/post_maps/post_map.h"

#include "query/visibility/post_maps/recipe.h"

#include <stdio.h>

enum { MAX_AZIMUTHS = 36000, MAX_CHECKS = 100000 };

static void close_map(void *own)
{
    struct post_map *map = own;
    layers_disconnect(&map->transformer, map->to_degrees);
    pthread_mutex_destroy(&map->moving);
    ARRAY_FREE(&map->tiles);
    free(map);
}

static hypso_status accept_sampling(struct post_map *map, hypso_error *error)
{
    hypso_post_map_options *options = &map->options;
    const bool is_total = options->kind == HYPSO_POST_MAP_TOTAL;
    if (options->kind == HYPSO_POST_MAP_SUNLIGHT)
        return options->azimuths ? FAIL_USAGE(error, "sunlight takes no `azimuths`") : HYPSO_OK;
    if (options->time || options->date || !isnan(options->sun_azimuth) ||
        !isnan(options->sun_elevation))
        return FAIL_USAGE(error, "only sunlight takes a time, a date or the sun's angles");
    if (options->azimuths == 0)
        options->azimuths = is_total ? 180 : 36;
    map->rounds = options->azimuths;
    TRY(require_range("the number of checks", options->checks, 0, MAX_CHECKS, error));
    return require_range("the number of azimuths", options->azimuths, 2, MAX_AZIMUTHS, error);
}

static hypso_status accept_options(struct post_map *map, hypso_layer *layer, hypso_error *error)
{
    hypso_post_map_options *options = &map->options;
    const bool is_total = options->kind == HYPSO_POST_MAP_TOTAL;
    if (isnan(options->radius))
        return FAIL_USAGE(error, "a map of every post needs a `radius`");
    TRY(require_range("the radius", options->radius, 1e-3, 5e6, error));
    if (isnan(options->height))
        options->height = is_total ? 2 : 0;
    TRY(require_range("the height", options->height, 0, 1e5, error));
    TRY(require_range("the target height", options->target_height, 0, 1e5, error));
    if (!is_total && options->target_height != 0)
        return FAIL_USAGE(error, "only the total viewshed takes a `target_height`");
    TRY(accept_sampling(map, error));
    return options->kind == HYPSO_POST_MAP_SUNLIGHT ? post_map_find_sun(map, layer, error)
                                                    : HYPSO_OK;
}

static hypso_status start_summary(const hypso_batch *batch, hypso_error *error)
{
    struct post_map *map = batch->own;
    map->summary.height = map->options.height;
    map->summary.azimuths = map->options.azimuths;
    if (map->sun != SUN_GIVEN && map->sun != SUN_AT_INSTANT)
        return HYPSO_OK;
    const struct rect posts = batch->area.posts;
    hypso_point middle = grid_point(&batch->area.grid, (double)(posts.west + posts.east - 1) / 2,
                                    (double)(posts.north + posts.south - 1) / 2);
    TRY(post_map_locate(map, &middle, error));
    const hypso_sun sun = post_map_sun(map, middle, 0);
    map->summary.sun_azimuth = sun.azimuth;
    map->summary.sun_elevation = sun.apparent_elevation;
    return HYPSO_OK;
}

static hypso_status accept_map(const hypso_batch *batch, hypso_error *error)
{
    struct post_map *map = batch->own;
    struct grid grid;
    TRY(posts_lattice(raster_layer(batch->layer), &grid, error));
    return accept_options(map, batch->layer, error);
}

static hypso_status settle_map(hypso_batch *batch, hypso_error *error)
{
    struct buffer settings = {0};
    post_map_save(batch, &settings);
    put_region(&settings, batch->options.area);
    batch->own_checksum = checksum(settings.data, settings.size, 0);
    const hypso_status status = buffer_status(&settings, error);
    buffer_free(&settings);
    return status == HYPSO_OK ? start_summary(batch, error) : status;
}

static void describe(const hypso_batch *batch, char *text, size_t size)
{
    const struct post_map *map = batch->own;
    const hypso_post_map_options *options = &map->options;
    char rays[96];
    if (map->sun == SUN_GIVEN)
        snprintf(rays, sizeof rays, "sun at %g,%g", options->sun_azimuth, options->sun_elevation);
    else if (map->sun != SUN_NONE)
        snprintf(rays, sizeof rays, "%s", map->when);
    else if (options->kind == HYPSO_POST_MAP_TOTAL)
        snprintf(rays, sizeof rays, "%u azimuths, target height %g", options->azimuths,
                 options->target_height);
    else
        snprintf(rays, sizeof rays, "%u azimuths", options->azimuths);
    char checked[40] = "";
    if (map->summary.checked > 0)
        snprintf(checked, sizeof checked, ", median error %.2f%%", 100 * map->summary.median_error);
    snprintf(text, size, "%s, radius %g, height %g, %s%s", batch->job->name, options->radius,
             options->height, rays, checked);
}

#define POST_MAP_JOB(name)                                                               \
    {                                                                                    \
        name, .accept = accept_map, .compute = post_map_compute, .merge = merge_records, \
              .deliver = post_map_deliver, .cut = post_map_cut, .describe = describe,    \
              .save = post_map_save, .close = close_map                                  \
    }

static const struct batch_job JOBS[] = {[HYPSO_POST_MAP_TOTAL] = POST_MAP_JOB("total"),
                                        [HYPSO_POST_MAP_SKY_VIEW] = POST_MAP_JOB("sky-view"),
                                        [HYPSO_POST_MAP_SUNLIGHT] = POST_MAP_JOB("sunlight")};

hypso_status hypso_post_map_open(hypso_layer *layer, const hypso_post_map_options *given,
                                 hypso_batch **batch, hypso_error *error)
{
    hypso_post_map_options options = HYPSO_POST_MAP_DEFAULTS;
    *batch = NULL;
    TRY(options_adopt(&options, given, error));
    TRY(require_range("the kind of map", options.kind, 1, HYPSO_POST_MAP_SUNLIGHT, error));
    struct post_map *map = malloc(sizeof *map);
    if (!map)
        return FAIL_MEMORY(error);
    *map = (struct post_map){.options = options,
                             .cpu = cpu_level(),
                             .transformer = HYPSO_TRANSFORMER_DEFAULTS,
                             .moving = PTHREAD_MUTEX_INITIALIZER,
                             .summary = HYPSO_POST_MAP_SUMMARY_INIT};
    map->options.area = NULL;
    map->options.into = NULL;
    hypso_batch_options common = HYPSO_BATCH_DEFAULTS;
    common.target_height = options.target_height;
    common.refraction = options.refraction;
    common.flat = options.flat;
    common.into = options.into;
    common.area = options.area;
    TRY(batch_open_job(layer, &common, &JOBS[options.kind], map, batch, error));
    const hypso_status status = settle_map(*batch, error);
    if (status != HYPSO_OK) {
        hypso_batch_close(*batch);
        *batch = NULL;
    }
    return status;
}

hypso_status hypso_post_map_summarize(const hypso_batch *batch, hypso_post_map_summary *summary,
                                      hypso_error *error)
{
    if (batch->job->cut != post_map_cut)
        return FAIL_USAGE(error, "%s is no map of every post", batch->job->name);
    results_deliver(summary, &((const struct post_map *)batch->own)->summary);
    return HYPSO_OK;
}
