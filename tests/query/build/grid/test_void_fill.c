#include "tests/query/build/grid/tiles.h"

enum { COLUMNS = 1100, ROWS = 600, LARGEST = 12 };

/* Each post is the mean of its neighbours, so a membrane gives it back. */
static double saddle(int64_t column, int64_t row)
{
    return (double)(column * column - row * row + column * row) / 1000;
}

/* Boxes of voids with a valid post within the larger ones. They keep apart, and many lie across the
 * edges of blocks and pages. Marks in `expected` those that must stay. */
static uint64_t dig_holes(double *dug, double *expected, uint64_t *posts)
{
    uint64_t seed = 5;
    uint64_t holes = 0;
    for (int64_t north = 0; north + 20 <= ROWS; north += 20)
        for (int64_t west = 0; west + 20 <= COLUMNS; west += 20) {
            const struct rect hole = rect_moved(
                (struct rect){0, 0, 1 + random_below(&seed, 15), 1 + random_below(&seed, 15)},
                west + random_below(&seed, 4), north + random_below(&seed, 4));
            const bool stays = hole.west == 0 || hole.north == 0 ||
                               MAX(hole.east - hole.west, hole.south - hole.north) > LARGEST;
            holes += !stays;
            for (int64_t row = hole.north; row < hole.south; row++)
                for (int64_t column = hole.west; column < hole.east; column++) {
                    if (rect_area(rect_widened(hole, -1)) && row == hole.north + 1 &&
                        column == hole.west + 1)
                        continue;
                    dug[row * COLUMNS + column] = NAN;
                    expected[row * COLUMNS + column] = stays ? NAN : saddle(column, row);
                    *posts += !stays;
                }
        }
    return holes;
}

static void holes_up_to_the_size_are_filled_and_no_others(void **state)
{
    (void)state;
    const struct terrain flat = {.lattice = square_lattice(COLUMNS, ROWS, 5)};
    hypso_raster dug = make_terrain(flat);
    hypso_raster expected = make_terrain(flat);
    for (int64_t i = 0; i < (int64_t)COLUMNS * ROWS; i++)
        ((double *)dug.samples)[i] = ((double *)expected.samples)[i] =
            saddle(i % COLUMNS, i / COLUMNS);
    uint64_t posts = 0;
    const uint64_t holes = dig_holes(dug.samples, expected.samples, &posts);

    struct fixture fixture;
    struct test_tiles tiles = {0};
    add_tile(&tiles, &dug, (struct rect){0, 0, 305, ROWS}, 0);
    add_tile(&tiles, &dug, (struct rect){305, 0, COLUMNS, ROWS}, 0);
    hypso_load_summary summary = HYPSO_LOAD_SUMMARY_INIT;
    hypso_load_options options = HYPSO_LOAD_DEFAULTS;
    options.summary = &summary;
    options.fill_voids = 1e5;
    fixture_open(&fixture, 3, 32 << 20);
    assert_fails(load_tiles(&fixture, &tiles, options), HYPSO_ERROR_LIMIT, "`fill_voids`");
    options.fill_voids = 5 * LARGEST;
    assert_ok(load_tiles(&fixture, &tiles, options));
    assert_int_equal(summary.filled_holes, holes);
    assert_int_equal(summary.filled_posts, posts);
    assert_int_equal(summary.replaced_posts, 0);
    assert_ok(hypso_store_check(fixture.store, NULL, NULL, &failure));

    hypso_raster made = read_layer(&fixture, NULL);
    hypso_layer *layer = fixture_layer(&fixture, NULL);
    for (int64_t row = 0; row < ROWS; row++)
        for (int64_t column = 0; column < COLUMNS; column++) {
            const double height = hypso_raster_value(&expected, column, row);
            const bool is_filled = !isnan(height) && isnan(hypso_raster_value(&dug, column, row));
            assert_near(hypso_raster_value(&made, column, row), height, is_filled ? 1e-7 : 0);
            uint32_t file;
            const hypso_point point = post_point(&made.lattice, column, row);
            if (row != 505)
                continue;
            assert_ok(hypso_source_files_at(layer, &point, 1, &file, &failure));
            assert_int_equal(file, is_filled       ? HYPSO_SOURCE_FILLED
                                   : isnan(height) ? HYPSO_SOURCE_UNKNOWN
                                                   : 1U + (column >= 305));
        }
    hypso_layer_close(layer);
    hypso_raster_free(&made);
    hypso_raster_free(&dug);
    hypso_raster_free(&expected);
    fixture_close(&fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(holes_up_to_the_size_are_filled_and_no_others),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
