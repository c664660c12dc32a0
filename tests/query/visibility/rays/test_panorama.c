/* Panoramas on grids and meshes, against horizons and sight lines. */
#include "tests/query/visibility/scene.h"

#include <hypso/elevation.h>
#include <hypso/horizon.h>
#include <hypso/panorama.h>

struct comparison {
    const struct scene *scene;
    hypso_horizon_result horizon;
    unsigned azimuths, ridges, hidden_places, seen_places;
};

static hypso_horizon_result horizon_of(const struct scene *scene, double step, double radius)
{
    const hypso_viewshed_options *eye = &scene->options;
    const hypso_horizon_options options = {
        sizeof options, eye->observer, eye->height, eye->altitude, eye->refraction,
        eye->flat,      radius,        step,        NULL};
    hypso_horizon_result horizon = HYPSO_HORIZON_RESULT_INIT;
    assert_ok(hypso_horizon(scene->layer, &options, &horizon, &failure));
    return horizon;
}

static hypso_panorama_options panorama_of(const struct scene *scene, double from, double to,
                                          double step)
{
    const hypso_viewshed_options *eye = &scene->options;
    return (hypso_panorama_options){sizeof(hypso_panorama_options),
                                    eye->observer,
                                    eye->height,
                                    eye->altitude,
                                    eye->refraction,
                                    eye->flat,
                                    INFINITY,
                                    from,
                                    to,
                                    step,
                                    NULL};
}

static hypso_status compare_skyline(void *context, double azimuth,
                                    const hypso_panorama_point *points, size_t count,
                                    hypso_error *error)
{
    (void)error;
    struct comparison *comparison = context;
    const size_t number = (300 + comparison->azimuths++) % 360;
    const hypso_horizon_point top = comparison->horizon.points[number];
    assert_near(azimuth, (double)number, 0);
    assert_near(count ? points[count - 1].angle : NAN, top.angle, 1e-9);
    assert_true(count == 0 || isinf(points[count - 1].hidden));
    for (size_t i = 1; i < count; i++)
        assert_true(points[i].angle >= points[i - 1].angle && isfinite(points[i - 1].hidden));
    return HYPSO_OK;
}

/* The sector crosses north, and has more rays than are cast at once. */
static void the_skyline_is_the_horizon(void **state)
{
    (void)state;
    uint64_t seed = 3;
    for (enum model model = MODEL_GRID; model <= MODEL_TIN; model++)
        for (unsigned variety = 0; variety < SCENE_VARIETIES; variety++) {
            struct scene scene;
            scene_open_varied(&scene, model, variety);
            for (unsigned stance = variety % 3; stance < STANCES; stance += 3) {
                const hypso_viewshed_options eye = scene_stance(&scene, stance, &seed);
                scene_look(&scene, &eye);
                struct comparison comparison = {&scene, .horizon = horizon_of(&scene, 1, INFINITY)};
                const hypso_panorama_options options = panorama_of(&scene, 300, 240, 1);
                assert_ok(hypso_panorama(scene.layer, &options, compare_skyline, &comparison, NULL,
                                         &failure));
                assert_int_equal(comparison.azimuths, 300);
                hypso_horizon_free(&comparison.horizon);
            }
            scene_close(&scene);
        }
}

/* The least height at which a place is seen; NaN if it has no ground. */
static double required_height(const struct scene *scene, hypso_point place)
{
    const hypso_los_options options = scene_link(scene, place);
    hypso_los_result result = HYPSO_LOS_RESULT_INIT;
    return hypso_los(scene->layer, &options, &result, NULL) == HYPSO_OK ? result.required_height
                                                                        : NAN;
}

static hypso_point along(const hypso_panorama_point *point, double metres)
{
    const double share = metres / (point[1].distance - point->distance);
    return (hypso_point){point->position.x + share * (point[1].position.x - point->position.x),
                         point->position.y + share * (point[1].position.y - point->position.y)};
}

static hypso_status compare_sight_lines(void *context, double azimuth,
                                        const hypso_panorama_point *points, size_t count,
                                        hypso_error *error)
{
    (void)error, (void)azimuth;
    struct comparison *comparison = context;
    const struct scene *scene = comparison->scene;
    for (const hypso_panorama_point *point = points; point + 1 < points + count; point++) {
        assert_false(required_height(scene, along(point, 0)) > 1e-4);
        comparison->ridges += point->hidden > 0;
        /* Between its rows and columns, a grid's ground is no part of the model. */
        if (scene->model == MODEL_GRID)
            continue;
        const double span = point[1].distance - point->distance;
        for (int tenth = 1; tenth < 10; tenth += 4) {
            const double metres = span * tenth / 10;
            const double needed = required_height(scene, along(point, metres));
            if (isnan(needed) || fabs(metres - point->hidden) < 0.006 * point->distance)
                continue;
            assert_true(metres < point->hidden ? needed > 0 : needed < 1e-4);
            comparison->hidden_places += needed > 0;
            comparison->seen_places += needed == 0;
        }
    }
    return HYPSO_OK;
}

static void sight_lines_confirm_what_is_seen_and_hidden(void **state)
{
    (void)state;
    uint64_t seed = 5;
    for (enum model model = MODEL_GRID; model <= MODEL_TIN; model++) {
        struct scene scene;
        const struct terrain terrain = {square_lattice(60, 50, 90), 4, 500, 25, 0.01, true};
        scene_open(&scene, make_terrain(terrain), HYPSO_CRS_PROJECTED, model, 8);
        struct comparison comparison = {.scene = &scene};
        for (unsigned stance = 0; stance < STANCES; stance++) {
            const hypso_viewshed_options eye = scene_stance(&scene, stance, &seed);
            scene_look(&scene, &eye);
            /* A step this fine merges no points that matter. */
            for (int azimuth = 7; azimuth < 360; azimuth += 97) {
                const hypso_panorama_options options = panorama_of(&scene, azimuth, azimuth, 1e-4);
                assert_ok(hypso_panorama(scene.layer, &options, compare_sight_lines, &comparison,
                                         NULL, &failure));
            }
        }
        assert_true(comparison.ridges > 10);
        assert_true(model == MODEL_GRID ||
                    (comparison.hidden_places > 20 && comparison.seen_places > 20));
        scene_close(&scene);
    }
}

/* Whatever its radius, a horizon ends on the last point of the panorama within that radius. */
static hypso_status compare_nearer_horizons(void *context, double azimuth,
                                            const hypso_panorama_point *points, size_t count,
                                            hypso_error *error)
{
    (void)error;
    struct comparison *comparison = context;
    for (size_t i = 0; i + 1 < count; i++) {
        if (points[i].hidden == 0)
            continue;
        hypso_horizon_result horizon =
            horizon_of(comparison->scene, azimuth, points[i].distance + 0.999 * points[i].hidden);
        assert_near(horizon.points[1].angle, points[i].angle, 1e-9);
        hypso_horizon_free(&horizon);
        comparison->ridges++;
    }
    return HYPSO_OK;
}

static void each_ridge_is_a_nearer_horizon(void **state)
{
    (void)state;
    uint64_t seed = 9;
    struct comparison comparison = {0};
    for (unsigned variety = 0; variety < SCENE_VARIETIES; variety++) {
        struct scene scene;
        scene_open_varied(&scene, MODEL_GRID, variety);
        comparison.scene = &scene;
        for (unsigned stance = 0; stance < 3; stance++) {
            const hypso_viewshed_options eye = scene_stance(&scene, stance, &seed);
            scene_look(&scene, &eye);
            const hypso_panorama_options options = panorama_of(&scene, 95, 180, 17);
            assert_ok(hypso_panorama(scene.layer, &options, compare_nearer_horizons, &comparison,
                                     NULL, &failure));
        }
        scene_close(&scene);
    }
    assert_true(comparison.ridges > 30);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_skyline_is_the_horizon),
        cmocka_unit_test(sight_lines_confirm_what_is_seen_and_hidden),
        cmocka_unit_test(each_ridge_is_a_nearer_horizon),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
