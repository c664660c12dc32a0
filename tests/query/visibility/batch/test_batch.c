/* Batch jobs through the C API, against one viewshed or sight line at a time. */
#include "tests/query/visibility/batch/jobs.h"

#include <stdio.h>
#include <unistd.h>

static void counts_are_sums_of_viewsheds(void **state)
{
    (void)state;
    struct scene scene;
    scene_open(&scene, square_lattice(600, 300, 30), HYPSO_CRS_PROJECTED, 12, 9000);
    assert_true(count_and_check(&scene) > 3);
    scene_open(&scene, square_lattice(20, 20, 30), HYPSO_CRS_NONE, MAX_OBSERVERS, 5000);
    assert_true(count_and_check(&scene) > UINT8_MAX);
}

static void counts_wrap_round_the_globe(void **state)
{
    (void)state;
    struct scene scene;
    scene_open(&scene, (hypso_lattice){{-179.75, 5}, 0.5, -0.5, 720, 20}, HYPSO_CRS_GEOGRAPHIC, 6,
               9e5);
    for (int i = 0; i < 2; i++) {
        scene.observers[i].at = (hypso_point){i ? -179.25 : 179.25, i};
        scene.observers[i].height = 9e4;
        scene.observers[i].radius = 9e5;
    }
    assert_true(count_and_check(&scene) >= 2);
}

static void counts_survive_spilling(void **state)
{
    (void)state;
    struct scene scene;
    scene_open(&scene, square_lattice(1100, 300, 30), HYPSO_CRS_NONE, 30, 3000);
    struct counting counter;
    counter_open(&counter);
    hypso_batch *batch = open_job(&scene);
    uint64_t piece;
    assert_ok(hypso_batch_begin(batch, &counter.output, &piece, &failure));
    batch->merger.work->cache.capacity = 1;
    for (; piece < batch->plan.pieces; piece++) {
        void *result;
        size_t size;
        assert_ok(hypso_batch_compute(batch, piece, NULL, &result, &size, &failure));
        assert_ok(hypso_batch_merge(batch, result, size, &failure));
        free(result);
    }
    assert_true(batch->merger.journal->counters[COUNT_PAGES_READ] > 10);
    assert_ok(hypso_batch_finish(batch, HYPSO_OK, &failure));
    hypso_batch_close(batch);
    check_counts(&scene, &counter.counts);
    scene_close(&scene);
}

/* Lets a run merge a few pieces past those it resumed. */
static bool stop_soon(void *context, const char *stage, uint64_t done, uint64_t total)
{
    uint64_t *limit = context;
    if (strcmp(stage, "cumulative") != 0 && strcmp(stage, "viewsheds") != 0)
        return true;
    *limit = MIN(*limit, done + total / 4);
    return done < *limit;
}

static size_t run_in_bursts(const struct scene *scene, hypso_batch_output output)
{
    for (size_t runs = 1; runs < 100; runs++) {
        uint64_t limit = UINT64_MAX;
        const hypso_control control = {sizeof control, (unsigned)runs % 3 + 1, stop_soon, &limit};
        output.control = &control;
        hypso_status status = run_job(scene, &output);
        if (status == HYPSO_OK)
            return runs;
        assert_fails(status, HYPSO_ERROR_CANCELLED, "");
    }
    return 0;
}

static void stopped_counts_resume(void **state)
{
    (void)state;
    struct scene scene;
    scene_open(&scene, square_lattice(300, 100, 30), HYPSO_CRS_PROJECTED, 41, 2000);
    struct counting counter;
    counter_open(&counter);
    char journal[400];
    snprintf(journal, sizeof journal, "%s/journal", scene.fixture.folder);
    counter.output.journal = journal;
    assert_in_range(run_in_bursts(&scene, counter.output), 3, 6);
    assert_int_not_equal(access(journal, F_OK), 0);
    check_counts(&scene, &counter.counts);
    scene_close(&scene);
}

static hypso_status check_area(void *context, const hypso_observer *observer,
                               const hypso_viewshed_summary *summary, hypso_error *error)
{
    (void)error;
    struct scene *scene = context;
    assert_near(observer->at.x, scene->observers[scene->visited++].at.x, 0);
    assert_int_equal(strtol(observer->id, NULL, 10), scene->visited);
    assert_near(summary->visible_area, 900 * (double)summary->visible_posts, 1e-3);
    return HYPSO_OK;
}

static void check_kept(struct scene *scene, hypso_layer *kept, size_t i)
{
    char id[24];
    snprintf(id, sizeof id, "%zu", i + 1);
    hypso_raster read;
    hypso_raster_sink sink = HYPSO_RASTER_SINK_DEFAULTS;
    hypso_raster_collect(&read, &sink);
    assert_ok(hypso_viewsheds_read(kept, id, &sink, NULL, &failure));
    hypso_raster single = single_viewshed(scene, i, HYPSO_OUTPUT_VISIBLE);
    assert_memory_equal(&read.lattice, &single.lattice, sizeof read.lattice);
    assert_memory_equal(read.samples, single.samples,
                        (size_t)(read.lattice.columns * read.lattice.rows));
    hypso_raster_free(&read);
    hypso_raster_free(&single);
    hypso_observer observer = HYPSO_OBSERVER_DEFAULTS;
    assert_ok(hypso_viewsheds_find(kept, id, &observer, NULL, &failure));
    assert_near(observer.radius, scene->observers[i].radius, 0);
}

static void lose_record(struct scene *scene, enum record_table table, uint64_t number)
{
    struct txn *txn;
    hypso_layer *layer;
    assert_ok(txn_begin_write(scene->fixture.store, 0, &txn, &failure));
    assert_ok(layer_attach(txn, "kept", &layer, &failure));
    assert_ok(txn_put(txn, record_key(layer, table, number), NULL, 0, 0, &failure));
    assert_ok(txn_end(txn, layer_finish(layer, HYPSO_OK, &failure), &failure));
}

static void viewsheds_resume_and_are_read_back(void **state)
{
    (void)state;
    struct scene scene;
    scene_open(&scene, square_lattice(530, 300, 30), HYPSO_CRS_PROJECTED, 21, 6000);
    scene.observers[0].radius = INFINITY;
    scene.options.job = HYPSO_BATCH_VIEWSHEDS;
    scene.options.into = "kept";
    assert_in_range(run_in_bursts(&scene, (hypso_batch_output)HYPSO_BATCH_OUTPUT_DEFAULTS), 2, 6);
    assert_fails(run_job(&scene, NULL), HYPSO_ERROR_EXISTS, "kept");

    hypso_layer *kept = fixture_layer(&scene.fixture, "kept");
    assert_ok(hypso_viewsheds_list(kept, check_area, &scene, &failure));
    assert_int_equal(scene.visited, scene.count);
    for (size_t i = 0; i < scene.count; i++)
        check_kept(&scene, kept, i);
    assert_fails(hypso_viewsheds_find(kept, "22", NULL, NULL, &failure), HYPSO_ERROR_NOT_FOUND,
                 "22");
    assert_ok(kind_of(kept)->check(kept, NULL, &failure));
    hypso_layer_close(kept);

    lose_record(&scene, TABLE_RASTERS, 6);
    kept = fixture_layer(&scene.fixture, "kept");
    assert_fails(kind_of(kept)->check(kept, NULL, &failure), HYPSO_ERROR_DAMAGED, "observer '7'");
    hypso_layer_close(kept);
    scene_close(&scene);
}

static void thousands_of_ids_are_found(void **state)
{
    (void)state;
    struct scene scene;
    scene_open(&scene, square_lattice(50, 50, 30), HYPSO_CRS_NONE, 0, 1);
    scene.options.job = HYPSO_BATCH_VIEWSHEDS;
    scene.options.into = "kept";
    hypso_batch *batch = open_job(&scene);
    hypso_observer model = HYPSO_OBSERVER_DEFAULTS;
    model.radius = 40;
    assert_ok(hypso_batch_add_lattice(batch, NULL, 43, &model, &failure));
    assert_ok(hypso_batch_run(batch, NULL, &failure));
    assert_in_range(batch->plan.observers, 1001, 35 * 35);
    hypso_layer *kept = fixture_layer(&scene.fixture, "kept");
    for (size_t i = 0; i < batch->plan.observers; i++) {
        const hypso_observer added = batch_observer(batch, i);
        assert_ok(hypso_viewsheds_find(kept, added.id, &model, NULL, &failure));
        assert_memory_equal(&model.at, &added.at, sizeof model.at);
    }
    hypso_layer_close(kept);
    hypso_batch_close(batch);
    scene_close(&scene);
}

static hypso_status check_sight(void *context, const hypso_sight *sight, hypso_error *error)
{
    struct scene *scene = context;
    hypso_los_options options = HYPSO_LOS_DEFAULTS;
    options.from = sight->from->at;
    options.to = sight->to->at;
    options.height = sight->from->height;
    options.target_height = sight->to->height;
    hypso_los_result single = HYPSO_LOS_RESULT_INIT;
    TRY(hypso_los(scene->layer, &options, &single, error));
    assert_int_equal(sight->visible, single.visible);
    assert_near(sight->required_height, single.required_height, 0);
    assert_true(sight->distance <= sight->from->radius);
    scene->visited++;
    return HYPSO_OK;
}

static void every_pair_in_range_is_looked_at(void **state)
{
    (void)state;
    struct scene scene;
    scene_open(&scene, (hypso_lattice){{179.9, 0.05}, 0.001, -0.001, 200, 100},
               HYPSO_CRS_GEOGRAPHIC, 40, 8000);
    size_t pairs = 0;
    for (size_t i = 0; i < scene.count; i++) {
        scene.observers[i].height /= 20;
        scene.observers[i].at.x -= scene.observers[i].at.x > 180 ? 360 : 0;
    }
    for (size_t i = 0; i < scene.count; i++)
        for (size_t j = 0; j < scene.count; j++)
            pairs +=
                i != j && hypso_layer_distance(scene.layer, scene.observers[i].at,
                                               scene.observers[j].at) <= scene.observers[i].radius;
    scene.options.job = HYPSO_BATCH_INTERVISIBILITY;
    hypso_batch_output output = HYPSO_BATCH_OUTPUT_DEFAULTS;
    output.context = &scene;
    output.sight = check_sight;
    assert_ok(run_job(&scene, &output));
    assert_int_equal(scene.visited, pairs);
    assert_in_range(pairs, 100, 1000);
    scene_close(&scene);
}

static void only_the_next_piece_of_the_same_job_merges(void **state)
{
    (void)state;
    struct scene scene;
    scene_open(&scene, square_lattice(60, 60, 30), HYPSO_CRS_PROJECTED, 2, 900);
    hypso_batch *jobs[3] = {open_job(&scene), open_job(&scene)};
    scene.options.flat = true;
    jobs[2] = open_job(&scene);
    uint8_t *results[3];
    size_t sizes[3];
    for (size_t i = 0; i < 3; i++) {
        hypso_batch *worker = jobs[i == 2 ? 2 : 1];
        assert_ok(hypso_batch_prepare(worker, NULL, &failure));
        assert_ok(
            hypso_batch_compute(worker, i % 2, NULL, (void **)&results[i], &sizes[i], &failure));
    }
    assert_fails(hypso_batch_add(jobs[1], &scene.observers[0], &failure), HYPSO_ERROR_ARGUMENT,
                 "prepared");
    struct counting counter;
    counter_open(&counter);
    uint64_t first;
    assert_ok(hypso_batch_begin(jobs[0], &counter.output, &first, &failure));
    for (size_t i = 1; i < 3; i++)
        assert_fails(hypso_batch_merge(jobs[0], results[i], sizes[i], &failure), HYPSO_ERROR_INPUT,
                     "not piece 0");
    for (size_t size = 0; size < sizes[0]; size += 7)
        assert_fails(hypso_batch_merge(jobs[0], results[0], size, &failure), HYPSO_ERROR_INPUT, "");
    for (size_t i = 0; i < 2; i++)
        assert_ok(hypso_batch_merge(jobs[0], results[i], sizes[i], &failure));
    assert_ok(hypso_batch_finish(jobs[0], HYPSO_OK, &failure));
    check_counts(&scene, &counter.counts);

    assert_ok(hypso_batch_begin(jobs[1], NULL, &first, &failure));
    assert_fails(hypso_batch_finish(jobs[1], HYPSO_OK, &failure), HYPSO_ERROR_ARGUMENT,
                 "not merged");
    for (size_t i = 0; i < 3; i++) {
        free(results[i]);
        hypso_batch_close(jobs[i]);
    }
    scene_close(&scene);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(counts_are_sums_of_viewsheds),
        cmocka_unit_test(counts_wrap_round_the_globe),
        cmocka_unit_test(counts_survive_spilling),
        cmocka_unit_test(stopped_counts_resume),
        cmocka_unit_test(viewsheds_resume_and_are_read_back),
        cmocka_unit_test(thousands_of_ids_are_found),
        cmocka_unit_test(every_pair_in_range_is_looked_at),
        cmocka_unit_test(only_the_next_piece_of_the_same_job_merges),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
