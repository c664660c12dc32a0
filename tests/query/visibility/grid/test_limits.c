/* The options of a grid's viewshed, closed forms, and the cases that other tools get wrong. */
#include "tests/query/visibility/grid/oracle.h"

#include <string.h>

enum { SIDE = 61, MIDDLE = 30 };

static const hypso_lattice IN_DEGREES = {{18, 70}, 1.0 / 300, -1.0 / 1200, SIDE, SIDE};

static hypso_viewshed_options open_hills(struct scene *scene, bool in_degrees)
{
    const hypso_lattice lattice = in_degrees ? IN_DEGREES : square_lattice(SIDE, SIDE, 100);
    scene_open(scene, make_terrain((struct terrain){lattice, 5, 300, 8, 0.01, false}),
               in_degrees ? HYPSO_CRS_GEOGRAPHIC : HYPSO_CRS_PROJECTED, 0);
    hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
    options.observer = scene_point(scene, 27.3, 33.6);
    options.height = 60;
    return options;
}

static void check_limits(const struct scene *scene, const hypso_viewshed_options *options)
{
    hypso_viewshed_summary summary = HYPSO_VIEWSHED_SUMMARY_INIT;
    hypso_raster result = scene_viewshed(scene, options, &summary);
    struct oracle oracle;
    oracle_open(&oracle, scene, options);
    const double width = options->azimuth_to - options->azimuth_from;
    uint64_t visible = 0;
    for (int64_t post = 0; post < SIDE * SIDE; post++) {
        const int64_t column = post % SIDE, row = post / SIDE;
        const hypso_point3 foot = oracle.feet[post];
        const double turn =
            fmod(atan2(foot.x, foot.y) * 180 / M_PI + 720 - options->azimuth_from, 360);
        const double pitch = atan(oracle_slope(&oracle, column, row)) * 180 / M_PI;
        const bool in_range = foot.z >= options->min_radius && foot.z <= options->radius &&
                              turn <= (width < 0 ? width + 360 : width) && !isnan(pitch);
        const bool seen = in_range && pitch >= options->pitch_low && pitch <= options->pitch_high &&
                          oracle_clearance(&oracle, column, row) >= 0;
        const double expected = options->output == HYPSO_OUTPUT_ANGLE ? (seen ? pitch : NAN) : seen;
        assert_near(result_at(scene, &result, column, row), in_range ? expected : NAN, 1e-5);
        visible += seen;
    }
    assert_int_equal(summary.visible_posts, visible);
    oracle_close(&oracle);
    hypso_raster_free(&result);
}

static void radii_sectors_pitch_and_angles(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (int in_degrees = 0; in_degrees < 2; in_degrees++) {
        struct scene scene;
        const hypso_viewshed_options plain = open_hills(&scene, in_degrees);
        for (int i = 0; i < 16; i++) {
            hypso_viewshed_options options = plain;
            options.radius = i % 3 ? random_between(&seed, 800, 4000) : INFINITY;
            options.min_radius = i % 5 ? 0 : random_between(&seed, 0, 800);
            options.azimuth_from = i & 1 ? random_between(&seed, 0, 360) : 0;
            options.azimuth_to = i & 1 ? random_between(&seed, 0, 360) : 360;
            options.pitch_low = i & 2 ? random_between(&seed, -8, -2) : -90;
            options.pitch_high = i & 2 ? random_between(&seed, -2, 2) : 90;
            options.output = i & 4 ? HYPSO_OUTPUT_ANGLE : HYPSO_OUTPUT_VISIBLE;
            options.target_height = i & 8 ? 10 : 0;
            check_limits(&scene, &options);
        }
        scene_close(&scene);
    }
}

static void los_confirms_the_required_height(void **state)
{
    (void)state;
    for (int in_degrees = 0; in_degrees < 2; in_degrees++) {
        struct scene scene;
        hypso_viewshed_options options = open_hills(&scene, in_degrees);
        options.output = HYPSO_OUTPUT_REQUIRED_HEIGHT;
        hypso_raster result = scene_viewshed(&scene, &options, NULL);
        int hidden = 0;
        for (int64_t post = 0; post < SIDE * SIDE; post += 3) {
            const int64_t column = post % SIDE, row = post / SIDE;
            const double height = result_at(&scene, &result, column, row);
            assert_int_equal(isnan(height), isnan(hypso_raster_value(&scene.terrain, column, row)));
            if (isnan(height))
                continue;
            hypso_los_options line = HYPSO_LOS_DEFAULTS;
            hypso_los_result seen = HYPSO_LOS_RESULT_INIT;
            line.from = options.observer;
            line.to = scene_point(&scene, (double)column, (double)row);
            line.height = options.height;
            line.target_height = height;
            assert_ok(hypso_los(scene.layer, &line, &seen, &failure));
            assert_true(seen.visible);
            assert_near(seen.required_height, height, 1e-3);
            hidden += height > 0;
        }
        assert_true(hidden > 100);
        hypso_raster_free(&result);
        scene_close(&scene);
    }
}

static void a_narrow_sector_does_less_work(void **state)
{
    (void)state;
    struct scene scene;
    scene_open(&scene,
               make_terrain((struct terrain){square_lattice(800, 800, 30), 1, 50, 0, 0, true}),
               HYPSO_CRS_PROJECTED, 0);
    hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
    options.observer = scene_point(&scene, 400, 400);
    options.height = 2000;
    hypso_viewshed_summary all = HYPSO_VIEWSHED_SUMMARY_INIT, narrow = all;
    assert_ok(hypso_viewshed(scene.layer, &options, NULL, &all, &failure));
    options.azimuth_from = 355;
    options.azimuth_to = 5;
    assert_ok(hypso_viewshed(scene.layer, &options, NULL, &narrow, &failure));
    assert_true(narrow.visible_posts > 5000 && narrow.examined < all.examined / 10);
    scene_close(&scene);
}

static hypso_raster plain_of(hypso_lattice lattice)
{
    return make_terrain((struct terrain){.lattice = lattice});
}

static void a_spike_casts_the_same_shadow_eight_ways(void **state)
{
    (void)state;
    for (int way = 0; way < 9; way++) {
        const int64_t east = way % 3 - 1, south = way / 3 - 1;
        hypso_raster terrain = plain_of(square_lattice(SIDE, SIDE, 10));
        ((double *)terrain.samples)[(MIDDLE + 4 * south) * SIDE + MIDDLE + 4 * east] +=
            way == 4 ? 0 : 8;
        struct scene scene;
        scene_open(&scene, terrain, HYPSO_CRS_NONE, 0);
        hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
        options.observer = scene_point(&scene, MIDDLE, MIDDLE);
        options.height = 10;
        hypso_raster result = scene_viewshed(&scene, &options, NULL);
        /* The line from 10 m over a spike of 8 m, 4 posts away, grazes the ground at post 20. */
        for (int64_t step = 0; step <= MIDDLE; step++)
            assert_near(result_at(&scene, &result, MIDDLE + step * east, MIDDLE + step * south),
                        way == 4 || step <= 4 || step >= 20, 0);
        hypso_raster_free(&result);
        scene_close(&scene);
    }
}

static void grazing_is_visible(void **state)
{
    (void)state;
    struct scene scene;
    hypso_raster terrain = plain_of(square_lattice(300, 200, 30));
    for (int64_t row = 0; row < 200; row++)
        for (int64_t column = 0; column < 300; column++)
            ((double *)terrain.samples)[row * 300 + column] += (double)(3 * column - 7 * row);
    scene_open(&scene, terrain, HYPSO_CRS_NONE, 0);
    for (int i = 0; i < 3; i++) {
        hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
        options.observer = scene_point(&scene, 100 + 0.3 * i, 80 + 0.5 * i);
        options.height = 0;
        hypso_viewshed_summary summary = HYPSO_VIEWSHED_SUMMARY_INIT;
        assert_ok(hypso_viewshed(scene.layer, &options, NULL, &summary, &failure));
        assert_int_equal(summary.visible_posts, 300 * 200);
        assert_near(summary.visible_area, 300 * 200 * 900, 1e-3);
    }
    scene_close(&scene);
}

/* From 800 km up, the cap that is seen of a smooth Earth, with no jump as the eye rises. */
static void an_eye_in_orbit_sees_a_cap(void **state)
{
    (void)state;
    struct scene scene;
    scene_open(&scene, plain_of((hypso_lattice){{-40, 40}, 0.2, -0.2, 401, 401}),
               HYPSO_CRS_GEOGRAPHIC, 0);
    hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
    options.refraction = 0;
    for (int km = 100; km <= 900; km += 350) {
        const double earth = 6371e3;
        hypso_viewshed_summary summary = HYPSO_VIEWSHED_SUMMARY_INIT;
        options.height = km * 1e3;
        assert_ok(hypso_viewshed(scene.layer, &options, NULL, &summary, &failure));
        const double cap = 2 * M_PI * earth * earth * options.height / (earth + options.height);
        assert_near(summary.visible_area / cap, 1, 0.03);
    }
    scene_close(&scene);
}

static void the_globe_has_no_seam(void **state)
{
    (void)state;
    struct scene scene;
    scene_open(&scene, plain_of((hypso_lattice){{-179.75, 89.75}, 0.5, -0.5, 720, 360}),
               HYPSO_CRS_GEOGRAPHIC, 0);
    hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
    hypso_viewshed_summary inland = HYPSO_VIEWSHED_SUMMARY_INIT, at_seam = inland;
    options.height = 50000;
    options.observer = (hypso_point){0.1, 20};
    assert_ok(hypso_viewshed(scene.layer, &options, NULL, &inland, &failure));
    options.observer.x = 180.1;
    assert_ok(hypso_viewshed(scene.layer, &options, NULL, &at_seam, &failure));
    assert_true(inland.visible_posts > 500);
    assert_int_equal(at_seam.visible_posts, inland.visible_posts);
    /* With a pole in range too. */
    options.observer.y = 60;
    assert_fails(hypso_viewshed(scene.layer, &options, NULL, NULL, &failure), HYPSO_ERROR_LIMIT,
                 "smaller radius");
    options.radius = 2000e3;
    assert_ok(hypso_viewshed(scene.layer, &options, NULL, &at_seam, &failure));
    assert_near(at_seam.visible_area / inland.visible_area, 1, 0.05);
    scene_close(&scene);
}

static void wrong_options_say_what_is_right(void **state)
{
    (void)state;
    struct scene scene;
    const hypso_viewshed_options plain = open_hills(&scene, false);
    hypso_viewshed_options options = plain;
    options.observer.x = -500;
    assert_fails(hypso_viewshed(scene.layer, &options, NULL, NULL, &failure), HYPSO_ERROR_OUTSIDE,
                 "altitude");
    options.altitude = 900;
    options.radius = 100;
    assert_fails(hypso_viewshed(scene.layer, &options, NULL, NULL, &failure), HYPSO_ERROR_OUTSIDE,
                 "within reach");
    options = plain;
    options.pitch_low = -91;
    assert_fails(hypso_viewshed(scene.layer, &options, NULL, NULL, &failure), HYPSO_ERROR_ARGUMENT,
                 "-90");
    options = plain;
    options.resolution = 5;
    assert_fails(hypso_viewshed(scene.layer, &options, NULL, NULL, &failure), HYPSO_ERROR_ARGUMENT,
                 "resolution");
    scene_close(&scene);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(radii_sectors_pitch_and_angles),
        cmocka_unit_test(los_confirms_the_required_height),
        cmocka_unit_test(a_narrow_sector_does_less_work),
        cmocka_unit_test(a_spike_casts_the_same_shadow_eight_ways),
        cmocka_unit_test(grazing_is_visible),
        cmocka_unit_test(an_eye_in_orbit_sees_a_cap),
        cmocka_unit_test(the_globe_has_no_seam),
        cmocka_unit_test(wrong_options_say_what_is_right),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
