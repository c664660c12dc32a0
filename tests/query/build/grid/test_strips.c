/* A source in strips is decoded about once, however wide it is. */
#include "storage/base/array.h"
#include "tests/support/fixture.h"

#include <stdatomic.h>

enum { ROWS = 100 };

struct strips {
    int64_t columns;
    double step_y;
    atomic_long rows_decoded;
};

static double height_of(int64_t column, int64_t row)
{
    return (double)(column % 1009 + 7 * row);
}

static hypso_status describe(void *context, size_t index, hypso_source *source, hypso_error *error)
{
    (void)index, (void)error;
    const struct strips *strips = context;
    source->lattice = (hypso_lattice){{0, 0}, 1, strips->step_y, strips->columns, ROWS};
    source->block_columns = strips->columns;
    source->block_rows = 1;
    return HYPSO_OK;
}

static hypso_status decode(void *context, void *handle, int64_t column, int64_t row,
                           int64_t columns, int64_t rows, void *samples, hypso_error *error)
{
    (void)handle, (void)error;
    ((struct strips *)context)->rows_decoded += rows;
    for (int64_t i = 0; i < columns * rows; i++)
        ((double *)samples)[i] = height_of(column + i % columns, row + i / columns);
    return HYPSO_OK;
}

static void wide_strips_are_not_decoded_for_each_piece(void **state)
{
    (void)state;
    for (int south_up = 0; south_up < 2; south_up++) {
        struct fixture fixture;
        fixture_open(&fixture, 2, 16 << 20);
        struct strips strips = {40000, south_up ? 1 : -1, 0};
        hypso_sources sources = HYPSO_SOURCES_DEFAULTS;
        sources.count = 1;
        sources.context = &strips;
        sources.describe = describe;
        sources.read = decode;
        assert_ok(hypso_grid_load(fixture.store, &sources, NULL, &failure));
        assert_in_range(strips.rows_decoded, ROWS, 3 * ROWS);

        hypso_layer *layer = fixture_layer(&fixture, "terrain");
        uint64_t seed = 1;
        for (int i = 0; i < 2000; i++) {
            const int64_t column = random_below(&seed, strips.columns),
                          row = random_below(&seed, ROWS);
            const hypso_point at = {(double)column, (double)row * strips.step_y};
            double height;
            assert_ok(hypso_elevations(layer, NULL, &at, 1, &height, &failure));
            assert_near(height, height_of(column, row), 0);
        }
        hypso_layer_close(layer);
        fixture_close(&fixture);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(wide_strips_are_not_decoded_for_each_piece)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
