/* Skylines on grids and meshes, against brute force and closed forms. */
#include "tests/query/visibility/scene.h"

#include <hypso/horizon.h>

#define DEGREE (M_PI / 180)

static hypso_horizon_result horizon_of(hypso_layer *layer, const hypso_horizon_options *options)
{
    hypso_horizon_result horizon = HYPSO_HORIZON_RESULT_INIT;
    assert_ok(hypso_horizon(layer, options, &horizon, &failure));
    return horizon;
}

static void check_skyline(const struct scene *scene, double step)
{
    hypso_horizon_options options = HYPSO_HORIZON_DEFAULTS;
    options.observer = scene->options.observer;
    options.height = scene->options.height;
    options.altitude = scene->options.altitude;
    options.flat = scene->options.flat;
    options.step = step;
    hypso_horizon_result horizon = horizon_of(scene->layer, &options);
    assert_int_equal(horizon.count, ceil(360 / step));
    for (size_t i = 0; i < horizon.count; i++) {
        const hypso_horizon_point point = horizon.points[i];
        const double slope = oracle_skyline(scene, (double)i * step);
        assert_near(point.azimuth, (double)i * step, 1e-9);
        assert_near(point.angle, isinf(slope) ? NAN : atan(slope) / DEGREE, 1e-6);
        if (!isinf(slope))
            assert_near(point.distance / oracle_distance(scene, (hypso_point){point.position.x,
                                                                              point.position.y}),
                        1, 1e-6);
    }
    hypso_horizon_free(&horizon);
}

static void skylines_agree_with_rays(void **state)
{
    (void)state;
    uint64_t seed = 7;
    for (enum model model = MODEL_GRID; model <= MODEL_LINES; model++)
        for (unsigned variety = 0; variety < SCENE_VARIETIES; variety++) {
            struct scene scene;
            scene_open_varied(&scene, model, variety);
            for (unsigned stance = 0; stance < STANCES; stance++) {
                const hypso_viewshed_options options = scene_stance(&scene, stance, &seed);
                scene_look(&scene, &options);
                check_skyline(&scene, stance % 2 ? 11 : 9);
            }
            scene_close(&scene);
        }
}

static void skipping_changes_no_skyline(void **state)
{
    (void)state;
    uint64_t seed = 9;
    const hypso_lattice lattices[] = {square_lattice(300, 200, 90),
                                      {{20, 70}, 0.01, -0.002, 300, 200}};
    for (unsigned i = 0; i < 2; i++) {
        const struct terrain terrain = {lattices[i], 4, 900, 10, 0.01, true};
        struct scene scene;
        scene_open(&scene, make_terrain(terrain), i ? HYPSO_CRS_GEOGRAPHIC : HYPSO_CRS_PROJECTED,
                   MODEL_GRID, 0);
        for (unsigned stance = 0; stance < STANCES; stance++) {
            const hypso_viewshed_options options = scene_stance(&scene, stance, &seed);
            scene_look(&scene, &options);
            check_skyline(&scene, 22.5);
        }
        scene_close(&scene);
    }
}

/* Every 24th ray of a fine step has another neighbour, and so another trial, than in a coarse one.
 */
static void check_fine_against_coarse(const struct scene *scene, double radius)
{
    hypso_horizon_options options = HYPSO_HORIZON_DEFAULTS;
    options.observer = scene->options.observer;
    options.height = scene->options.height;
    options.altitude = scene->options.altitude;
    options.flat = scene->options.flat;
    options.radius = radius;
    options.step = 22.5;
    hypso_horizon_result coarse = horizon_of(scene->layer, &options);
    options.step /= 24;
    hypso_horizon_result fine = horizon_of(scene->layer, &options);
    for (size_t i = 0; i < coarse.count; i++)
        assert_memory_equal(&fine.points[24 * i], &coarse.points[i], sizeof *coarse.points);
    hypso_horizon_free(&coarse);
    hypso_horizon_free(&fine);
}

static void neighbouring_rays_change_no_skyline(void **state)
{
    (void)state;
    uint64_t seed = 11;
    for (unsigned variety = 0; variety < 2 * SCENE_VARIETIES; variety++) {
        struct scene scene;
        if (variety < SCENE_VARIETIES)
            scene_open_varied(&scene, MODEL_GRID, variety);
        else
            scene_open_terraces(&scene, MODEL_GRID, variety);
        for (unsigned stance = 0; stance < STANCES; stance++) {
            const hypso_viewshed_options options = scene_stance(&scene, stance, &seed);
            scene_look(&scene, &options);
            check_fine_against_coarse(&scene, INFINITY);
            check_fine_against_coarse(&scene,
                                      oracle_distance(&scene, scene_random_point(&scene, &seed)));
        }
        scene_close(&scene);
    }
}

/* Longer than the table of sines, and on both sides of 180 degrees. */
static void long_rays_in_degrees_agree(void **state)
{
    (void)state;
    const hypso_lattice lattices[] = {{{178, -60}, 0.002, -0.02, 2500, 6},
                                      {{20, 85}, 0.1, -0.001, 6, 2500}};
    for (unsigned i = 0; i < COUNT_OF(lattices); i++) {
        const struct terrain terrain = {lattices[i], 4, 900, 10, 0.01, true};
        struct scene scene;
        scene_open(&scene, make_terrain(terrain), HYPSO_CRS_GEOGRAPHIC, MODEL_GRID, 0);
        hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
        options.observer = scene_post(&scene, 2.4, 2.7);
        options.altitude = 400000;
        scene_look(&scene, &options);
        check_skyline(&scene, 2);
        scene_close(&scene);
    }
}

/* The stretches of 16 cells add up to within rounding of where the ray ends. */
static void a_radius_of_whole_stretches_ends(void **state)
{
    (void)state;
    struct scene scene;
    scene_open(&scene, level_raster((hypso_lattice){{5e5, 5e6}, 0.1, -0.1, 400, 400}, 0),
               HYPSO_CRS_PROJECTED, MODEL_GRID, 0);
    hypso_horizon_options options = HYPSO_HORIZON_DEFAULTS;
    options.observer = scene_post(&scene, 200, 200);
    options.step = 90;
    for (int cells = 15; cells < 200; cells += 16) {
        options.radius = cells * 0.1 + 1e-12;
        hypso_horizon_result horizon = horizon_of(scene.layer, &options);
        assert_near(horizon.points[1].distance, options.radius, 0.11);
        hypso_horizon_free(&horizon);
    }
    scene_close(&scene);
}

static void the_sea_has_its_distance_and_dip(void **state)
{
    (void)state;
    const hypso_lattice lattices[] = {square_lattice(401, 401, 100),
                                      {{-0.2, 0.2}, 0.001, -0.001, 401, 401}};
    for (unsigned i = 0; i < 2; i++) {
        struct scene scene;
        scene_open(&scene, level_raster(lattices[i], 0),
                   i ? HYPSO_CRS_GEOGRAPHIC : HYPSO_CRS_PROJECTED, MODEL_GRID, 0);
        hypso_horizon_options options = HYPSO_HORIZON_DEFAULTS;
        options.observer = scene_post(&scene, 200.3, 199.6);
        options.height = 15;
        options.step = 10;
        hypso_horizon_result horizon = horizon_of(scene.layer, &options);
        for (size_t k = 0; k < horizon.count; k++) {
            /* At the equator, a meridian curves more than the equator does. */
            double excess = i ? 0.0067395 * pow(cos(horizon.points[k].azimuth * DEGREE), 2) : 0;
            double radius = 6378137 / (1 + excess - HYPSO_REFRACTION);
            assert_near(horizon.points[k].distance, sqrt(2 * radius * 15), 112);
            assert_near(horizon.points[k].angle, -sqrt(2 * 15 / radius) / DEGREE, 1e-5);
        }
        hypso_horizon_free(&horizon);
        scene_close(&scene);
    }
}

/* 100 m high and 200 m wide, in the middle of a plain 640 m square. */
static void open_pyramid(struct scene *scene, enum model model)
{
    hypso_raster raster = level_raster(square_lattice(65, 65, 10), 0);
    for (int row = 22; row <= 42; row++)
        for (int column = 22; column <= 42; column++)
            ((double *)raster.samples)[row * 65 + column] =
                100 - 10 * MAX(abs(row - 32), abs(column - 32));
    scene_open(scene, raster, HYPSO_CRS_NONE, model, 0);
}

static void a_pyramid_peaks_on_its_diagonal(void **state)
{
    (void)state;
    for (enum model model = MODEL_GRID; model <= MODEL_TIN; model++) {
        struct scene scene;
        open_pyramid(&scene, model);
        hypso_horizon_options options = HYPSO_HORIZON_DEFAULTS;
        options.step = 45;
        for (unsigned k = 1; k < 8; k += 2) {
            options.observer = (hypso_point){k < 4 ? 120 : 520, k == 1 || k == 7 ? 120 : 520};
            hypso_horizon_result horizon = horizon_of(scene.layer, &options);
            const hypso_horizon_point apex = horizon.points[k];
            assert_near(apex.angle, atan(98 / (200 * M_SQRT2)) / DEGREE, 1e-10);
            assert_near(apex.distance, 200 * M_SQRT2, 1e-9);
            assert_near(hypot(apex.position.x - 320, apex.position.y - 320), 0, 1e-9);
            assert_near(apex.position.z, 100, 1e-9);
            hypso_horizon_free(&horizon);
        }
        /* From the summit the skyline is the plain's far edge, or where the radius ends. */
        options.observer = (hypso_point){320, 320};
        for (unsigned near = 0; near < 2; near++) {
            options.radius = near ? 250 : INFINITY;
            hypso_horizon_result horizon = horizon_of(scene.layer, &options);
            assert_near(horizon.points[0].angle, -atan(102.0 / (near ? 250 : 320)) / DEGREE, 1e-10);
            hypso_horizon_free(&horizon);
        }
        scene_close(&scene);
    }
}

static void ground_below_the_skyline_is_skipped(void **state)
{
    (void)state;
    for (enum model model = MODEL_GRID; model <= MODEL_TIN; model++) {
        struct scene scene;
        scene_open_crater(&scene, model, model == MODEL_GRID ? 600 : 200);
        hypso_horizon_options options = HYPSO_HORIZON_DEFAULTS;
        const double middle = (double)scene.raster.lattice.rows / 2;
        options.observer = scene_post(&scene, middle, middle);
        const uint64_t before = fixture_stats(&scene.fixture).posts_decoded;
        hypso_horizon_result horizon = horizon_of(scene.layer, &options);
        assert_near(horizon.points[90].distance, 270, 1e-9);
        if (model == MODEL_GRID)
            assert_in_range(fixture_stats(&scene.fixture).posts_decoded - before, 1, 600 * 600 / 8);
        else
            assert_in_range(horizon.examined, 100, scene.triangles.count / 4);
        hypso_horizon_free(&horizon);
        scene_close(&scene);
    }
}

static void a_step_out_of_range_gets_the_range(void **state)
{
    (void)state;
    struct scene scene;
    open_pyramid(&scene, MODEL_GRID);
    hypso_horizon_options options = HYPSO_HORIZON_DEFAULTS;
    hypso_horizon_result horizon = HYPSO_HORIZON_RESULT_INIT;
    options.step = 0;
    assert_fails(hypso_horizon(scene.layer, &options, &horizon, &failure), HYPSO_ERROR_ARGUMENT,
                 "180");
    assert_null(horizon.points);
    scene_close(&scene);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(skylines_agree_with_rays),
        cmocka_unit_test(skipping_changes_no_skyline),
        cmocka_unit_test(neighbouring_rays_change_no_skyline),
        cmocka_unit_test(long_rays_in_degrees_agree),
        cmocka_unit_test(a_radius_of_whole_stretches_ends),
        cmocka_unit_test(the_sea_has_its_distance_and_dip),
        cmocka_unit_test(a_pyramid_peaks_on_its_diagonal),
        cmocka_unit_test(ground_below_the_skyline_is_skipped),
        cmocka_unit_test(a_step_out_of_range_gets_the_range),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
