/* Observers' limits, targets and areas of study, against single viewsheds and windows. */
#include "tests/query/visibility/batch/jobs.h"

static const hypso_lattice IN_DEGREES = {{19.9, 49.3}, 0.0005, -0.0004, 300, 280};

/* The first observer keeps none, and so does the last. */
static void give_limits(struct scene *scene)
{
    uint64_t seed = 3;
    for (size_t i = 1; i + 1 < scene->count; i++) {
        hypso_observer *observer = &scene->observers[i];
        observer->min_radius = random_between(&seed, 0, observer->radius / 4);
        observer->azimuth_from = random_between(&seed, 0, 360);
        observer->azimuth_to = fmod(observer->azimuth_from + random_between(&seed, 90, 330), 360);
        observer->pitch_low = random_between(&seed, -12, -2);
        observer->pitch_high = observer->pitch_low + random_between(&seed, 2, 10);
        observer->target_height = i % 2 ? NAN : random_between(&seed, 0, 80);
    }
}

static void counts_keep_to_the_limits(void **state)
{
    (void)state;
    struct scene scene;
    scene_open(&scene, IN_DEGREES, HYPSO_CRS_GEOGRAPHIC, 10, 6000);
    give_limits(&scene);
    assert_true(count_and_check(&scene) >= 2);
}

static void kept_viewsheds_remember_their_limits(void **state)
{
    (void)state;
    struct scene scene;
    scene_open(&scene, square_lattice(60, 60, 30), HYPSO_CRS_PROJECTED, 4, 900);
    give_limits(&scene);
    scene.options.job = HYPSO_BATCH_VIEWSHEDS;
    scene.options.into = "kept";
    assert_ok(run_job(&scene, NULL));
    hypso_layer *kept = fixture_layer(&scene.fixture, "kept");
    for (size_t i = 0; i < scene.count; i++) {
        const char id[] = {(char)('1' + i), 0};
        hypso_observer found = HYPSO_OBSERVER_DEFAULTS;
        assert_ok(hypso_viewsheds_find(kept, id, &found, NULL, &failure));
        found.id = NULL;
        assert_memory_equal(&found, &scene.observers[i], sizeof found);
    }
    hypso_layer_close(kept);
    scene_close(&scene);
}

struct area_check {
    uint64_t posts[MAX_OBSERVERS + 1], visited;
    double area_left;
};

static hypso_status check_count_area(void *context, const hypso_count_area *area,
                                     hypso_error *error)
{
    (void)error;
    struct area_check *check = context;
    assert_int_equal(area->count, check->visited++);
    check->posts[area->count] = area->posts;
    if (area->count > 0)
        assert_near(area->area_at_least, check->area_left, 1);
    check->area_left = area->area_at_least - area->area;
    return HYPSO_OK;
}

/* The counts are those of the whole layer, wherever a window of the region has a height. */
static void check_study(struct scene *scene, const hypso_raster *whole, hypso_region region)
{
    struct counting part;
    struct area_check check = {0};
    counter_open(&part);
    part.output.context = &check;
    part.output.count_area = check_count_area;
    scene->options.area = &region;
    assert_ok(run_job(scene, &part.output));
    scene->options.area = NULL;
    assert_true(check.visited > 1 && check.posts[check.visited - 1] > 0);

    hypso_window_options options = HYPSO_WINDOW_DEFAULTS;
    options.region = region;
    hypso_raster window;
    hypso_raster_sink sink = HYPSO_RASTER_SINK_DEFAULTS;
    hypso_raster_collect(&window, &sink);
    assert_ok(hypso_window(scene->layer, &options, &sink, &failure));
    const struct grid all = grid_of_lattice(whole->lattice);
    const hypso_point from = grid_position(&all, window.lattice.origin);
    const hypso_point corner = grid_position(&all, part.counts.lattice.origin);
    for (int64_t row = 0; row < window.lattice.rows; row++)
        for (int64_t column = 0; column < window.lattice.columns; column++) {
            const int64_t x = (llround(from.x) + column + all.posts.east) % all.posts.east;
            const int64_t y = llround(from.y) + row;
            const double count =
                hypso_raster_value(&part.counts, x - llround(corner.x), y - llround(corner.y));
            const bool counts = !isnan(hypso_raster_value(&window, column, row));
            assert_near(count, counts ? hypso_raster_value(whole, x, y) : NAN, 0);
            if (counts)
                check.posts[(size_t)count]--;
        }
    for (size_t count = 0; count < check.visited; count++)
        assert_int_equal(check.posts[count], 0);
    hypso_raster_free(&window);
    hypso_raster_free(&part.counts);
}

static void an_area_of_study_cuts_the_counts(void **state)
{
    (void)state;
    struct scene scene;
    scene_open(&scene, IN_DEGREES, HYPSO_CRS_GEOGRAPHIC, 5, 9000);
    scene.observers[0].radius = INFINITY;
    struct counting whole;
    counter_open(&whole);
    assert_ok(run_job(&scene, &whole.output));
    const hypso_point points[] = {{19.8, 49.25},  {20.04, 49.31}, {20.045, 49.19}, {19.95, 49.22},
                                  {19.98, 49.25}, {20, 49.27},    {20.01, 49.24}};
    const hypso_region regions[] = {
        {HYPSO_SHAPE_BOX, .box = {19.93, 49.24, 19.96, 49.27}},
        {HYPSO_SHAPE_CIRCLE, .centre = {20, 49.24}, .radius = 4000},
        {HYPSO_SHAPE_POLYGON, .polygon = {points, (size_t[]){4, 7}, 2}}};
    for (size_t i = 0; i < COUNT_OF(regions); i++)
        check_study(&scene, &whole.counts, regions[i]);
    hypso_raster_free(&whole.counts);

    hypso_batch *batch;
    scene.options.area = &(hypso_region){HYPSO_SHAPE_BOX, .box = {1, 2, 3, 4}};
    assert_fails(hypso_batch_open(scene.layer, &scene.options, &batch, &failure),
                 HYPSO_ERROR_OUTSIDE, "area of study");
    scene_close(&scene);
}

static void an_area_of_study_may_cross_the_seam(void **state)
{
    (void)state;
    struct scene scene;
    scene_open(&scene, (hypso_lattice){{-179.75, 5}, 0.5, -0.5, 720, 20}, HYPSO_CRS_GEOGRAPHIC, 1,
               9e5);
    scene.observers[0].at = (hypso_point){179.25, 0};
    scene.observers[0].height = 9e4;
    struct counting whole;
    counter_open(&whole);
    assert_ok(run_job(&scene, &whole.output));
    check_study(&scene, &whole.counts, (hypso_region){HYPSO_SHAPE_BOX, .box = {177, -2, -176, 3}});
    hypso_raster_free(&whole.counts);
    scene_close(&scene);
}

enum { EYES = 4, TARGET_STEP = 37 };

struct sight_check {
    struct scene *scene;
    hypso_raster seen[EYES], required[EYES], angle[EYES];
    size_t rows, in_part, last;
};

static double value_at(const hypso_raster *raster, hypso_point at)
{
    const struct grid grid = grid_of_lattice(raster->lattice);
    const hypso_point post = grid_position(&grid, at);
    return hypso_raster_value(raster, llround(post.x), llround(post.y));
}

static hypso_status check_sight(void *context, const hypso_sight *sight, hypso_error *error)
{
    (void)error;
    struct sight_check *check = context;
    const size_t eye = strtoul(sight->from->id, NULL, 10) - 1;
    const size_t place = eye << 20 | strtoul(sight->to->id, NULL, 10);
    assert_true(place > check->last);
    check->last = place;
    check->rows++;
    const hypso_point at = sight->to->at;
    assert_near(sight->visible, value_at(&check->seen[eye], at), 0);
    assert_near(fmin(sight->required_height, 1e9), fmin(value_at(&check->required[eye], at), 1e9),
                1e-2);
    if (sight->visible) {
        assert_near(sight->vertical_angle, value_at(&check->angle[eye], at), 1e-4);
        assert_near(sight->visible_height, fmax(sight->target_height - sight->required_height, 0),
                    1e-6);
    }
    check->in_part += sight->visible_height > 0 && sight->visible_height < sight->target_height;
    double azimuth;
    geodesic_length(check->scene->layer->frame.ellipsoid, sight->from->at, at, &azimuth);
    assert_near(remainder(sight->bearing - azimuth, 360), 0, 1e-3);
    return HYPSO_OK;
}

static void targets_agree_with_viewsheds(void **state)
{
    (void)state;
    struct scene scene;
    scene_open(&scene, IN_DEGREES, HYPSO_CRS_GEOGRAPHIC, EYES, 5000);
    give_limits(&scene);
    scene.options.job = HYPSO_BATCH_INTERVISIBILITY;
    struct sight_check check = {.scene = &scene};
    for (size_t i = 0; i < EYES; i++) {
        check.seen[i] = single_viewshed(&scene, i, HYPSO_OUTPUT_VISIBLE);
        check.required[i] = single_viewshed(&scene, i, HYPSO_OUTPUT_REQUIRED_HEIGHT);
        check.angle[i] = single_viewshed(&scene, i, HYPSO_OUTPUT_ANGLE);
    }
    hypso_batch *batch = open_job(&scene);
    const struct grid grid = grid_of_lattice(IN_DEGREES);
    size_t expected = 0;
    for (int64_t post = 0; post < IN_DEGREES.columns * IN_DEGREES.rows; post += TARGET_STEP) {
        const int64_t column = post % IN_DEGREES.columns, row = post / IN_DEGREES.columns;
        hypso_target target = HYPSO_TARGET_DEFAULTS;
        target.at = grid_point(&grid, (double)column, (double)row);
        const bool is_void = isnan(hypso_raster_value(&scene.terrain, column, row));
        assert_int_equal(hypso_batch_add_target(batch, &target, &failure),
                         is_void ? HYPSO_ERROR_OUTSIDE : HYPSO_OK);
        for (size_t i = 0; i < EYES; i++)
            expected += !isnan(value_at(&check.seen[i], target.at));
    }
    hypso_batch_output output = HYPSO_BATCH_OUTPUT_DEFAULTS;
    output.context = &check;
    output.sight = check_sight;
    assert_ok(hypso_batch_run(batch, &output, &failure));
    assert_int_equal(batch->plan.pieces, 3 * EYES);
    assert_int_equal(check.rows, expected);
    assert_true(expected > 500 && check.in_part > 5);
    hypso_batch_close(batch);
    for (size_t i = 0; i < EYES; i++) {
        hypso_raster_free(&check.seen[i]);
        hypso_raster_free(&check.required[i]);
        hypso_raster_free(&check.angle[i]);
    }
    scene_close(&scene);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(counts_keep_to_the_limits),
        cmocka_unit_test(kept_viewsheds_remember_their_limits),
        cmocka_unit_test(an_area_of_study_cuts_the_counts),
        cmocka_unit_test(an_area_of_study_may_cross_the_seam),
        cmocka_unit_test(targets_agree_with_viewsheds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
