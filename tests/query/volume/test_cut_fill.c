/* Cut and fill, against closed forms and against the volumes of each surface alone. */
#include "query/volume/mesh_overlay.h"
#include "query/volume/prisms.h"
#include "tests/query/mesh/surfaces.h"

static hypso_cut_fill_result compare(hypso_layer *first, hypso_layer *second, hypso_region region,
                                     unsigned threads)
{
    const hypso_control control = {sizeof control, threads, NULL, NULL};
    const hypso_cut_fill_options options = {sizeof options, region, .control = &control};
    hypso_cut_fill_result result = HYPSO_CUT_FILL_RESULT_INIT;
    assert_ok(hypso_cut_fill(first, second, &options, &result, &failure));
    return result;
}

static void assert_close(double value, double expected)
{
    assert_near(value, expected, 1e-9 * fabs(expected) + 1e-6);
}

static const hypso_region ALL = HYPSO_REGION_ALL;

static double tilt(double x, double y)
{
    return 300 + 0.25 * x - 0.125 * y;
}

static double pyramid_on_tilt(double x, double y)
{
    return tilt(x, y) + 50 - fabs(x - 80) - fabs(y - 80);
}

static double valley_along_y(double x, double y)
{
    return tilt(x, y) + fabs(x - 80);
}

static double valley_along_x(double x, double y)
{
    return tilt(x, y) + fabs(y - 80);
}

static void a_pyramid_stands_on_a_tilted_plane(void **state)
{
    (void)state;
    struct surfaces after, before;
    surfaces_open(&after, raster_of(square_lattice(33, 33, 5), pyramid_on_tilt), HYPSO_CRS_NONE, 0);
    surfaces_open(&before, raster_of((hypso_lattice){{-7.1, 171.3}, 7.3, -6.1, 26, 31}, tilt),
                  HYPSO_CRS_NONE, 0.001);
    const double base = 2 * 50 * 50, fill = base * 50 / 3, net = -30 * 160 * 160;
    /* A triangle from the summit to two corners of the base, and as much again off the layer. */
    const hypso_point points[] = {{80, 80}, {130, 80}, {80, 130}, {200, 0}, {250, 0}, {200, 50}};
    const hypso_region quarter = {HYPSO_SHAPE_POLYGON, .polygon = {points, (size_t[]){3, 6}, 2}};
    for (int i = 0; i < SURFACE_KINDS; i++)
        for (int k = 0; k < SURFACE_KINDS; k++) {
            hypso_cut_fill_result found = compare(after.layers[i], before.layers[k], ALL, 1);
            assert_close(found.fill, fill);
            assert_close(found.cut, fill - net);
            assert_close(found.net, net);
            assert_close(found.fill_area, base);
            assert_close(found.cut_area, 160 * 160 - base);
            found = compare(before.layers[k], after.layers[i], quarter, 1);
            assert_close(found.cut, fill / 4);
            assert_close(found.fill, 0);
            assert_close(found.area, base / 4);
            assert_close(found.missing_area, base / 4);
        }
    const hypso_cut_fill_result same = compare(after.layers[AS_RQT], after.layers[AS_TIN], ALL, 1);
    assert_true(same.cut == 0 && same.fill == 0 && same.cut_area == 0 && same.fill_area == 0);
    assert_close(same.area, 160 * 160);
    surfaces_close(&after);
    surfaces_close(&before);
}

static void two_valleys_cross(void **state)
{
    (void)state;
    struct surfaces one, other;
    surfaces_open(&one, raster_of(square_lattice(33, 33, 5), valley_along_y), HYPSO_CRS_NONE, 0);
    surfaces_open(&other, raster_of((hypso_lattice){{-3, 164}, 9.7, -7, 18, 25}, valley_along_x),
                  HYPSO_CRS_NONE, 0);
    const hypso_region middle = {HYPSO_SHAPE_BOX, .box = {47, 47, 113, 113}};
    for (int kind = 0; kind < SURFACE_KINDS; kind++) {
        const hypso_cut_fill_result found =
            compare(one.layers[kind], other.layers[AS_GRID], middle, 1);
        assert_close(found.cut, 2.0 / 3 * pow(33, 3));
        assert_close(found.fill, 2.0 / 3 * pow(33, 3));
        assert_close(found.cut_area, 2 * 33 * 33);
    }
    surfaces_close(&one);
    surfaces_close(&other);
}

static double volume_of(hypso_layer *layer, hypso_region region)
{
    const hypso_volume_options options = {sizeof options, -1000, false, region, NULL};
    hypso_volume_result result = HYPSO_VOLUME_RESULT_INIT;
    assert_ok(hypso_volume(layer, &options, &result, &failure));
    return result.volume;
}

/* One is stored east of 180 degrees, and the other west of -180. */
static void the_net_is_the_difference_of_the_volumes(void **state)
{
    (void)state;
    struct surfaces one, other;
    const hypso_lattice lattices[] = {{{179.96, 60.04}, 0.002, -0.001, 45, 40},
                                      {{-180.05, 60.05}, 0.0027, -0.0017, 40, 35}};
    surfaces_open(&one, make_terrain((struct terrain){lattices[0], 1, 90, 60, 0, false}),
                  HYPSO_CRS_GEOGRAPHIC, 3);
    surfaces_open(&other, make_terrain((struct terrain){lattices[1], 2, 90, 5, 0, false}),
                  HYPSO_CRS_GEOGRAPHIC, 3);
    const hypso_region box = {HYPSO_SHAPE_BOX, .box = {179.97, 60.005, -179.96, 60.0333}};
    for (int kind = 0; kind < SURFACE_KINDS; kind++) {
        hypso_layer *first = one.layers[kind], *second = other.layers[(kind + 1) % SURFACE_KINDS];
        const hypso_cut_fill_result found = compare(first, second, box, 1);
        const hypso_cut_fill_result threaded = compare(first, second, box, 3);
        const hypso_cut_fill_result back = compare(second, first, box, 1);
        assert_true(found.cut > 1e6 && found.fill > 1e6);
        assert_near(found.net, volume_of(first, box) - volume_of(second, box), 1e-6 * found.cut);
        assert_near(back.fill, found.cut, 1e-6 * found.cut);
        assert_memory_equal(&found, &threaded, sizeof found);
    }
    surfaces_close(&one);
    surfaces_close(&other);
}

/* The overlay has more triangles here than it takes at once. */
static void grids_on_one_lattice_agree_with_the_overlay(void **state)
{
    (void)state;
    struct fixture fixture;
    fixture_open(&fixture, 2, 0);
    hypso_raster rasters[] = {
        make_terrain((struct terrain){square_lattice(190, 150, 10), 3, 90, 5, 0.02, false}),
        make_terrain((struct terrain){{{-50, 1400}, 10, -10, 170, 160}, 4, 90, 5, 0.02, false})};
    hypso_layer *one = fixture_load(&fixture, "one", &rasters[0], HYPSO_CRS_NONE);
    hypso_layer *other = fixture_load(&fixture, "other", &rasters[1], HYPSO_CRS_NONE);
    const hypso_region box = {HYPSO_SHAPE_BOX, .box = {33, -100, 1555, 1377}};
    const hypso_cut_fill_result found = compare(one, other, box, 2);
    struct area_scale scale = {.is_constant = true, .samples = {1}};
    struct prisms fill = {&scale, .side = 1};
    assert_ok(mesh_overlay(one, other, box.box, prisms_add, &fill, &failure));
    assert_close(found.fill, (double)fill.volume);
    assert_close(found.fill_area, (double)fill.area);
    assert_true(found.area < 0.99 * 1522 * 1377);

    hypso_raster difference;
    hypso_raster_sink sink = HYPSO_RASTER_SINK_DEFAULTS;
    hypso_raster_collect(&difference, &sink);
    assert_ok(hypso_difference(one, other, NULL, &sink, &failure));
    assert_true(difference.lattice.columns == 165 && difference.lattice.rows == 141);
    for (int64_t row = 0; row < 141; row++)
        for (int64_t column = 0; column < 165; column++)
            assert_near(hypso_raster_value(&difference, column, row),
                        hypso_raster_value(&rasters[0], column, row + 9) -
                            hypso_raster_value(&rasters[1], column + 5, row),
                        1e-4);
    hypso_raster_free(&difference);

    hypso_cut_fill_options options = HYPSO_CUT_FILL_DEFAULTS;
    hypso_cut_fill_result result = HYPSO_CUT_FILL_RESULT_INIT;
    options.region = (hypso_region){HYPSO_SHAPE_BOX, .box = {1700, 0, 1800, 100}};
    assert_fails(hypso_cut_fill(one, other, &options, &result, &failure), HYPSO_ERROR_OUTSIDE,
                 "no ground in common");
    hypso_layer_close(one);
    hypso_layer_close(other);
    hypso_raster_free(&rasters[0]);
    hypso_raster_free(&rasters[1]);
    fixture_close(&fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_pyramid_stands_on_a_tilted_plane),
        cmocka_unit_test(two_valleys_cross),
        cmocka_unit_test(the_net_is_the_difference_of_the_volumes),
        cmocka_unit_test(grids_on_one_lattice_agree_with_the_overlay),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
