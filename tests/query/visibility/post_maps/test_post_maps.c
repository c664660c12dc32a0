/* The sky view against horizons, and the total viewshed against exact viewsheds. */
#include "tests/query/visibility/post_maps/maps.h"

#include "query/visibility/post_maps/post_map.h"

static double sky_by_horizon(hypso_layer *layer, hypso_point at,
                             const hypso_post_map_options *options)
{
    double ground;
    assert_ok(hypso_elevations(layer, NULL, &at, 1, &ground, &failure));
    if (isnan(ground))
        return NAN;
    const hypso_control one_thread = {sizeof one_thread, 1, NULL, NULL};
    const hypso_horizon_options asked = {sizeof asked,        at,
                                         options->height,     NAN,
                                         options->refraction, options->flat,
                                         options->radius,     360.0 / options->azimuths,
                                         &one_thread};
    hypso_horizon_result horizon = HYPSO_HORIZON_RESULT_INIT;
    assert_ok(hypso_horizon(layer, &asked, &horizon, &failure));
    double sum = 0;
    for (size_t i = 0; i < horizon.count; i++)
        sum += 1 - sin(RADIANS(fmax(horizon.points[i].angle, 0)));
    hypso_horizon_free(&horizon);
    return sum / options->azimuths;
}

static void compare_with_horizons(hypso_layer *layer, const hypso_post_map_options *options,
                                  int posts, double within)
{
    struct made_map map = make_map(layer, options);
    uint64_t seed = 5;
    assert_true(map.summary.lowest < 1 - 100 * within);
    for (int i = 0; i < posts; i++) {
        const int64_t column = random_below(&seed, map.raster.lattice.columns);
        const int64_t row = random_below(&seed, map.raster.lattice.rows);
        assert_near(hypso_raster_value(&map.raster, column, row),
                    sky_by_horizon(layer, map_point(&map, column, row), options), within);
    }
    hypso_raster_free(&map.raster);
}

static void sky_view_is_what_horizons_give(void **state)
{
    (void)state;
    for (unsigned number = 0; number < 2 * SCENE_VARIETIES; number++) {
        struct scene scene;
        scene_open_varied(&scene, MODEL_GRID, number);
        hypso_post_map_options options = map_options(HYPSO_POST_MAP_SKY_VIEW, number % 4 > 1 ? 90000
                                                                              : number % 4   ? 8000
                                                                                             : 600);
        options.azimuths = number % 3 ? 24 : 7;
        options.height = number < SCENE_VARIETIES ? 0 : 3;
        options.flat = number % 5 == 1;
        options.refraction = number % 7 == 3 ? 3 : HYPSO_REFRACTION;
        compare_with_horizons(scene.layer, &options, 100, 1e-5);
        scene_close(&scene);
    }
}

/* Rays along the axes and the diagonals pass through posts, some of which stand alone. */
static void rays_through_posts_follow_the_model(void **state)
{
    (void)state;
    struct scene scene;
    scene_open(&scene,
               make_terrain((struct terrain){square_lattice(40, 40, 10), 4, 30, 30, 0.5, true}),
               HYPSO_CRS_NONE, MODEL_GRID, 0);
    hypso_post_map_options options = map_options(HYPSO_POST_MAP_SKY_VIEW, 100);
    options.azimuths = 8;
    options.height = 0;
    compare_with_horizons(scene.layer, &options, 1000, 1e-6);
    scene_close(&scene);
}

static void load_terrain(struct fixture *fixture, const char *name, struct terrain terrain,
                         enum world_crs crs, double less)
{
    hypso_raster raster = make_terrain(terrain);
    for (int64_t i = 0; i < terrain.lattice.columns * terrain.lattice.rows; i++)
        ((double *)raster.samples)[i] -= less;
    world_load(fixture, name, &raster, crs);
    hypso_raster_free(&raster);
}

/* "wide" in degrees, with "trees" on it and "patch" in a turned projection. */
static void load_world(struct fixture *fixture)
{
    const hypso_lattice wide = {{20, 50}, 0.0006, -0.0004, 70, 60};
    const hypso_point corner =
        world_move((hypso_point){20.015, 49.99}, DEGREES_CRS, STEREOGRAPHIC_FEET);
    fixture_open(fixture, 0, 0);
    load_terrain(fixture, "wide", (struct terrain){wide, 1, 200, 4, 0.02, false}, DEGREES_CRS, 0);
    hypso_raster trees = level_raster(wide, 0);
    for (int64_t i = 0; i < wide.columns * wide.rows; i++)
        ((double *)trees.samples)[i] = i % 70 / 9 % 3 == 0 && i / 70 / 7 % 2 ? 15 : NAN;
    world_load(fixture, "trees", &trees, DEGREES_CRS);
    hypso_raster_free(&trees);
    load_terrain(fixture, "patch",
                 (struct terrain){{corner, 50, -50, 30, 25}, 2, 250, 6, 0.05, false},
                 STEREOGRAPHIC_FEET, 0);
}

static void sky_view_takes_obstacles_and_stacks(void **state)
{
    (void)state;
    static const char *const SURFACES[][3] = {{"wide", NULL, "trees"},
                                              {"patch,wide", NULL, NULL},
                                              {"wide,patch", "wide", "trees"},
                                              {"patch,wide", "patch", NULL}};
    struct fixture fixture;
    load_world(&fixture);
    for (size_t i = 0; i < COUNT_OF(SURFACES); i++) {
        hypso_layer *layer = open_surface(&fixture, SURFACES[i][0], SURFACES[i][1], SURFACES[i][2]);
        hypso_region area = HYPSO_REGION_ALL;
        hypso_layer_info patch = HYPSO_LAYER_INFO_INIT;
        hypso_layer_describe(hypso_surface_member(layer, 0), &patch);
        area.shape = HYPSO_SHAPE_BOX;
        area.box = box_widened(patch.extent, 200);
        hypso_post_map_options options = map_options(HYPSO_POST_MAP_SKY_VIEW, 1500);
        options.azimuths = 5;
        options.height = 1;
        options.area = i == 3 ? &area : NULL;
        compare_with_horizons(layer, &options, 150, i == 3 ? 2e-4 : 1e-5);
        hypso_layer_close(layer);
    }
    fixture_close(&fixture);
}

static struct made_map make_map_with(hypso_layer *layer, const hypso_post_map_options *options,
                                     enum cpu_level cpu, size_t window_limit)
{
    hypso_batch *batch;
    assert_ok(hypso_post_map_open(layer, options, &batch, &failure));
    assert_ok(hypso_batch_prepare(batch, NULL, &failure));
    struct post_map *map = batch->own;
    map->cpu = cpu;
    map->window_limit = window_limit;
    return run_map(batch);
}

/* The rays are several legs long. Narrower vectors skip other ground, and so do smaller windows. */
static void neither_the_kernel_nor_the_window_changes_a_bit(void **state)
{
    (void)state;
    for (unsigned number = 0; number < 6; number++) {
        const bool in_degrees = number % 2;
        const hypso_lattice lattice = in_degrees
                                          ? (hypso_lattice){{20, 60}, 0.0005, -0.0003, 700, 300}
                                          : square_lattice(700, 300, 30);
        struct fixture fixture;
        fixture_open(&fixture, 0, 0);
        hypso_raster raster =
            make_terrain((struct terrain){lattice, number, 300, 3, number > 3 ? 0.03 : 0, false});
        hypso_layer *layer = fixture_load(&fixture, "terrain", &raster,
                                          in_degrees ? HYPSO_CRS_GEOGRAPHIC : HYPSO_CRS_PROJECTED);
        hypso_region area = HYPSO_REGION_ALL;
        area.shape = HYPSO_SHAPE_BOX;
        area.box =
            box_around(lattice.origin, (hypso_point){lattice.origin.x + 44 * lattice.step_x,
                                                     lattice.origin.y + 34 * lattice.step_y});
        hypso_post_map_options options =
            map_options(number / 2 == 1 ? HYPSO_POST_MAP_SKY_VIEW : HYPSO_POST_MAP_TOTAL, 19000);
        options.area = &area;
        options.azimuths = 11;
        options.height = 20;
        struct made_map plain = make_map_with(layer, &options, CPU_PORTABLE, SIZE_MAX);
        for (enum cpu_level cpu = CPU_PORTABLE; cpu <= cpu_level(); cpu++) {
            struct made_map other = make_map_with(layer, &options, cpu, 0);
            assert_memory_equal(other.raster.samples, plain.raster.samples, sizeof(float[35][45]));
            hypso_raster_free(&other.raster);
        }
        if (options.kind == HYPSO_POST_MAP_SKY_VIEW)
            compare_with_horizons(layer, &options, 30, 1e-5);
        hypso_raster_free(&plain.raster);
        hypso_raster_free(&raster);
        hypso_layer_close(layer);
        fixture_close(&fixture);
    }
}

/* On a sphere, an eye h high sees 2πRh of it, with R made larger by refraction. */
static void a_plain_shows_its_circle_or_its_cap(void **state)
{
    (void)state;
    struct fixture fixture;
    fixture_open(&fixture, 0, 0);
    hypso_raster raster = level_raster(square_lattice(201, 201, 80), 900);
    hypso_layer *layer = fixture_load(&fixture, "terrain", &raster, HYPSO_CRS_PROJECTED);
    hypso_region area = HYPSO_REGION_ALL;
    area.shape = HYPSO_SHAPE_BOX;
    area.box = (hypso_box){7900, 7900, 8100, 8100};
    hypso_post_map_options options = map_options(HYPSO_POST_MAP_TOTAL, 7500);
    options.area = &area;
    const double cap = 2 * M_PI * 6378137 / (1 - HYPSO_REFRACTION) * 2e-6,
                 circle = M_PI * 7.5 * 7.5;
    const struct {
        bool flat;
        double height, target_height, area, within;
    } cases[] = {{false, 2, 0, cap, 0.02},
                 {false, 2, 2, circle, 1e-4},
                 {true, 2, 0, circle, 1e-4},
                 {true, 0, 0, circle, 1e-4}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        options.flat = cases[i].flat;
        options.height = cases[i].height;
        options.target_height = cases[i].target_height;
        struct made_map map = make_map(layer, &options);
        assert_int_equal(map.summary.posts, 9);
        assert_near(map.summary.mean / cases[i].area, 1, cases[i].within);
        hypso_raster_free(&map.raster);
    }
    hypso_raster_free(&raster);
    hypso_layer_close(layer);
    fixture_close(&fixture);
}

static void the_total_reports_its_true_error(void **state)
{
    (void)state;
    static const char *const SURFACES[][2] = {
        {"wide", NULL}, {"wide", "trees"}, {"patch,wide", NULL}};
    struct fixture fixture;
    load_world(&fixture);
    for (size_t k = 0; k < COUNT_OF(SURFACES); k++) {
        hypso_layer *layer = open_surface(&fixture, SURFACES[k][0], NULL, SURFACES[k][1]);
        hypso_region area = HYPSO_REGION_ALL;
        area.shape = HYPSO_SHAPE_BOX;
        area.box = (hypso_box){20.009, 49.988, 20.015, 49.992};
        hypso_post_map_options options = map_options(HYPSO_POST_MAP_TOTAL, 1200);
        options.area = &area;
        options.height = 20;
        options.target_height = (double)k;
        options.checks = 1000; /* so every post */
        struct made_map map = make_map(layer, &options);
        double errors[11 * 11];
        size_t count = 0;
        for (int64_t i = 0; i < (int64_t)COUNT_OF(errors); i++) {
            const double value = hypso_raster_value(&map.raster, i % 11, i / 11);
            if (isnan(value))
                continue;
            hypso_viewshed_options exact = HYPSO_VIEWSHED_DEFAULTS;
            exact.observer = map_point(&map, i % 11, i / 11);
            exact.radius = options.radius;
            exact.height = options.height;
            exact.target_height = options.target_height;
            hypso_viewshed_summary seen = HYPSO_VIEWSHED_SUMMARY_INIT;
            assert_ok(hypso_viewshed(layer, &exact, NULL, &seen, &failure));
            errors[count++] = fabs(value * 1e6 / seen.visible_area - 1);
        }
        qsort(errors, count, sizeof *errors, compare_f64);
        assert_int_equal(map.summary.checked, count);
        assert_near(map.summary.median_error, errors[count / 2], 1e-6);
        assert_near(map.summary.error_90, errors[count * 9 / 10], 1e-6);
        assert_near(map.summary.median_error, 0, k == 2 ? 0.05 : 0.02);
        hypso_raster_free(&map.raster);
        hypso_layer_close(layer);
    }
    fixture_close(&fixture);
}

static void bad_requests_are_refused(void **state)
{
    (void)state;
    struct scene scene;
    hypso_batch *batch;
    scene_open_varied(&scene, MODEL_GRID, 3);
    hypso_post_map_options options = map_options(HYPSO_POST_MAP_TOTAL, NAN);
    assert_fails(hypso_post_map_open(scene.layer, &options, &batch, &failure), HYPSO_ERROR_ARGUMENT,
                 "needs a `radius`");
    options.radius = 3e6;
    assert_ok(hypso_post_map_open(scene.layer, &options, &batch, &failure));
    assert_fails(hypso_batch_add(batch, NULL, &failure), HYPSO_ERROR_ARGUMENT, "no observers");
    assert_fails(hypso_batch_prepare(batch, NULL, &failure), HYPSO_ERROR_LIMIT, "89.5");
    hypso_batch_close(batch);
    options.date = "2026-06-21";
    assert_fails(hypso_post_map_open(scene.layer, &options, &batch, &failure), HYPSO_ERROR_ARGUMENT,
                 "only sunlight");
    options.kind = 0;
    assert_fails(hypso_post_map_open(scene.layer, &options, &batch, &failure), HYPSO_ERROR_ARGUMENT,
                 "kind");
    scene_close(&scene);
    scene_open_varied(&scene, MODEL_TIN, 0);
    options = map_options(HYPSO_POST_MAP_SKY_VIEW, 100);
    assert_fails(hypso_post_map_open(scene.layer, &options, &batch, &failure), HYPSO_ERROR_KIND,
                 "");
    scene_close(&scene);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sky_view_is_what_horizons_give),
        cmocka_unit_test(rays_through_posts_follow_the_model),
        cmocka_unit_test(sky_view_takes_obstacles_and_stacks),
        cmocka_unit_test(neither_the_kernel_nor_the_window_changes_a_bit),
        cmocka_unit_test(a_plain_shows_its_circle_or_its_cap),
        cmocka_unit_test(the_total_reports_its_true_error),
        cmocka_unit_test(bad_requests_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
