#include "tests/query/visibility/post_maps/maps.h"

hypso_post_map_options map_options(hypso_post_map_kind kind, double radius)
{
    hypso_post_map_options options = HYPSO_POST_MAP_DEFAULTS;
    options.kind = kind;
    options.radius = radius;
    options.checks = 0;
    return options;
}

struct made_map run_map(hypso_batch *batch)
{
    struct made_map map = {.summary = HYPSO_POST_MAP_SUMMARY_INIT};
    hypso_raster_sink sink = HYPSO_RASTER_SINK_DEFAULTS;
    hypso_raster_collect(&map.raster, &sink);
    hypso_batch_output output = HYPSO_BATCH_OUTPUT_DEFAULTS;
    output.counts = &sink;
    assert_ok(hypso_batch_run(batch, &output, &failure));
    assert_ok(hypso_post_map_summarize(batch, &map.summary, &failure));
    hypso_batch_close(batch);
    return map;
}

struct made_map make_map(hypso_layer *layer, const hypso_post_map_options *options)
{
    hypso_batch *batch;
    assert_ok(hypso_post_map_open(layer, options, &batch, &failure));
    return run_map(batch);
}

hypso_point map_point(const struct made_map *map, int64_t column, int64_t row)
{
    const hypso_lattice lattice = map->raster.lattice;
    return (hypso_point){lattice.origin.x + (double)column * lattice.step_x,
                         lattice.origin.y + (double)row * lattice.step_y};
}

hypso_layer *open_surface(struct fixture *fixture, const char *layer, const char *lattice,
                          const char *obstacle_heights)
{
    const hypso_surface_options options = {
        sizeof options, layer, lattice, NULL, obstacle_heights, &world_transformer};
    hypso_layer *surface;
    assert_ok(hypso_surface_open(fixture->store, &options, &surface, &failure));
    return surface;
}
