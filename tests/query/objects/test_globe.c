/* Layers in longitude and latitude that span the globe, against brute force. */
#include "engine/geometry/geodesic.h"
#include "tests/query/objects/support.h"

enum { LINES = 150 };

static const struct ellipsoid WGS84 = {6378137, 1 / 298.257223563};
static hypso_point ends[LINES][2];
static struct fixture fixture;
static hypso_layer *layer;

static double along_line(size_t line, double fraction, hypso_point at)
{
    const hypso_point a = ends[line][0];
    const hypso_point b = ends[line][1];
    const hypso_point point = {a.x + fraction * (b.x - a.x), a.y + fraction * (b.y - a.y)};
    return geodesic_length(WGS84, at, point, NULL);
}

/* Coarse samples, then ever finer ones around the best. */
static double to_line(size_t line, hypso_point at)
{
    double best = 0;
    double least = along_line(line, 0, at);
    for (int halvings = 0; halvings < 22; halvings++) {
        const double middle = best;
        for (int side = -1; side <= (halvings ? 1 : 4); side++) {
            double fraction = CLAMP(middle + side * ldexp(0.25, -halvings), 0, 1);
            double distance = fraction == middle ? least : along_line(line, fraction, at);
            best = distance < least ? fraction : best;
            least = fmin(least, distance);
        }
    }
    return least;
}

static int load_lines(void **state)
{
    (void)state;
    uint64_t seed = 3;
    hypso_crs crs = HYPSO_CRS_DEFAULTS;
    crs.kind = HYPSO_CRS_GEOGRAPHIC;
    hypso_editor_options options = HYPSO_EDITOR_DEFAULTS;
    options.crs = &crs;
    options.threshold = 3;
    hypso_editor *editor;
    fixture_open(&fixture, 1, 0);
    assert_ok(hypso_editor_open(fixture.store, &options, &editor, &failure));
    for (size_t i = 0; i < LINES; i++) {
        const hypso_point a = {random_between(&seed, -180, 180), random_between(&seed, -90, 90)};
        double x = a.x + random_between(&seed, -20, 20);
        double y = a.y + random_between(&seed, -9, 9);
        ends[i][0] = a;
        ends[i][1] = (hypso_point){CLAMP(x, -180, 180), CLAMP(y, -89, 89)};
        const hypso_object line = object_of(HYPSO_OBJECT_LINE, 2, &ends[i][0].x, 2);
        assert_ok(hypso_editor_load(editor, &line, NULL, &failure));
    }
    finish(editor);
    layer = fixture_layer(&fixture, NULL);
    return 0;
}

static int drop_lines(void **state)
{
    (void)state;
    hypso_layer_close(layer);
    fixture_close(&fixture);
    return 0;
}

static hypso_status assert_in_circle(void *context, const hypso_object *object, hypso_error *error)
{
    (void)error;
    const hypso_region *circle = context;
    for (size_t i = 0; i < object->point_count; i++) {
        const hypso_point point = {object->coordinates[2 * i], object->coordinates[2 * i + 1]};
        double distance = geodesic_length(WGS84, circle->centre, point, NULL);
        bool is_end = point.x == ends[object->id - 1][0].x || point.x == ends[object->id - 1][1].x;
        assert_true(distance <= circle->radius * 1.0001 &&
                    (is_end || distance >= circle->radius * 0.9999));
    }
    return HYPSO_OK;
}

static void distances_are_geodesic_across_180_degrees_and_poles(void **state)
{
    (void)state;
    static const hypso_point PLACES[] = {{179.9, 10}, {-180, -45}, {30, 90},
                                         {100, -86},  {359, 60},   {20, 0}};
    for (size_t place = 0; place < COUNT_OF(PLACES); place++) {
        const hypso_point at = PLACES[place];
        struct hit all[LINES];
        hypso_objects_window_options window = HYPSO_OBJECTS_WINDOW_DEFAULTS;
        window.region = (hypso_region){.shape = HYPSO_SHAPE_CIRCLE, .centre = at, .radius = 2.5e6};
        size_t count = run_window(layer, &window);
        size_t expected = 0;
        for (size_t i = 0; i < LINES; i++) {
            all[i] = (struct hit){i + 1, to_line(i, at)};
            if (all[i].distance <= window.region.radius)
                assert_int_equal(hits[expected++].id, i + 1);
        }
        assert_true(count == expected && count > 0);
        window.mode = HYPSO_WINDOW_CLIPPED;
        assert_int_equal(run_window(layer, &window), count);
        assert_ok(hypso_objects_window(layer, &window, assert_in_circle, &window.region, &failure));

        hypso_nearest_options options = HYPSO_NEAREST_DEFAULTS;
        options.at[0] = at.x;
        options.at[1] = at.y;
        options.count = 7;
        assert_nearest(layer, options, all, LINES, 1e-3);
    }
}

static void a_box_may_cross_180_degrees(void **state)
{
    (void)state;
    const hypso_objects_window_options windows[] = {box_window(150, -90, -140, 90),
                                                    box_window(150, -90, 220, 90),
                                                    box_window(-210, -90, -140, 90)};
    for (size_t k = 0; k < COUNT_OF(windows); k++) {
        size_t count = run_window(layer, &windows[k]);
        size_t expected = 0;
        for (size_t i = 0; i < LINES; i++)
            if (fmax(ends[i][0].x, ends[i][1].x) >= 150 || fmin(ends[i][0].x, ends[i][1].x) <= -140)
                assert_int_equal(hits[expected++].id, i + 1);
        assert_int_equal(count, expected);
    }
    const hypso_objects_window_options whole = box_window(0, -90, 360, 90);
    assert_int_equal(run_window(layer, &whole), LINES);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(distances_are_geodesic_across_180_degrees_and_poles),
        cmocka_unit_test(a_box_may_cross_180_degrees),
    };
    return cmocka_run_group_tests(tests, load_lines, drop_lines);
}
