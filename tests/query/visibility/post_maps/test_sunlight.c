/* Shadows against closed forms. tests/e2e/test_post_maps.py checks the sun against an ephemeris. */
#include "tests/query/visibility/post_maps/maps.h"

#include "engine/geometry/geodesic.h"
#include "query/visibility/post_maps/post_map.h"

static struct made_map shadows_of(hypso_raster *raster, double azimuth, double elevation)
{
    struct fixture fixture;
    fixture_open(&fixture, 0, 0);
    hypso_layer *layer = fixture_load(&fixture, "terrain", raster, HYPSO_CRS_NONE);
    hypso_post_map_options options = map_options(HYPSO_POST_MAP_SUNLIGHT, 1000);
    options.sun_azimuth = azimuth;
    options.sun_elevation = elevation;
    const struct made_map map = make_map(layer, &options);
    assert_int_equal(map.raster.type, HYPSO_UINT8);
    hypso_layer_close(layer);
    fixture_close(&fixture);
    return map;
}

/* A wall along the row at Y = 20, from X = 100 to 200. Its shadow is a parallelogram. */
static void a_wall_casts_a_parallelogram(void **state)
{
    (void)state;
    static const double SUNS[][2] = {{180, 31}, {135, 20}, {203.7, 12.3}, {100, 5}, {180, 3}};
    hypso_raster raster = level_raster(square_lattice(301, 421, 1), 500);
    for (int64_t column = 100; column <= 200; column++)
        ((double *)raster.samples)[(int64_t)400 * 301 + column] = 520;
    for (size_t i = 0; i < COUNT_OF(SUNS); i++) {
        struct made_map map = shadows_of(&raster, SUNS[i][0], SUNS[i][1]);
        const double length = 20 / tan(RADIANS(SUNS[i][1]));
        int shaded = 0;
        for (int64_t row = 0; row < 421; row++)
            for (int64_t column = 0; column < 301; column++) {
                const hypso_point at = map_point(&map, column, row);
                const double out = (20 - at.y) / cos(RADIANS(SUNS[i][0]));
                const double aside = fabs(at.x + out * sin(RADIANS(SUNS[i][0])) - 150);
                /* Beside each end, the wall slopes down to the next post. */
                if (aside > 50 && aside < 51 + fabs(tan(RADIANS(SUNS[i][0]))))
                    continue;
                const bool is_shaded = out > 0 && out < length && aside <= 50;
                assert_int_equal(hypso_raster_value(&map.raster, column, row), !is_shaded);
                shaded += is_shaded;
            }
        assert_true(shaded > 500);
        hypso_raster_free(&map.raster);
    }
    hypso_raster_free(&raster);
}

/* The shadow is the sector between the two tangents from the tip's shadow to the base, on the cone
 * and behind it. */
static void a_cone_casts_its_two_tangents(void **state)
{
    (void)state;
    const double base = 60, tall = 45, azimuth = 248, elevation = 15;
    hypso_raster raster = level_raster(square_lattice(341, 341, 1), 0);
    for (int64_t row = 0; row < 341; row++)
        for (int64_t column = 0; column < 341; column++)
            ((double *)raster.samples)[row * 341 + column] =
                tall * fmax(1 - hypot((double)column - 170, (double)row - 170) / base, 0);
    struct made_map map = shadows_of(&raster, azimuth, elevation);
    const double tip = tall / tan(RADIANS(elevation)), cosine = base / tip;
    const double sine = sqrt(1 - cosine * cosine);
    int shaded = 0;
    for (int64_t row = 0; row < 341; row++)
        for (int64_t column = 0; column < 341; column++) {
            const double x = (double)column - 170, y = 170 - (double)row;
            const double away = -x * sin(RADIANS(azimuth)) - y * cos(RADIANS(azimuth));
            const double aside = fabs(x * cos(RADIANS(azimuth)) - y * sin(RADIANS(azimuth)));
            const double depth =
                fmin(base - away * cosine - aside * sine, away * sine - aside * cosine);
            const int value = (int)hypso_raster_value(&map.raster, column, row);
            if (fabs(depth) > 0.75)
                assert_int_equal(value, depth < 0);
            shaded += !value;
        }
    assert_near(shaded / (base * tip * sine), 1, 0.01);
    hypso_raster_free(&map.raster);
    hypso_raster_free(&raster);
}

/* Hours for which the sun is above a plane that faces east and rises to the west by `tilt`. */
static double hours_over_plane(double latitude, double declination, double tilt)
{
    const double sines = sin(RADIANS(latitude)) * sin(RADIANS(declination));
    const double cosines = cos(RADIANS(latitude)) * cos(RADIANS(declination));
    const double rise = acos(fmin(fmax(-sines / cosines, -1), 1));
    const double along = cosines * cos(tilt), across = cos(RADIANS(declination)) * sin(tilt);
    const double set =
        acos(fmin(fmax(-sines * cos(tilt) / hypot(along, across), -1), 1)) - atan2(across, along);
    return (rise + fmin(set, rise)) * 12 / M_PI;
}

/* East of a long wall, the skyline is such a plane. */
static void a_day_is_as_long_as_its_closed_form(void **state)
{
    (void)state;
    static const struct {
        double latitude, wall;
        const char *date;
        double declination;
    } DAYS[] = {{50, 0, "2026-06-21", 23.437},   {50, 12, "2026-06-21", 23.437},
                {-35, 30, "2026-06-21", 23.437}, {23.4, 20, "2026-06-21", 23.437},
                {75, 0, "2026-06-21", 23.437},   {75, 0, "2026-12-21", -23.437}};
    for (size_t i = 0; i < COUNT_OF(DAYS); i++) {
        const double step = 1e-4, latitude = DAYS[i].latitude;
        const hypso_lattice lattice = {{-120, latitude + 100 * step}, step, -step, 9, 201};
        hypso_raster raster = level_raster(lattice, 0);
        for (int64_t row = 0; row < lattice.rows; row++)
            ((double *)raster.samples)[row * lattice.columns] = DAYS[i].wall;
        struct fixture fixture;
        fixture_open(&fixture, 0, 0);
        hypso_layer *layer = fixture_load(&fixture, "terrain", &raster, HYPSO_CRS_GEOGRAPHIC);
        hypso_region area = HYPSO_REGION_ALL;
        area.shape = HYPSO_SHAPE_BOX;
        area.box = (hypso_box){-120, latitude, -119, latitude};
        hypso_post_map_options options = map_options(HYPSO_POST_MAP_SUNLIGHT, 1000);
        options.date = DAYS[i].date;
        options.area = &area;
        options.refraction = 0;
        struct made_map map = make_map(layer, &options);
        const double metres = frame_metres_per_unit(&layer->frame, (hypso_point){0, latitude}).x;
        for (int64_t column = 1; column < lattice.columns; column++)
            assert_near(hypso_raster_value(&map.raster, column, 0),
                        hours_over_plane(latitude, DAYS[i].declination,
                                         atan2(DAYS[i].wall, (double)column * step * metres)),
                        0.01);
        hypso_raster_free(&map.raster);
        hypso_raster_free(&raster);
        hypso_layer_close(layer);
        fixture_close(&fixture);
    }
}

/* The world has a code of its own for degrees. */
static hypso_status open_to_degrees(void *context, const hypso_crs *from, const hypso_crs *to,
                                    void **handle, hypso_error *error)
{
    assert_int_equal(to->epsg, 4326);
    hypso_crs degrees = *to;
    degrees.epsg = DEGREES_CRS;
    return world_transformer.open(context, from, &degrees, handle, error);
}

/* Each post has its own sun and its own north, to within the size of a patch. */
static void an_instant_agrees_with_horizons(void **state)
{
    (void)state;
    for (enum world_crs crs = DEGREES_CRS; crs <= STEREOGRAPHIC_FEET; crs++) {
        const double step = crs == DEGREES_CRS ? 0.002 : 200 / world_unit(crs);
        const hypso_point corner = world_move((hypso_point){20, 50}, DEGREES_CRS, crs);
        hypso_raster raster = make_terrain(
            (struct terrain){{corner, step, -step, 150, 100}, crs, 3000, 60, 0, false});
        struct fixture fixture;
        fixture_open(&fixture, 0, 0);
        world_load(&fixture, "terrain", &raster, crs);
        hypso_layer *layer = fixture_layer(&fixture, "terrain");
        hypso_post_map_options options = map_options(HYPSO_POST_MAP_SUNLIGHT, 8000);
        options.time = "2026-12-21T15:10+01:00";
        hypso_transformer transformer = world_transformer;
        transformer.open = open_to_degrees;
        options.transformer = &transformer;
        struct made_map map = make_map(layer, &options);
        assert_near(map.summary.mean, 0.5, 0.4);
        uint64_t seed = crs;
        for (int i = 0; i < 300; i++) {
            const int64_t column = random_below(&seed, 150), row = random_below(&seed, 100);
            hypso_horizon_options asked = HYPSO_HORIZON_DEFAULTS;
            asked.observer = map_point(&map, column, row);
            hypso_sun sun = HYPSO_SUN_INIT;
            assert_ok(hypso_sun_position(options.time, world_move(asked.observer, crs, DEGREES_CRS),
                                         &sun, &failure));
            asked.height = 0;
            asked.radius = options.radius;
            asked.step = sun.azimuth / 2;
            hypso_horizon_result horizon = HYPSO_HORIZON_RESULT_INIT;
            assert_ok(hypso_horizon(layer, &asked, &horizon, &failure));
            const double clearance = sun.apparent_elevation - fmax(horizon.points[2].angle, 0);
            if (fabs(clearance) > 0.03)
                assert_int_equal(hypso_raster_value(&map.raster, column, row), clearance > 0);
            hypso_horizon_free(&horizon);
        }
        hypso_raster_free(&map.raster);
        hypso_raster_free(&raster);
        hypso_layer_close(layer);
        fixture_close(&fixture);
    }
}

static void times_are_read_strictly(void **state)
{
    (void)state;
    static const char *const SAME[] = {"2024-02-29T23:30Z", "2024-02-29 23:30:00.000z",
                                       "2024-03-01T01:30+02", "2024-03-01T05:00:00+0530",
                                       "2024-02-29T20:00-03:30"};
    static const char *const BAD[] = {"",
                                      "2023-02-29T12:00Z",
                                      "2024-00-10T12:00Z",
                                      "2024-01-00T12:00Z",
                                      "2024-02-29",
                                      "2024-02-29T24:00Z",
                                      "2024-2-9T12:00Z",
                                      "1799-12-31T12:00Z",
                                      "2024-02-29T12:00Zulu",
                                      "2024-02-29T12:00+2",
                                      "2024-02-29T12:00+02:",
                                      "2024-02-29T12:00.5Z"};
    const hypso_point place = {-150, 20};
    hypso_sun first = HYPSO_SUN_INIT, sun = HYPSO_SUN_INIT;
    for (size_t i = 0; i < COUNT_OF(SAME); i++) {
        assert_ok(hypso_sun_position(SAME[i], place, i ? &sun : &first, &failure));
        assert_true(i == 0 || sun.azimuth == first.azimuth);
    }
    for (size_t i = 0; i < COUNT_OF(BAD); i++)
        assert_fails(hypso_sun_position(BAD[i], place, &sun, &failure), HYPSO_ERROR_ARGUMENT,
                     "is no time");
    assert_fails(hypso_sun_position("2024-02-29T12:00", place, &sun, &failure),
                 HYPSO_ERROR_ARGUMENT, "names no zone");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_wall_casts_a_parallelogram),
        cmocka_unit_test(a_cone_casts_its_two_tangents),
        cmocka_unit_test(a_day_is_as_long_as_its_closed_form),
        cmocka_unit_test(an_instant_agrees_with_horizons),
        cmocka_unit_test(times_are_read_strictly),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
