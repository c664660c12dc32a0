#include "tests/query/visibility/batch/jobs.h"

void scene_open(struct scene *scene, hypso_lattice lattice, hypso_crs_kind crs, size_t count,
                double radius)
{
    *scene = (struct scene){.options = HYPSO_BATCH_DEFAULTS};
    fixture_open(&scene->fixture, 3, 0);
    scene->terrain = make_terrain((struct terrain){lattice, 5, 200, 4, 0.01, true});
    scene->layer = fixture_load(&scene->fixture, "terrain", &scene->terrain, crs);
    for (uint64_t seed = count; scene->count < count;) {
        hypso_observer observer = HYPSO_OBSERVER_DEFAULTS;
        observer.at.x = lattice.origin.x +
                        random_between(&seed, 0, (double)lattice.columns - 1) * lattice.step_x;
        observer.at.y =
            lattice.origin.y + random_between(&seed, 0, (double)lattice.rows - 1) * lattice.step_y;
        observer.height = random_between(&seed, 0, radius / 10);
        observer.radius = random_between(&seed, radius / 4, radius);
        double ground;
        assert_ok(hypso_elevations(scene->layer, NULL, &observer.at, 1, &ground, &failure));
        if (!isnan(ground))
            scene->observers[scene->count++] = observer;
    }
}

void scene_close(struct scene *scene)
{
    hypso_layer_close(scene->layer);
    hypso_raster_free(&scene->terrain);
    fixture_close(&scene->fixture);
}

hypso_batch *open_job(const struct scene *scene)
{
    hypso_batch *batch;
    assert_ok(hypso_batch_open(scene->layer, &scene->options, &batch, &failure));
    for (size_t i = 0; i < scene->count; i++)
        assert_ok(hypso_batch_add(batch, &scene->observers[i], &failure));
    return batch;
}

hypso_status run_job(const struct scene *scene, const hypso_batch_output *output)
{
    hypso_batch *batch = open_job(scene);
    hypso_status status = hypso_batch_run(batch, output, &failure);
    hypso_batch_close(batch);
    return status;
}

hypso_raster single_viewshed(const struct scene *scene, size_t i, hypso_viewshed_output output)
{
    const hypso_control one_thread = {sizeof one_thread, 1, NULL, NULL};
    hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
    options.observer = scene->observers[i].at;
    options.height = scene->observers[i].height;
    options.radius = scene->observers[i].radius;
    options.min_radius = scene->observers[i].min_radius;
    options.azimuth_from = scene->observers[i].azimuth_from;
    options.azimuth_to = scene->observers[i].azimuth_to;
    options.pitch_low = scene->observers[i].pitch_low;
    options.pitch_high = scene->observers[i].pitch_high;
    options.target_height = fmax(scene->observers[i].target_height, 0);
    options.output = output;
    options.control = &one_thread;
    hypso_raster raster;
    hypso_raster_sink sink = HYPSO_RASTER_SINK_DEFAULTS;
    hypso_raster_collect(&raster, &sink);
    assert_ok(hypso_viewshed(scene->layer, &options, &sink, NULL, &failure));
    return raster;
}

double check_counts(const struct scene *scene, hypso_raster *counts)
{
    const hypso_lattice all = scene->terrain.lattice;
    uint32_t *sums = calloc((size_t)(all.columns * all.rows), sizeof *sums);
    for (size_t i = 0; i < scene->count; i++) {
        hypso_raster one = single_viewshed(scene, i, HYPSO_OUTPUT_VISIBLE);
        int64_t west = llround((one.lattice.origin.x - all.origin.x) / all.step_x) + all.columns;
        int64_t north = llround((one.lattice.origin.y - all.origin.y) / all.step_y);
        for (int64_t row = 0; row < one.lattice.rows; row++)
            for (int64_t column = 0; column < one.lattice.columns; column++)
                sums[(north + row) * all.columns + (west + column) % all.columns] +=
                    ((uint8_t *)one.samples)[row * one.lattice.columns + column] == HYPSO_VISIBLE;
        hypso_raster_free(&one);
    }
    double highest = 0;
    for (int64_t row = 0; row < all.rows; row++)
        for (int64_t column = 0; column < all.columns; column++) {
            bool is_void = isnan(hypso_raster_value(&scene->terrain, column, row));
            double sum = sums[row * all.columns + column];
            assert_near(hypso_raster_value(counts, column, row), is_void ? NAN : sum, 0);
            highest = fmax(highest, sum);
        }
    free(sums);
    hypso_raster_free(counts);
    return highest;
}

void counter_open(struct counting *counter)
{
    *counter = (struct counting){.sink = HYPSO_RASTER_SINK_DEFAULTS,
                                 .output = HYPSO_BATCH_OUTPUT_DEFAULTS};
    hypso_raster_collect(&counter->counts, &counter->sink);
    counter->output.counts = &counter->sink;
}

double count_and_check(struct scene *scene)
{
    struct counting counter;
    counter_open(&counter);
    assert_ok(run_job(scene, &counter.output));
    double highest = check_counts(scene, &counter.counts);
    scene_close(scene);
    return highest;
}
