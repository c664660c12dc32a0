/* Heights at a scale, and meshes over a square of them. */
#include "tests/support/fixture.h"

#include <hypso/resample.h>

#include <stdlib.h>

enum { COLUMNS = 700, ROWS = 300, STEP = 30, POINTS = 20000 };

static hypso_point points[POINTS];
static double heights[POINTS], expected[POINTS];

static void the_finest_scale_is_bilinear_and_fills_its_cells(void **state)
{
    (void)state;
    struct fixture fixture;
    fixture_open(&fixture, 1, 0);
    hypso_raster terrain =
        make_terrain((struct terrain){square_lattice(COLUMNS, ROWS, STEP), 1, 300, 5, 0.05, false});
    hypso_layer *layer = fixture_load(&fixture, "terrain", &terrain, HYPSO_CRS_PROJECTED);
    uint64_t seed = 1;
    for (size_t i = 0; i < POINTS; i++)
        points[i] = (hypso_point){(double)i * 1.10001 - 100, random_between(&seed, -100, 900)};
    assert_ok(hypso_resample(layer, 2 * STEP - 1, points, POINTS, heights, &failure));
    assert_ok(hypso_elevations(layer, NULL, points, POINTS, expected, &failure));
    for (size_t i = 0; i < POINTS; i++) {
        double nearest = hypso_raster_value(&terrain, llround(points[i].x / STEP),
                                            ROWS - 1 - llround(points[i].y / STEP));
        assert_int_equal(isnan(heights[i]), isnan(nearest));
        if (!isnan(expected[i]))
            assert_near(heights[i], expected[i], 1e-9);
    }
    hypso_layer_close(layer);
    hypso_raster_free(&terrain);
    fixture_close(&fixture);
}

static void every_scale_keeps_a_plane_whatever_else_is_asked(void **state)
{
    (void)state;
    struct fixture fixture;
    fixture_open(&fixture, 1, 0);
    hypso_raster terrain =
        make_terrain((struct terrain){.lattice = square_lattice(COLUMNS, ROWS, STEP)});
    for (size_t row = 0; row < ROWS; row++)
        for (size_t column = 0; column < COLUMNS; column++)
            ((double *)terrain.samples)[row * COLUMNS + column] =
                (double)(column + 3 * (ROWS - 1 - row));
    hypso_layer *layer = fixture_load(&fixture, "terrain", &terrain, HYPSO_CRS_NONE);
    uint64_t seed = 2;
    for (int zoom = 0; zoom <= 5; zoom++) {
        enum { SOME = 200 };
        for (size_t i = 0; i < SOME; i++)
            points[i] = (hypso_point){random_between(&seed, 64, COLUMNS - 64) * STEP,
                                      random_between(&seed, 64, ROWS - 64) * STEP};
        points[7].x = NAN;
        assert_ok(hypso_resample(layer, STEP << zoom, points, SOME, heights, &failure));
        for (size_t i = 0; i < SOME; i++) {
            assert_near(heights[i], (points[i].x + 3 * points[i].y) / STEP, 1e-5);
            assert_ok(hypso_resample(layer, STEP << zoom, &points[i], 1, expected, &failure));
            assert_near(heights[i], expected[0], 0);
        }
    }
    hypso_layer_close(layer);
    hypso_raster_free(&terrain);
    fixture_close(&fixture);
}

static void a_flat_square_keeps_its_border_and_its_widest_cells(void **state)
{
    (void)state;
    enum { SIDE = 33, WIDEST = 8 };
    static double flat[SIDE * SIDE];
    static uint32_t corners[6 * (SIDE - 1) * (SIDE - 1)];
    bool is_vertex[SIDE][SIDE] = {0};
    size_t count;
    assert_ok(hypso_triangulate_square(flat, SIDE, 1, WIDEST, corners, &count, &failure));
    assert_in_range(count, 4 * (SIDE - 1), (SIDE - 1) * (SIDE - 1));
    for (size_t i = 0; i < 3 * count; i++)
        is_vertex[corners[i] / SIDE][corners[i] % SIDE] = true;
    for (size_t row = 0; row < SIDE; row++)
        for (size_t column = 0; column < SIDE; column++)
            if (row % (SIDE - 1) == 0 || column % (SIDE - 1) == 0 || (row | column) % WIDEST == 0)
                assert_true(is_vertex[row][column]);

    assert_fails(hypso_triangulate_square(flat, SIDE - 1, 1, WIDEST, corners, &count, &failure),
                 HYPSO_ERROR_ARGUMENT, "2^n + 1");
    flat[5] = NAN;
    assert_fails(hypso_triangulate_square(flat, SIDE, 1, WIDEST, corners, &count, &failure),
                 HYPSO_ERROR_ARGUMENT, "finite");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_finest_scale_is_bilinear_and_fills_its_cells),
        cmocka_unit_test(every_scale_keeps_a_plane_whatever_else_is_asked),
        cmocka_unit_test(a_flat_square_keeps_its_border_and_its_widest_cells),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
