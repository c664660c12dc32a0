/* The grid layer against arrays in memory. */
#include "tests/support/fixture.h"

#include "engine/grid/grid_bounds.h"

#include <string.h>

enum { WIDE = 1300, HIGH = 700 };

static hypso_raster window_of(hypso_layer *layer, hypso_region region, double resolution)
{
    hypso_window_options options = HYPSO_WINDOW_DEFAULTS;
    hypso_raster_sink sink = HYPSO_RASTER_SINK_DEFAULTS;
    hypso_raster raster;
    options.region = region;
    options.resolution = resolution;
    hypso_raster_collect(&raster, &sink);
    assert_ok(hypso_window(layer, &options, &sink, &failure));
    return raster;
}

/* On the lattice of whole numbers, where Y is minus the row. */
static hypso_raster patch_at(int64_t column, int64_t row, int64_t columns, int64_t rows,
                             uint64_t seed)
{
    const hypso_lattice lattice = {{(double)column, (double)-row}, 1, -1, columns, rows};
    return make_terrain((struct terrain){lattice, seed, 200, 5, seed % 2 ? 0.1 : 0, seed % 3 > 0});
}

static double value_at(const hypso_raster *raster, double x, double y)
{
    return hypso_raster_value(raster,
                              llrint((x - raster->lattice.origin.x) / raster->lattice.step_x),
                              llrint((y - raster->lattice.origin.y) / raster->lattice.step_y));
}

static void assert_same(double value, double expected)
{
    if (value != expected && !(isnan(value) && isnan(expected)))
        fail_msg("%.17g is not %.17g", value, expected);
}

static void later_loads_extend_and_cover_earlier_ones(void **state)
{
    (void)state;
    enum { PATCHES = 7 };
    struct fixture fixture;
    fixture_open(&fixture, 3, 8 << 20);
    uint64_t seed = 1;
    hypso_raster patches[PATCHES];
    for (size_t i = 0; i < PATCHES; i++) {
        patches[i] = patch_at(random_below(&seed, 600), random_below(&seed, 400),
                              1 + random_below(&seed, 400), 1 + random_below(&seed, 300), i);
        assert_ok(hypso_grid_load_raster(fixture.store, &patches[i], NULL, &failure));
    }
    hypso_layer *layer = fixture_layer(&fixture, "terrain");
    hypso_raster all = window_of(layer, (hypso_region){0}, 0);
    double highest = -INFINITY;
    for (int64_t row = 0; row < all.lattice.rows; row++)
        for (int64_t column = 0; column < all.lattice.columns; column++) {
            double expected = NAN;
            for (size_t i = PATCHES; i-- > 0 && isnan(expected);)
                expected = value_at(&patches[i], all.lattice.origin.x + (double)column,
                                    all.lattice.origin.y - (double)row);
            assert_same(hypso_raster_value(&all, column, row), expected);
            highest = fmax(highest, expected);
        }
    assert_same(layer->highest, highest);
    assert_ok(hypso_store_check(fixture.store, NULL, NULL, &failure));
    for (size_t i = 0; i < PATCHES; i++)
        hypso_raster_free(&patches[i]);
    hypso_raster_free(&all);
    hypso_layer_close(layer);
    fixture_close(&fixture);
}

struct loaded {
    struct fixture fixture;
    hypso_raster terrain;
};

static int load_terrain(void **state)
{
    static struct loaded loaded;
    fixture_open(&loaded.fixture, 2, 0);
    loaded.terrain = patch_at(0, 0, WIDE, HIGH, 1);
    assert_ok(hypso_grid_load_raster(loaded.fixture.store, &loaded.terrain, NULL, &failure));
    *state = &loaded;
    return 0;
}

static int drop_terrain(void **state)
{
    struct loaded *loaded = *state;
    hypso_raster_free(&loaded->terrain);
    fixture_close(&loaded->fixture);
    return 0;
}

static bool holds(const hypso_region *region, double x, double y)
{
    if (region->shape == HYPSO_SHAPE_BOX)
        return x >= region->box.west && x <= region->box.east && y >= region->box.south &&
               y <= region->box.north;
    if (region->shape == HYPSO_SHAPE_CIRCLE)
        return hypot(x - region->centre.x, y - region->centre.y) <= region->radius;
    const hypso_point *corners = region->polygon.points;
    int left = 0, right = 0;
    for (size_t i = 0; i < 3; i++) {
        const hypso_point a = corners[i], b = corners[(i + 1) % 3];
        const double side = (b.x - a.x) * (y - a.y) - (b.y - a.y) * (x - a.x);
        left += side > 0;
        right += side < 0;
    }
    return left == 0 || right == 0;
}

static void a_window_reads_each_page_it_meets_once(void **state)
{
    struct loaded *loaded = *state;
    uint64_t seed = 2;
    for (int round = 0; round < 9; round++) {
        hypso_point corners[3];
        for (size_t i = 0; i < 3; i++)
            corners[i] = (hypso_point){(double)random_below(&seed, WIDE),
                                       -(double)random_below(&seed, HIGH)};
        const hypso_point at = corners[0];
        const hypso_region region = {1 + round % 3,
                                     {at.x - 90, at.y - 200, at.x + 300, at.y + 50},
                                     at,
                                     25.0 * (round + 1),
                                     {corners, (size_t[]){3}, 1}};
        hypso_layer *layer = fixture_layer(&loaded->fixture, "terrain");
        const uint64_t before = fixture_stats(&loaded->fixture).pages_read;
        hypso_raster window = window_of(layer, region, 0);
        unsigned met = 0;
        for (int64_t row = 0; row < HIGH; row++)
            for (int64_t column = 0; column < WIDE; column++) {
                const bool inside = holds(&region, (double)column, (double)-row);
                met |= (unsigned)inside << (row / PAGE_SIDE * 3 + column / PAGE_SIDE);
                assert_same(value_at(&window, (double)column, (double)-row),
                            inside ? hypso_raster_value(&loaded->terrain, column, row) : NAN);
            }
        assert_int_equal(fixture_stats(&loaded->fixture).pages_read - before,
                         __builtin_popcount(met));
        hypso_raster_free(&window);
        hypso_layer_close(layer);
    }
}

static double mean_of_square(const hypso_raster *raster, int64_t column, int64_t row, int64_t side)
{
    double sum = 0, count = 0;
    for (int64_t i = 0; i < side * side; i++) {
        const double value =
            hypso_raster_value(raster, column * side + i % side, row * side + i / side);
        sum += isnan(value) ? 0 : value;
        count += !isnan(value);
    }
    return count > 0 ? sum / count : NAN;
}

static void overviews_are_means_and_spare_the_posts(void **state)
{
    struct loaded *loaded = *state;
    hypso_layer *layer = fixture_layer(&loaded->fixture, "terrain");
    hypso_raster stored = window_of(layer, (hypso_region){0}, 4);
    for (int64_t side = 2; side <= 8; side *= 2) {
        const uint64_t before = fixture_stats(&loaded->fixture).posts_decoded;
        hypso_raster coarse = window_of(layer, (hypso_region){0}, (double)side + 0.5);
        assert_true(side == 2 ||
                    fixture_stats(&loaded->fixture).posts_decoded - before < WIDE * HIGH / 8);
        assert_same(coarse.lattice.origin.x, (double)(side - 1) / 2);
        assert_same(coarse.lattice.step_x, (double)side);
        for (int64_t row = 0; row < coarse.lattice.rows; row += 3)
            for (int64_t column = 0; column < coarse.lattice.columns; column++)
                assert_near(hypso_raster_value(&coarse, column, row),
                            side < 8 ? mean_of_square(&loaded->terrain, column, row, side)
                                     : mean_of_square(&stored, column, row, 2),
                            1e-9);
        hypso_raster_free(&coarse);
    }
    hypso_raster_free(&stored);
    hypso_layer_close(layer);
}

static void bounds_are_safe_and_decode_nothing(void **state)
{
    struct loaded *loaded = *state;
    hypso_layer *layer = fixture_layer(&loaded->fixture, "terrain");
    struct grid_reader reader;
    assert_ok(grid_reader_open(&reader, layer, 4, &failure));
    uint64_t seed = 3;
    for (int round = 0; round < 300; round++) {
        const int64_t west = random_below(&seed, WIDE), north = random_below(&seed, HIGH);
        const struct rect rect = {west, north, west + 1 + random_below(&seed, 90),
                                  north + 1 + random_below(&seed, 90)};
        double within = -INFINITY, nearby = -INFINITY;
        for (int64_t row = rect.north - 15; row < rect.south + 15; row++)
            for (int64_t column = rect.west - 15; column < rect.east + 15; column++) {
                const double value = hypso_raster_value(&loaded->terrain, column, row);
                nearby = value > nearby ? value : nearby;
                if (value > within &&
                    !rect_is_empty(rect_meet(rect, rect_of_square(column, row, 0))))
                    within = value;
            }
        bool may_reach;
        assert_ok(grid_may_reach(&reader, rect, within, &may_reach, &failure));
        assert_true(may_reach || within == -INFINITY);
        assert_ok(grid_may_reach(&reader, rect, nearby + 2, &may_reach, &failure));
        assert_false(may_reach);
    }
    assert_int_equal(reader.posts_decoded, 0);
    grid_reader_close(&reader);
    hypso_layer_close(layer);
}

static void interpolation_matches_its_formulas(void **state)
{
    enum { POINTS = 20000 };
    static hypso_point points[POINTS];
    static double heights[3][POINTS];
    struct loaded *loaded = *state;
    hypso_layer *layer = fixture_layer(&loaded->fixture, "terrain");
    uint64_t seed = 4;
    for (size_t i = 0; i < POINTS; i++)
        points[i] =
            (hypso_point){random_between(&seed, 1, WIDE - 2), -random_between(&seed, 1, HIGH - 2)};
    hypso_elevation_options options = HYPSO_ELEVATION_DEFAULTS;
    for (options.interpolation = 0; options.interpolation < 3; options.interpolation++)
        assert_ok(hypso_elevations(layer, &options, points, POINTS, heights[options.interpolation],
                                   &failure));
    for (size_t i = 0; i < POINTS; i++) {
        double linear = 0, cubic = 0;
        for (int k = 0; k < 16; k++) {
            const double x = floor(points[i].x) + k % 4 - 1, y = floor(points[i].y) + (k >> 2) - 1;
            const double gaps[] = {fabs(points[i].x - x), fabs(points[i].y - y)};
            double weight = value_at(&loaded->terrain, x, y);
            linear += gaps[0] < 1 && gaps[1] < 1 ? weight * (1 - gaps[0]) * (1 - gaps[1]) : 0;
            for (size_t axis = 0; axis < 2; axis++) {
                const double d = gaps[axis];
                weight *= d < 1 ? (1.5 * d - 2.5) * d * d + 1 : ((2.5 - 0.5 * d) * d - 4) * d + 2;
            }
            cubic += weight;
        }
        assert_near(heights[HYPSO_INTERPOLATION_BILINEAR][i], linear, 1e-9);
        assert_near(heights[HYPSO_INTERPOLATION_CUBIC][i], isnan(cubic) ? linear : cubic, 1e-9);
        assert_same(heights[HYPSO_INTERPOLATION_NEAREST][i],
                    value_at(&loaded->terrain, points[i].x, points[i].y));
    }
    hypso_layer_close(layer);
}

static void an_update_rewrites_only_its_pages(void **state)
{
    (void)state;
    struct fixture fixture;
    fixture_open(&fixture, 2, 0);
    hypso_synth_options options = HYPSO_SYNTH_DEFAULTS;
    options.side = 2048;
    options.spacing = 1;
    assert_ok(hypso_grid_synth(fixture.store, &options, &failure));
    const uint64_t whole = fixture_stats(&fixture).pages_written;
    hypso_raster patch = patch_at(100, -2000, 20, 20, 2);
    assert_ok(hypso_grid_load_raster(fixture.store, &patch, NULL, &failure));
    /* One page of posts, one of the overview, and the summaries above them. */
    assert_in_range(fixture_stats(&fixture).pages_written - whole, 2, 8);
    assert_true(whole >= 17);
    hypso_raster_free(&patch);
    fixture_close(&fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(later_loads_extend_and_cover_earlier_ones),
        cmocka_unit_test(a_window_reads_each_page_it_meets_once),
        cmocka_unit_test(overviews_are_means_and_spare_the_posts),
        cmocka_unit_test(bounds_are_safe_and_decode_nothing),
        cmocka_unit_test(interpolation_matches_its_formulas),
        cmocka_unit_test(an_update_rewrites_only_its_pages),
    };
    return cmocka_run_group_tests(tests, load_terrain, drop_terrain);
}
