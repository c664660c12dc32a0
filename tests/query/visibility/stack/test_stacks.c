#include "tests/query/visibility/stack/trial.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Slopes this near are a tie, which rounding may decide. */
#define TIE 1e-7

static int rounds(int usual)
{
    const char *factor = getenv("HYPSO_TEST_ROUNDS");
    return usual * (factor ? (int)strtol(factor, NULL, 10) : 1);
}

static hypso_raster viewshed_of(hypso_layer *layer, hypso_viewshed_options options,
                                hypso_viewshed_output output, hypso_viewshed_summary *summary)
{
    hypso_raster result;
    hypso_raster_sink sink = HYPSO_RASTER_SINK_DEFAULTS;
    hypso_raster_collect(&result, &sink);
    options.output = output;
    assert_ok(hypso_viewshed(layer, &options, &sink, summary, &failure));
    return result;
}

static hypso_los_options line_to(const struct world *world, hypso_point to)
{
    hypso_los_options line = HYPSO_LOS_DEFAULTS;
    line.from = world->options.observer;
    line.to = to;
    line.height = world->options.height;
    line.target_height = world->options.target_height;
    line.flat = world->options.flat;
    return line;
}

static hypso_los_result check_sight_line(struct trial *trial, hypso_point to)
{
    const struct world *world = &trial->world;
    const hypso_los_options line = line_to(world, to);
    hypso_los_result result = HYPSO_LOS_RESULT_INIT;
    assert_ok(hypso_los(trial->layer, &line, &result, &failure));
    assert_near(result.ground, world_at(world, to).ground, 1e-5);
    assert_near(result.eye_depth, fmax(world_at(world, line.from).top - world->eye, 0), 1e-5);
    const double clearance = world_clearance(world, to, line.target_height, false);
    if (fabs(clearance) < TIE)
        return result;
    assert_int_equal(result.visible, clearance > 0);
    trial->visible += result.visible;
    trial->hidden += !result.visible;
    trial->screened += result.screened;
    if (result.visible)
        return result;
    assert_int_equal(result.screened,
                     world_clearance(world, to, line.target_height, true) > -1e-10);
    assert_true(result.obstruction_distance <= result.distance + 1e-6);
    if (result.required_height < 1e4) {
        assert_true(world_clearance(world, to, result.required_height + 0.01, false) > 0);
        assert_true(world_clearance(world, to, result.required_height - 0.01, false) < 0);
    }
    return result;
}

static void check_post(struct trial *trial, const hypso_raster results[3], int64_t column,
                       int64_t row)
{
    const struct world *world = &trial->world;
    const hypso_viewshed_options *options = &world->options;
    const hypso_lattice *lattice = &results->lattice;
    const hypso_point at = {lattice->origin.x + (double)column * lattice->step_x,
                            lattice->origin.y + (double)row * lattice->step_y};
    const double seen = hypso_raster_value(&results[HYPSO_OUTPUT_VISIBLE], column, row);
    double height = hypso_raster_value(&results[HYPSO_OUTPUT_REQUIRED_HEIGHT], column, row);
    const double angle = hypso_raster_value(&results[HYPSO_OUTPUT_ANGLE], column, row);
    if (isnan(world_at(world, at).ground) || world_distance(world, at) > options->radius) {
        assert_true(isnan(seen) && isnan(height) && isnan(angle));
        return;
    }
    const hypso_los_result line = check_sight_line(trial, at);
    /* An infinite height reads as NaN. */
    height = isnan(height) ? INFINITY : height;
    const double pitch = atan(world_slope(world, at, options->target_height)) * 180 / M_PI;
    if (line.distance < 1e-3)
        return;
    assert_near(seen, line.visible && pitch >= options->pitch_low && pitch <= options->pitch_high,
                0);
    assert_near(angle, seen == 1 ? pitch : NAN, 1e-4);
    if (options->pitch_low == -90 && options->pitch_high == 90)
        assert_near(height, line.required_height, 1e-3 + 1e-6 * line.required_height);
    else
        assert_true(height >= line.required_height * (1 - 1e-6) - 1e-3);
}

static void check_viewshed(struct trial *trial, int posts)
{
    hypso_raster results[3];
    hypso_viewshed_summary summaries[3];
    for (hypso_viewshed_output i = 0; i < 3; i++) {
        summaries[i] = (hypso_viewshed_summary)HYPSO_VIEWSHED_SUMMARY_INIT;
        results[i] = viewshed_of(trial->layer, trial->world.options, i, &summaries[i]);
    }
    const hypso_lattice *lattice = &results->lattice;
    uint64_t visible = 0;
    for (int64_t i = 0; i < lattice->columns * lattice->rows; i++)
        visible += ((const uint8_t *)results->samples)[i] == HYPSO_VISIBLE;
    assert_int_equal(summaries[HYPSO_OUTPUT_VISIBLE].visible_posts, visible);
    assert_int_equal(summaries[HYPSO_OUTPUT_ANGLE].visible_posts, visible);
    assert_int_equal(summaries[HYPSO_OUTPUT_REQUIRED_HEIGHT].visible_posts, visible);
    for (int i = 0; i < posts; i++) {
        /* Every other one is near some member's ground, which the raster must then reach. */
        int64_t column = random_below(&trial->seed, lattice->columns),
                row = random_below(&trial->seed, lattice->rows);
        if (i % 2) {
            const hypso_point at = random_place(trial);
            column = llround((at.x - lattice->origin.x) / lattice->step_x);
            row = llround((at.y - lattice->origin.y) / lattice->step_y);
        }
        check_post(trial, results, column, row);
    }
    for (size_t i = 0; i < 3; i++)
        hypso_raster_free(&results[i]);
}

static void assert_both_verdicts_came(const struct trial *trial)
{
    assert_true(trial->visible > trial->hidden / 20 && trial->hidden > trial->visible / 20);
}

static void obstacles_agree_with_brute_force(void **state)
{
    (void)state;
    struct trial trial = {.seed = 1};
    for (int round = 0; round < rounds(12); round++) {
        add_member(&trial, random_crs(&trial), (hypso_point){20, 50}, round % 4 ? 70 : 300, 45, 20);
        open_trial(&trial, round % 2 ? TOPS : HEIGHTS);
        for (int eye = 0; eye < 2; eye++) {
            stand_at_random(&trial);
            check_viewshed(&trial, 120);
            for (int i = 0; i < 10; i++)
                check_sight_line(&trial, random_place(&trial));
        }
        close_trial(&trial);
    }
    assert_both_verdicts_came(&trial);
    assert_true(trial.screened > trial.hidden / 20);
}

static void check_stacks(uint64_t seed, int count, bool has_obstacles)
{
    struct trial trial = {.seed = seed};
    for (int round = 0; round < rounds(count); round++) {
        make_stack(&trial, 1 + (size_t)round % 3);
        open_trial(&trial, has_obstacles ? (enum obstacles)(1 + round % 2) : NO_OBSTACLES);
        stand_at_random(&trial);
        check_viewshed(&trial, 160);
        for (int i = 0; i < 10; i++)
            check_sight_line(&trial, random_place(&trial));
        close_trial(&trial);
    }
    assert_both_verdicts_came(&trial);
}

static void stacks_agree_with_brute_force(void **state)
{
    (void)state;
    check_stacks(2, 24, false);
}

static void stacks_with_obstacles_agree_with_brute_force(void **state)
{
    (void)state;
    check_stacks(3, 12, true);
}

/* Every ray passes through a point 1 km out, as no member is farther than that. */
static void horizons_agree_with_brute_force(void **state)
{
    (void)state;
    struct trial trial = {.seed = 4};
    for (int round = 0; round < rounds(12); round++) {
        for (int i = 0; i < round % 3; i++)
            add_member(&trial, random_crs(&trial), (hypso_point){20.001 + 0.003 * i, 50}, 50, 40,
                       8);
        add_member(&trial, MERCATOR_METRES, (hypso_point){20, 50}, 25, 25, 40);
        trial.world.lattice = trial.world.count - 1;
        open_trial(&trial, (enum obstacles)(round / 3 % 3));
        stand_at_random(&trial);
        const hypso_viewshed_options *view = &trial.world.options;
        const hypso_horizon_options options = {sizeof options,
                                               view->observer,
                                               view->height,
                                               NAN,
                                               view->refraction,
                                               view->flat,
                                               INFINITY,
                                               7,
                                               NULL};
        hypso_horizon_result horizon = HYPSO_HORIZON_RESULT_INIT;
        assert_ok(hypso_horizon(trial.layer, &options, &horizon, &failure));
        for (const hypso_horizon_point *point = horizon.points;
             point < horizon.points + horizon.count; point++) {
            const double angle = point->azimuth * M_PI / 180;
            const double slope =
                world_horizon(&trial.world, (hypso_point){view->observer.x + 1000 * sin(angle),
                                                          view->observer.y + 1000 * cos(angle)});
            assert_near(point->angle, isinf(slope) ? NAN : atan(slope) * 180 / M_PI, 1e-5);
            if (!isinf(slope))
                assert_near(point->position.x, view->observer.x + point->distance * sin(angle),
                            0.1);
        }
        hypso_horizon_free(&horizon);
        close_trial(&trial);
    }
}

/* With no share of the zone to keep clear, a link is a sight line. */
static void radio_links_agree_with_sight_lines(void **state)
{
    (void)state;
    struct trial trial = {.seed = 5};
    for (int round = 0; round < rounds(9); round++) {
        make_stack(&trial, (size_t)round % 3);
        open_trial(&trial, (enum obstacles)(round / 3 % 3));
        stand_at_random(&trial);
        for (int i = 0; i < 30; i++) {
            const hypso_los_options line = line_to(&trial.world, random_place(&trial));
            const hypso_los_result sight = check_sight_line(&trial, line.to);
            const hypso_fresnel_options radio = {sizeof radio, 2400, 0};
            hypso_fresnel_result zone = HYPSO_FRESNEL_RESULT_INIT;
            assert_ok(hypso_fresnel(trial.layer, &line, &radio, &zone, &failure));
            if (sight.eye_depth > 0)
                continue;
            assert_int_equal(zone.clearance >= 0, sight.visible);
            assert_near(zone.target_mast, sight.required_height,
                        1e-3 + 1e-5 * sight.required_height);
        }
        close_trial(&trial);
    }
}

static hypso_status check_top(void *world, double distance, hypso_point3 point, hypso_error *error)
{
    (void)distance, (void)error;
    assert_near(point.z, world_at(world, (hypso_point){point.x, point.y}).top, 1e-5);
    return HYPSO_OK;
}

static void the_first_member_with_ground_gives_the_height(void **state)
{
    (void)state;
    enum { POINTS = 200 };
    struct trial trial = {.seed = 6};
    for (int round = 0; round < rounds(6); round++) {
        make_stack(&trial, 1 + (size_t)round % 3);
        open_trial(&trial, HEIGHTS);
        hypso_point points[POINTS];
        double heights[POINTS], resampled[POINTS];
        uint8_t members[POINTS];
        for (size_t i = 0; i < POINTS; i++)
            points[i] = random_place(&trial);
        hypso_elevation_options options = HYPSO_ELEVATION_DEFAULTS;
        options.members = members;
        assert_ok(hypso_elevations(trial.layer, &options, points, POINTS, heights, &failure));
        assert_ok(hypso_resample(trial.layer, 0, points, POINTS, resampled, &failure));
        for (size_t i = 0; i < POINTS; i++) {
            assert_near(heights[i], world_at(&trial.world, points[i]).ground, 1e-5);
            assert_int_equal(members[i], world_at(&trial.world, points[i]).member);
            assert_false(isnan(resampled[i]));
        }
        const hypso_profile_options profile = {sizeof profile, points[0], points[1], .tops = true};
        assert_ok(hypso_profile(trial.layer, &profile, check_top, &trial.world, &failure));
        hypso_raster window;
        hypso_raster_sink sink = HYPSO_RASTER_SINK_DEFAULTS;
        hypso_raster_collect(&window, &sink);
        assert_ok(hypso_window(trial.layer, NULL, &sink, &failure));
        const hypso_lattice *lattice = &window.lattice;
        for (size_t i = 0; i < POINTS; i++) {
            const double column = rint((points[i].x - lattice->origin.x) / lattice->step_x);
            const double row = rint((points[i].y - lattice->origin.y) / lattice->step_y);
            const hypso_point at = {lattice->origin.x + column * lattice->step_x,
                                    lattice->origin.y + row * lattice->step_y};
            assert_near(hypso_raster_value(&window, (int64_t)column, (int64_t)row),
                        world_at(&trial.world, at).ground, 1e-5);
        }
        hypso_raster_free(&window);
        close_trial(&trial);
    }
}

static hypso_status open_surface(struct trial *trial, const char *layers, const char *obstacles,
                                 hypso_layer **layer)
{
    const hypso_surface_options options = {sizeof options, layers, .obstacles = obstacles};
    return hypso_surface_open(trial->fixture.store, &options, layer, &failure);
}

static uint64_t assert_same_viewshed(hypso_layer *layer, hypso_layer *other,
                                     const hypso_viewshed_options *options)
{
    hypso_viewshed_summary summary = HYPSO_VIEWSHED_SUMMARY_INIT;
    hypso_raster one = viewshed_of(layer, *options, HYPSO_OUTPUT_VISIBLE, &summary);
    hypso_raster same = viewshed_of(other, *options, HYPSO_OUTPUT_VISIBLE, NULL);
    assert_memory_equal(&same.lattice, &one.lattice, sizeof one.lattice);
    assert_memory_equal(same.samples, one.samples,
                        (size_t)(one.lattice.columns * one.lattice.rows));
    hypso_raster_free(&same);
    hypso_raster_free(&one);
    return summary.examined - summary.undecided;
}

static void what_adds_nothing_changes_no_post(void **state)
{
    (void)state;
    static const char *const SURFACES[][2] = {
        {"ground0", "ground0"}, {"ground0,ground0", NULL}, {"ground0,ground0", "ground0,ground0"}};
    struct trial trial = {.seed = 7};
    for (int round = 0; round < rounds(3); round++) {
        add_member(&trial, (enum world_crs)(1 + round % 3), (hypso_point){20, 50}, 270, 70, 20);
        open_trial(&trial, NO_OBSTACLES);
        stand_at_random(&trial);
        for (size_t i = 0; i < 3; i++) {
            hypso_layer *layer;
            assert_ok(open_surface(&trial, SURFACES[i][0], SURFACES[i][1], &layer));
            assert_same_viewshed(trial.layer, layer, &trial.world.options);
            hypso_layer_close(layer);
        }
        close_trial(&trial);
    }
}

/* A grid that is stacked on itself is judged without any sweep, so every post can be compared. */
static void the_filtered_sweep_takes_obstacles(void **state)
{
    (void)state;
    struct trial trial = {.seed = 11};
    uint64_t filtered = 0;
    for (int round = 0; round < rounds(6); round++) {
        add_member(&trial, (enum world_crs)(1 + round % 3), (hypso_point){20, 50}, 300, 200, 20);
        open_trial(&trial, round % 2 ? TOPS : HEIGHTS);
        /* With tops, a second layer of obstacles fills the voids of the first. */
        hypso_surface_options options = {sizeof options,
                                         "ground0,ground0",
                                         NULL,
                                         round % 2 ? "trees0,ground0" : NULL,
                                         round % 2 ? NULL : "trees0",
                                         NULL};
        hypso_layer *doubled, *single;
        assert_ok(hypso_surface_open(trial.fixture.store, &options, &doubled, &failure));
        options.layer = "ground0";
        assert_ok(hypso_surface_open(trial.fixture.store, &options, &single, &failure));
        for (int eye = 0; eye < 2; eye++) {
            stand_at_random(&trial);
            filtered += assert_same_viewshed(trial.layer, doubled, &trial.world.options);
            assert_same_viewshed(trial.layer, single, &trial.world.options);
        }
        hypso_layer_close(doubled);
        hypso_layer_close(single);
        close_trial(&trial);
    }
    assert_true(filtered > 100000);
}

static void cumulative_counts_are_the_sum_of_viewsheds(void **state)
{
    (void)state;
    enum { OBSERVERS = 3 };
    struct trial trial = {.seed = 8};
    for (size_t patches = 0; patches < 3; patches++) {
        make_stack(&trial, patches);
        open_trial(&trial, TOPS);
        hypso_batch *batch;
        hypso_raster each[OBSERVERS], counts;
        assert_ok(hypso_batch_open(trial.layer, NULL, &batch, &failure));
        for (size_t i = 0; i < OBSERVERS; i++) {
            hypso_observer observer = HYPSO_OBSERVER_DEFAULTS;
            observer.at = random_place(&trial);
            observer.height = 30;
            hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
            options.observer = observer.at;
            options.height = observer.height;
            each[i] = viewshed_of(trial.layer, options, HYPSO_OUTPUT_VISIBLE, NULL);
            assert_ok(hypso_batch_add(batch, &observer, &failure));
        }
        hypso_raster_sink sink = HYPSO_RASTER_SINK_DEFAULTS;
        hypso_raster_collect(&counts, &sink);
        hypso_batch_output output = HYPSO_BATCH_OUTPUT_DEFAULTS;
        output.counts = &sink;
        assert_ok(hypso_batch_run(batch, &output, &failure));
        assert_memory_equal(&counts.lattice, &each->lattice, sizeof counts.lattice);
        for (int64_t row = 0; row < counts.lattice.rows; row++)
            for (int64_t column = 0; column < counts.lattice.columns; column++) {
                double sum = 0;
                for (size_t i = 0; i < OBSERVERS; i++)
                    sum += hypso_raster_value(&each[i], column, row);
                assert_near(hypso_raster_value(&counts, column, row), sum, 0);
            }
        for (size_t i = 0; i < OBSERVERS; i++)
            hypso_raster_free(&each[i]);
        hypso_raster_free(&counts);
        hypso_batch_close(batch);
        close_trial(&trial);
    }
}

static void the_share_without_ground_is_measured(void **state)
{
    (void)state;
    struct trial trial = {.seed = 9};
    fixture_open(&trial.fixture, 1, 0);
    hypso_raster terrain = make_terrain((struct terrain){.lattice = square_lattice(200, 200, 10)});
    trial.layer = fixture_load(&trial.fixture, "terrain", &terrain, HYPSO_CRS_PROJECTED);
    hypso_raster_free(&terrain);
    const struct {
        hypso_point at;
        double radius, azimuth_from, azimuth_to, share;
    } cases[] = {{{1000, 1000}, 900, 0, 360, 0},
                 {{1000, 1000}, INFINITY, 0, 360, NAN},
                 {{-5, -5}, 900, 0, 360, 0.75},
                 {{-5, -5}, 900, 315, 45, 0.5},
                 {{995, 995}, 2000, 0, 360, 1 - 1 / M_PI}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
        options.observer = cases[i].at;
        options.radius = cases[i].radius;
        options.azimuth_from = cases[i].azimuth_from;
        options.azimuth_to = cases[i].azimuth_to;
        double share;
        assert_ok(hypso_viewshed_void_share(trial.layer, &options, &share, &failure));
        assert_near(share, cases[i].share, cases[i].share > 0 ? 0.003 : 0);
    }
    close_trial(&trial);
}

static void refusals_name_the_layer(void **state)
{
    (void)state;
    struct trial trial = {.seed = 10};
    add_member(&trial, MERCATOR_METRES, (hypso_point){20, 50}, 20, 20, 5);
    add_member(&trial, DEGREES_CRS, (hypso_point){20, 50}, 20, 20, 40);
    open_trial(&trial, NO_OBSTACLES);
    hypso_raster moved = trial.world.members->ground;
    hypso_layer_close(fixture_load(&trial.fixture, "bare", &moved, HYPSO_CRS_NONE));
    world_load(&trial.fixture, "a,b", &moved, MERCATOR_METRES);
    moved.lattice.origin.x += 500;
    world_load(&trial.fixture, "aside", &moved, MERCATOR_METRES);
    moved.lattice.origin.x -= 498;
    world_load(&trial.fixture, "shifted", &moved, MERCATOR_METRES);
    hypso_rqt_options rqt = HYPSO_RQT_DEFAULTS;
    rqt.source = "ground0";
    rqt.into = "mesh";
    rqt.tolerance = 1;
    assert_ok(hypso_rqt_build(trial.fixture.store, &rqt, &failure));
    hypso_layer *layer;
    assert_fails(open_surface(&trial, "ground0,lost", NULL, &layer), HYPSO_ERROR_NOT_FOUND,
                 "'lost'");
    assert_fails(open_surface(&trial, "ground0,", NULL, &layer), HYPSO_ERROR_NOT_FOUND, "''");
    assert_fails(open_surface(&trial, "mesh,ground0", NULL, &layer), HYPSO_ERROR_KIND, "'mesh'");
    assert_fails(open_surface(&trial, "mesh", "ground0", &layer), HYPSO_ERROR_KIND, "'mesh'");
    assert_fails(open_surface(&trial, "ground0", "mesh", &layer), HYPSO_ERROR_KIND, "'mesh'");
    assert_fails(open_surface(&trial, "bare,ground0", NULL, &layer), HYPSO_ERROR_INPUT,
                 "'bare' has no CRS");
    assert_fails(open_surface(&trial, "ground0,bare", NULL, &layer), HYPSO_ERROR_INPUT,
                 "'bare' has no CRS");
    assert_fails(open_surface(&trial, "ground0,ground1", NULL, &layer), HYPSO_ERROR_ARGUMENT,
                 "transformer");
    assert_fails(open_surface(&trial, "ground0", "shifted", &layer), HYPSO_ERROR_INPUT,
                 "--like ground0");
    assert_fails(open_surface(&trial, "ground0", "ground1", &layer), HYPSO_ERROR_INPUT,
                 "--like ground0");
    assert_fails(open_surface(&trial, "ground0", "aside", &layer), HYPSO_ERROR_OUTSIDE, "'aside'");
    char many[256] = "";
    for (int i = 0; i <= HYPSO_MAX_MEMBERS; i++)
        append(many, sizeof many, "ground0");
    assert_fails(open_surface(&trial, many, NULL, &layer), HYPSO_ERROR_LIMIT, "at most 16");
    assert_ok(open_surface(&trial, "a,b", NULL, &layer));
    assert_ptr_equal(hypso_surface_member(layer, 0), layer);
    hypso_layer_close(layer);
    close_trial(&trial);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(obstacles_agree_with_brute_force),
        cmocka_unit_test(stacks_agree_with_brute_force),
        cmocka_unit_test(stacks_with_obstacles_agree_with_brute_force),
        cmocka_unit_test(horizons_agree_with_brute_force),
        cmocka_unit_test(radio_links_agree_with_sight_lines),
        cmocka_unit_test(the_first_member_with_ground_gives_the_height),
        cmocka_unit_test(what_adds_nothing_changes_no_post),
        cmocka_unit_test(the_filtered_sweep_takes_obstacles),
        cmocka_unit_test(cumulative_counts_are_the_sum_of_viewsheds),
        cmocka_unit_test(the_share_without_ground_is_measured),
        cmocka_unit_test(refusals_name_the_layer),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
