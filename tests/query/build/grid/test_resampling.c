#include "query/build/grid/resampling_filter.h"
#include "query/build/grid/warp_patch.h"
#include "tests/query/build/grid/tiles.h"

static hypso_load_options resampling(const char *layer, hypso_resampling method, double step)
{
    hypso_load_options options = HYPSO_LOAD_DEFAULTS;
    options.layer = layer;
    options.resample = method;
    options.step = (hypso_point){step, step};
    return options;
}

static hypso_raster rough_ground(int64_t columns, int64_t rows, uint64_t seed)
{
    return make_terrain((struct terrain){square_lattice(columns, rows, 10), seed, .relief = 300,
                                         .roughness = 20, .voids = 0.03});
}

/* Into four by three tiles that may overlap, lie either way round, and come last first. */
static void cut_up(struct test_tiles *tiles, const hypso_raster *ground, int zone, uint64_t *seed)
{
    const hypso_lattice lattice = ground->lattice;
    const struct rect all = {0, 0, lattice.columns, lattice.rows};
    for (int64_t i = 12; i-- > 0;) {
        const struct rect posts = {lattice.columns * (i % 4) / 4, lattice.rows * (i / 4) / 3,
                                   lattice.columns * (i % 4 + 1) / 4 + random_below(seed, 3),
                                   lattice.rows * (i / 4 + 1) / 3 + random_below(seed, 3)};
        struct test_tile *tile = add_tile(tiles, ground, rect_meet(posts, all), zone);
        tile->flips_x = random_below(seed, 3) == 0;
        tile->flips_y = random_below(seed, 3) == 0;
    }
}

static void tiles_threads_and_memory_change_no_post(void **state)
{
    (void)state;
    static const double STEPS[] = {7, 14, 47};
    uint64_t seed = 1;
    hypso_raster ground = rough_ground(230, 170, 1);
    for (hypso_resampling method = HYPSO_RESAMPLING_NEAREST; method <= HYPSO_RESAMPLING_MAX;
         method++)
        for (size_t i = 0; i < COUNT_OF(STEPS); i++) {
            const int zone = (int)((i + method) % 3);
            struct fixture fixture;
            struct test_tiles whole = {0};
            struct test_tiles tiles = {0};
            add_whole(&whole, &ground, zone);
            cut_up(&tiles, &ground, zone, &seed);
            fixture_open(&fixture, 1, 0);
            assert_ok(load_tiles(&fixture, &whole, resampling("whole", method, STEPS[i])));
            fixture_reopen(&fixture, 3, 24 << 20);
            assert_ok(load_tiles(&fixture, &tiles, resampling("tiles", method, STEPS[i])));
            hypso_raster results[] = {read_layer(&fixture, "whole"), read_layer(&fixture, "tiles")};
            assert_same_posts(&results[0], &results[1]);
            assert_ok(hypso_store_check(fixture.store, NULL, NULL, &failure));
            hypso_raster_free(&results[0]);
            hypso_raster_free(&results[1]);
            fixture_close(&fixture);
        }
    hypso_raster_free(&ground);
}

/* Where a post's height is its column, the result shows where the load took it to lie. */
static void positions_are_within_the_stated_error(void **state)
{
    (void)state;
    hypso_raster ramp = make_terrain((struct terrain){.lattice = square_lattice(300, 200, 10)});
    for (size_t i = 0; i < (size_t)300 * 200; i++)
        ((double *)ramp.samples)[i] = (double)(i % 300);
    struct fixture fixture;
    struct test_tiles tiles = {0};
    add_whole(&tiles, &ramp, 3);
    fixture_open(&fixture, 2, 0);
    assert_ok(load_tiles(&fixture, &tiles, resampling(NULL, HYPSO_RESAMPLING_BILINEAR, 9)));
    hypso_raster made = read_layer(&fixture, NULL);
    size_t inside = 0;
    for (int64_t row = -2; row < made.lattice.rows + 2; row++)
        for (int64_t column = -2; column < made.lattice.columns + 2; column++) {
            const hypso_point at = zone_of_point(3, post_point(&made.lattice, column, row));
            const double depth = fmin(fmin(at.x, 2990 - at.x), fmin(at.y, 1990 - at.y));
            const double height = hypso_raster_value(&made, column, row);
            if (fabs(depth + 5) > 0.1)
                assert_int_equal(isnan(height) != 0, depth < -5);
            if (depth > 0)
                assert_near(height, at.x / 10, WARP_TOLERANCE);
            inside += depth > 0;
        }
    assert_true(inside > 70000);
    hypso_raster_free(&made);
    hypso_raster_free(&ramp);
    fixture_close(&fixture);
}

static double slope_at(hypso_point point)
{
    return 100 + 0.8 * point.x - 0.5 * point.y;
}

/* The slope in a zone's lattice, void on one side of the line X = 1000. */
static hypso_raster half_of_slope(int zone, double step, double side)
{
    hypso_lattice lattice = square_lattice((int64_t)(3000 / step), (int64_t)(3000 / step), step);
    lattice.origin = (hypso_point){-500, 2500};
    hypso_raster half = make_terrain((struct terrain){.lattice = lattice});
    for (int64_t i = 0; i < lattice.columns * lattice.rows; i++) {
        const hypso_point point =
            point_of_zone(zone, post_point(&lattice, i % lattice.columns, i / lattice.columns));
        ((double *)half.samples)[i] = side * (point.x - 1000) >= 0 ? slope_at(point) : NAN;
    }
    return half;
}

static void ragged_zones_join_without_a_step_or_a_pinhole(void **state)
{
    (void)state;
    hypso_raster halves[] = {half_of_slope(1, 20, -1), half_of_slope(-1, 30, 1)};
    for (hypso_resampling method = HYPSO_RESAMPLING_NEAREST; method <= HYPSO_RESAMPLING_MAX;
         method++) {
        struct fixture fixture;
        struct test_tiles tiles = {0};
        add_whole(&tiles, &halves[0], 1);
        add_whole(&tiles, &halves[1], -1);
        fixture_open(&fixture, 2, 0);
        assert_ok(load_tiles(&fixture, &tiles, resampling(NULL, method, 11)));
        hypso_raster made = read_layer(&fixture, NULL);
        const bool is_smooth =
            method == HYPSO_RESAMPLING_BILINEAR || method == HYPSO_RESAMPLING_CUBIC;
        for (int64_t row = 0; row < made.lattice.rows; row++)
            for (int64_t column = 0; column < made.lattice.columns; column++) {
                const hypso_point point = post_point(&made.lattice, column, row);
                if (box_holds((hypso_box){0, 0, 2000, 2000}, point))
                    assert_near(hypso_raster_value(&made, column, row), slope_at(point),
                                is_smooth ? 0.05 : 30);
            }
        hypso_raster_free(&made);
        fixture_close(&fixture);
    }
    hypso_raster_free(&halves[0]);
    hypso_raster_free(&halves[1]);
}

static bool stop_midway(void *context, const char *stage, uint64_t done, uint64_t total)
{
    (void)context;
    return strcmp(stage, "resampling") != 0 || done < total / 2;
}

static uint64_t posts_read(struct test_tiles *tiles)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < tiles->count; i++) {
        sum += tiles->all[i].posts_read;
        tiles->all[i].posts_read = 0;
    }
    return sum;
}

static hypso_status count_file(void *context, const hypso_source_file *file, hypso_error *error)
{
    (void)file, (void)error;
    ++*(size_t *)context;
    return HYPSO_OK;
}

static void a_cancelled_load_goes_on_and_sources_are_read_about_once(void **state)
{
    (void)state;
    uint64_t seed = 2;
    const uint64_t posts = (uint64_t)1300 * 1100;
    hypso_raster ground = rough_ground(1300, 1100, 2);
    struct fixture fixture;
    struct test_tiles tiles = {0};
    cut_up(&tiles, &ground, 1, &seed);
    fixture_open(&fixture, 2, 24 << 20);
    assert_ok(load_tiles(&fixture, &tiles, resampling("whole", HYPSO_RESAMPLING_CUBIC, 10)));
    assert_in_range(posts_read(&tiles), posts, posts * 3 / 2);

    const hypso_control control = {sizeof control, 0, stop_midway, NULL};
    hypso_load_options options = resampling("resumed", HYPSO_RESAMPLING_CUBIC, 10);
    options.control = &control;
    assert_fails(load_tiles(&fixture, &tiles, options), HYPSO_ERROR_CANCELLED, "");
    posts_read(&tiles);
    options.control = NULL;
    fixture_reopen(&fixture, 1, 0);
    assert_ok(load_tiles(&fixture, &tiles, options));
    assert_true(posts_read(&tiles) < posts);

    hypso_raster results[] = {read_layer(&fixture, "whole"), read_layer(&fixture, "resumed")};
    assert_same_posts(&results[0], &results[1]);
    size_t files = 0;
    hypso_layer *layer = fixture_layer(&fixture, "resumed");
    assert_ok(hypso_source_files(layer, 1, UINT32_MAX, count_file, &files, &failure));
    assert_int_equal(files, tiles.count);
    hypso_layer_close(layer);
    assert_ok(hypso_store_check(fixture.store, NULL, NULL, &failure));
    hypso_raster_free(&results[0]);
    hypso_raster_free(&results[1]);
    hypso_raster_free(&ground);
    fixture_close(&fixture);
}

static void the_fast_filter_agrees_with_the_careful_one_on_every_processor(void **state)
{
    (void)state;
    uint64_t seed = 3;
    hypso_raster ground = rough_ground(20, 20, 3);
    const struct sheet_window window = {
        .posts = {0, 0, 20, 20}, .stride = 20, .values = {ground.samples, 400, 400}};
    size_t compared = 0;
    for (int trial = 0; trial < 200; trial++) {
        const struct resampling_filter filter = filter_of(
            (hypso_resampling)(1 + trial % 4), (hypso_point){random_between(&seed, 0.2, 2), 0.1},
            (hypso_point){-0.1, random_between(&seed, 0.2, 2)});
        double positions[2][BLOCK_SIDE];
        double values[2][BLOCK_SIDE];
        double scratch[40];
        for (size_t i = 0; i < 2 * (size_t)BLOCK_SIDE; i++)
            positions[i % 2][i / 2] = random_between(&seed, 5, 14);
        filter_row(CPU_PORTABLE, &filter, &window, positions[0], positions[1], 61, values[0]);
        filter_row(cpu_level(), &filter, &window, positions[0], positions[1], 61, values[1]);
        for (size_t i = 0; i < 61; i++) {
            const hypso_point at = {positions[0][i], positions[1][i]};
            assert_near(values[0][i], values[1][i], 0);
            if (!isnan(values[0][i]) && ++compared)
                assert_near(values[0][i], filter_one(&filter, &window, at, scratch).value, 1e-4);
        }
    }
    assert_true(compared > 3000);
    hypso_raster_free(&ground);
}

static void what_cannot_be_done_is_refused(void **state)
{
    (void)state;
    hypso_raster ground = rough_ground(900, 900, 4);
    struct fixture fixture;
    struct test_tiles tiles = {0};
    hypso_load_summary summary = HYPSO_LOAD_SUMMARY_INIT;
    add_whole(&tiles, &ground, 1);
    fixture_open(&fixture, 1, 8 << 20);
    hypso_load_options options = resampling(NULL, HYPSO_RESAMPLING_NONE, 0);
    options.summary = &summary;
    assert_fails(load_tiles(&fixture, &tiles, options), HYPSO_ERROR_INPUT,
                 "tile1 is not in the CRS");
    assert_true(summary.needs_resampling);
    options.resample = HYPSO_RESAMPLING_AVERAGE;
    options.step = (hypso_point){8000, 8000};
    assert_fails(load_tiles(&fixture, &tiles, options), HYPSO_ERROR_LIMIT, "`memory`");
    options.step = (hypso_point){0.001, 0.001};
    assert_fails(load_tiles(&fixture, &tiles, options), HYPSO_ERROR_LIMIT, "`step`");
    options.step = (hypso_point){100, 100};
    assert_ok(load_tiles(&fixture, &tiles, options));
    assert_ok(load_tiles(&fixture, &tiles, options));
    options.step = (hypso_point){90, 90};
    assert_fails(load_tiles(&fixture, &tiles, options), HYPSO_ERROR_INPUT, "exists already");
    hypso_raster_free(&ground);
    fixture_close(&fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(tiles_threads_and_memory_change_no_post),
        cmocka_unit_test(positions_are_within_the_stated_error),
        cmocka_unit_test(ragged_zones_join_without_a_step_or_a_pinhole),
        cmocka_unit_test(a_cancelled_load_goes_on_and_sources_are_read_about_once),
        cmocka_unit_test(the_fast_filter_agrees_with_the_careful_one_on_every_processor),
        cmocka_unit_test(what_cannot_be_done_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
