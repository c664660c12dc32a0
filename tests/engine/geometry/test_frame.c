#include "tests/support/fixture.h"

#include "engine/geometry/frame.h"

static void a_circles_bounds_hold_the_circle(void **state)
{
    (void)state;
    hypso_crs crs = HYPSO_CRS_DEFAULTS;
    crs.kind = HYPSO_CRS_GEOGRAPHIC;
    struct frame frame = {0};
    assert_ok(frame_from_crs(&frame, &crs, (hypso_box){-180, -90, 180, 90}, &failure));
    uint64_t seed = 1;
    for (int round = 0; round < 300; round++) {
        const hypso_point centre = {20, random_between(&seed, -89, 89)};
        const double to_pole =
            frame_distance(&frame, centre, (hypso_point){20, copysign(90, centre.y)});
        const double radius = to_pole * (round % 2 ? random_between(&seed, 0, 0.8)
                                                   : 1 - pow(10, random_between(&seed, -5, -1)));
        const hypso_box box = frame_circle_bounds(&frame, centre, radius);
        for (int half_degree = 0; half_degree < 360; half_degree++) {
            const hypso_point point =
                geodesic_advance(frame.ellipsoid, centre, half_degree / 2.0, radius);
            if (point.x > box.east + 1e-9 || point.y > box.north + 1e-9 ||
                point.y < box.south - 1e-9)
                fail_msg("%.0f m from latitude %f reaches %f,%f", radius, centre.y, point.x,
                         point.y);
        }
    }
    frame_free(&frame);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_circles_bounds_hold_the_circle)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
