#include "engine/geometry/geodesic.h"
#include "tests/query/mesh/surfaces.h"

#include <hypso/volume.h>

static hypso_volume_result measure(hypso_layer *layer, double level, bool below,
                                   const hypso_region *region)
{
    const hypso_volume_options options = {sizeof options, level, below,
                                          region ? *region : (hypso_region)HYPSO_REGION_ALL, NULL};
    hypso_volume_result result = HYPSO_VOLUME_RESULT_INIT;
    assert_ok(hypso_volume(layer, &options, &result, &failure));
    return result;
}

static void assert_measures(hypso_volume_result result, double volume, double area, double share)
{
    assert_near(result.volume, volume, volume * share);
    assert_near(result.area, area, area * share);
}

static hypso_region region_of(const hypso_point *points, const size_t *ends, size_t rings)
{
    return (hypso_region){.shape = HYPSO_SHAPE_POLYGON, .polygon = {points, ends, rings}};
}

/* Its ridges run along rows and columns, so every kind of layer holds it exactly. */
static double pyramid(double x, double y)
{
    return 100 - fabs(x - 160) - fabs(y - 160);
}

static void a_pyramid_has_a_third_of_base_times_height(void **state)
{
    (void)state;
    struct surfaces surfaces;
    surfaces_open(&surfaces, raster_of(square_lattice(161, 161, 2), pyramid), HYPSO_CRS_NONE, 0);
    const hypso_region quarter = {.shape = HYPSO_SHAPE_BOX, .box = {160, 160, INFINITY, 999}};
    for (int kind = 0; kind < SURFACE_KINDS; kind++) {
        hypso_layer *layer = surfaces.layers[kind];
        const double levels[] = {0, 33.3, 99.5, 100};
        for (size_t i = 0; i < COUNT_OF(levels); i++) {
            double height = 100 - levels[i];
            double base = 2 * height * height;
            assert_measures(measure(layer, levels[i], false, NULL), base * height / 3, base, 1e-11);
            assert_measures(measure(layer, levels[i], false, &quarter), base * height / 12,
                            base / 4, 1e-11);
            /* The mean height of all is -60. */
            assert_measures(measure(layer, levels[i], true, NULL),
                            320 * 320 * (levels[i] + 60) + base * height / 3, 320 * 320 - base,
                            1e-11);
        }
    }
    surfaces_close(&surfaces);
}

static double slope(double x, double y)
{
    return 50 + 0.25 * (x - 500000) + 0.125 * (y - 5000000);
}

/* Over a plane, a simple ring holds its area times the height at its centroid. */
static hypso_volume_result over_slope(const hypso_point *points, size_t count)
{
    hypso_volume_result sum = HYPSO_VOLUME_RESULT_INIT;
    const hypso_point o = points[0];
    for (size_t i = 2; i < count; i++) {
        const hypso_point a = points[i - 1];
        const hypso_point b = points[i];
        double area = ((a.x - o.x) * (b.y - o.y) - (a.y - o.y) * (b.x - o.x)) / 2;
        sum.area += area;
        sum.volume += area * (slope(o.x, o.y) + slope(a.x, a.y) + slope(b.x, b.y)) / 3;
    }
    return sum;
}

static void make_star(uint64_t *seed, double least, double most, bool on_posts, hypso_point *points,
                      size_t count)
{
    for (size_t i = 0; i < count; i++) {
        double angle = 2 * M_PI * (double)i / (double)count;
        double radius = random_between(seed, least, most);
        const hypso_point at = {500070 + radius * cos(angle), 5000070 + radius * sin(angle)};
        points[i] = on_posts ? (hypso_point){rint(at.x), rint(at.y)} : at;
    }
}

static void polygons_with_holes_are_cut_exactly(void **state)
{
    (void)state;
    enum { HOLE = 7, MOST = 1000 };
    struct surfaces surfaces;
    surfaces_open(&surfaces, raster_of((hypso_lattice){{500000, 5000140}, 1, -1, 141, 141}, slope),
                  HYPSO_CRS_PROJECTED, 0.001);
    uint64_t seed = 3;
    for (int round = 0; round < 8 * SURFACE_KINDS; round++) {
        hypso_point points[HOLE + MOST];
        size_t count = round < SURFACE_KINDS ? MOST : 5 + (size_t)random_below(&seed, 30);
        bool on_posts = count < MOST && round % 2;
        make_star(&seed, 5, 25, on_posts, points, HOLE);
        make_star(&seed, 40, 69, on_posts, points + HOLE, count);
        const hypso_volume_result hole = over_slope(points, HOLE);
        const hypso_volume_result outer = over_slope(points + HOLE, count);
        const size_t ends[] = {HOLE, HOLE + count};
        const hypso_region region = region_of(points, ends, 2);
        assert_measures(measure(surfaces.layers[round % SURFACE_KINDS], 0, false, &region),
                        outer.volume - hole.volume, outer.area - hole.area, 1e-8);
    }
    /* A ring that crosses itself, and sticks out of the layer to the north and south. */
    const hypso_point bow[] = {
        {500020, 4999990}, {500100, 4999990}, {500020, 5000150}, {500100, 5000150}};
    const hypso_region region = region_of(bow, &(size_t){4}, 1);
    for (int kind = 0; kind < SURFACE_KINDS; kind++)
        assert_measures(measure(surfaces.layers[kind], 0, false, &region),
                        4900 * slope(500060, 5000070), 4900, 1e-9);
    surfaces_close(&surfaces);
}

static double plateau(double x, double y)
{
    (void)x;
    (void)y;
    return 10;
}

/* From the equator to a latitude, for each radian of longitude. */
static double zone_area(double latitude)
{
    const hypso_crs crs = HYPSO_CRS_DEFAULTS;
    double e = sqrt(crs.flattening * (2 - crs.flattening));
    double s = sin(RADIANS(latitude));
    return crs.semi_major * crs.semi_major * (1 - e * e) / 2 *
           (s / (1 - e * e * s * s) + atanh(e * s) / e);
}

static void degrees_give_the_area_on_the_ellipsoid(void **state)
{
    (void)state;
    struct surfaces surfaces;
    surfaces_open(&surfaces, raster_of((hypso_lattice){{170, 70}, 0.5, -0.5, 41, 61}, plateau),
                  HYPSO_CRS_GEOGRAPHIC, 1);
    const hypso_region across = {.shape = HYPSO_SHAPE_BOX, .box = {178.3, 45.1, -176.7, 52.2}};
    for (int kind = 0; kind < SURFACE_KINDS; kind++) {
        double all = RADIANS(20) * (zone_area(70) - zone_area(40));
        assert_measures(measure(surfaces.layers[kind], 7, false, NULL), 3 * all, all, 1e-8);
        double part = RADIANS(5) * (zone_area(52.2) - zone_area(45.1));
        assert_measures(measure(surfaces.layers[kind], 12, true, &across), 2 * part, part, 1e-8);
        assert_measures(measure(surfaces.layers[kind], 10, false, NULL), 0, 0, 0);
    }
    surfaces_close(&surfaces);
}

static void voids_add_nothing_and_threads_change_no_bit(void **state)
{
    (void)state;
    struct surfaces surfaces;
    surfaces_open(
        &surfaces,
        make_terrain((struct terrain){square_lattice(260, 130, 3), 9, 100, 4, 0.01, false}),
        HYPSO_CRS_NONE, 20);
    struct soup soup = soup_of(surfaces.layers[AS_GRID], NULL);
    double sum = 0;
    for (size_t i = 0; i < 3 * soup.triangles.count; i++)
        sum += soup.triangles.items[i / 3].corners[i % 3].z - 150;
    const hypso_volume_result above = measure(surfaces.layers[AS_GRID], 150, false, NULL);
    const hypso_volume_result below = measure(surfaces.layers[AS_GRID], 150, true, NULL);
    assert_true(above.volume > 0 && below.volume > 0);
    assert_near(above.volume - below.volume, sum * 4.5 / 3, 1e-4);
    assert_near(above.area + below.area, 4.5 * (double)soup.triangles.count, 1e-6);
    surfaces_reopen(&surfaces, 1, 8 << 20);
    assert_measures(measure(surfaces.layers[AS_GRID], 150, false, NULL), above.volume, above.area,
                    0);

    hypso_volume_result result = HYPSO_VOLUME_RESULT_INIT;
    const hypso_volume_options unset = {.size = sizeof unset, .level = NAN};
    assert_fails(hypso_volume(surfaces.layers[AS_GRID], &unset, &result, &failure),
                 HYPSO_ERROR_ARGUMENT, "level");
    ARRAY_FREE(&soup.triangles);
    surfaces_close(&surfaces);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_pyramid_has_a_third_of_base_times_height),
        cmocka_unit_test(polygons_with_holes_are_cut_exactly),
        cmocka_unit_test(degrees_give_the_area_on_the_ellipsoid),
        cmocka_unit_test(voids_add_nothing_and_threads_change_no_bit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
