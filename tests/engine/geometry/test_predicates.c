#include "engine/geometry/predicates.h"
#include "storage/base/array.h"
#include "tests/support/fixture.h"

__extension__ typedef __int128 int128;

/* The oracles take whole coordinates below 2^29. */
static int128 whole_cross(hypso_point a, hypso_point b, hypso_point origin)
{
    return (int128)(a.x - origin.x) * (int128)(b.y - origin.y) -
           (int128)(a.y - origin.y) * (int128)(b.x - origin.x);
}

static int whole_in_circle(const hypso_point *p)
{
    int128 sum = 0;
    for (int i = 0; i < 3; i++) {
        int128 x = (int128)(p[i].x - p[3].x), y = (int128)(p[i].y - p[3].y);
        sum += (x * x + y * y) * whole_cross(p[(i + 1) % 3], p[(i + 2) % 3], p[3]);
    }
    return COMPARE(sum, 0);
}

static hypso_point scaled(hypso_point point, int exponent)
{
    return (hypso_point){ldexp(point.x, exponent), ldexp(point.y, exponent)};
}

static const int exponents[] = {0, -40, 200, -270, -540, -1074, 500, 990};

static void orientation_is_exact_near_a_line(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (int i = 0; i < 20000; i++) {
        double step = (double)random_below(&seed, 1 << 27), lean = (double)random_below(&seed, 3);
        hypso_point a = {0, 0}, b = {step, step + lean};
        hypso_point c = {2 * step + 1, 2 * step + (double)random_below(&seed, 7)};
        int128 cross = whole_cross(a, b, c);
        int e = exponents[i % COUNT_OF(exponents)];
        assert_int_equal(orientation(scaled(a, e), scaled(b, e), scaled(c, e)), COMPARE(cross, 0));
    }
}

static void in_circle_is_exact_near_a_circle(void **state)
{
    (void)state;
    uint64_t seed = 2;
    int seen[3] = {0};
    for (int i = 0; i < 20000; i++) {
        /* (u, v) and its reflections lie on one circle; (u + 1, v - 1) is next to it if u is near
         * v. */
        double u = (double)random_below(&seed, 1 << 27) + 9, v = u + (double)random_below(&seed, 3);
        const hypso_point p[] = {{u, v}, {-v, u}, {-u, -v}, {u + 1, 1 - v}};
        int expected = whole_in_circle(p), e = exponents[i % COUNT_OF(exponents)];
        assert_int_equal(
            in_circle(scaled(p[0], e), scaled(p[1], e), scaled(p[2], e), scaled(p[3], e)),
            expected);
        seen[expected + 1]++;
    }
    assert_true(seen[0] && seen[1] && seen[2]);
}

static void magnitudes_may_differ_by_any_amount(void **state)
{
    (void)state;
    const hypso_point low = {-DBL_MAX, -DBL_MAX}, high = {DBL_MAX, DBL_MAX};
    assert_int_equal(orientation(low, high, (hypso_point){0, DBL_TRUE_MIN}), 1);
    assert_int_equal(orientation(low, high, (hypso_point){DBL_TRUE_MIN, 0}), -1);
    assert_int_equal(orientation(low, high, (hypso_point){1e-200, 1e-200}), 0);

    const hypso_point a = {DBL_MAX, 0}, b = {DBL_MAX, DBL_MAX}, c = {0, DBL_MAX};
    assert_int_equal(in_circle(a, b, c, (hypso_point){DBL_TRUE_MIN, 0}), 1);
    assert_int_equal(in_circle(a, b, c, (hypso_point){0, 0}), 0);
    assert_int_equal(in_circle(a, b, c, (hypso_point){DBL_TRUE_MIN, -DBL_TRUE_MIN}), -1);
}

static void a_tie_chooses_one_diagonal(void **state)
{
    (void)state;
    const hypso_point ring[] = {{5, 0}, {3, 4}, {-4, 3}, {0, -5}, {5, 0}, {3, 4}, {-4, 3}};
    for (int i = 0; i < 4; i++)
        assert_int_equal(circle_holds(ring[i], ring[i + 1], ring[i + 2], ring[i + 3]), i % 2 == 0);
}

static void shapes_are_closed(void **state)
{
    (void)state;
    const hypso_triangle triangle = {{{0, 0, 1}, {4, 0, 5}, {0, 4, 9}}};
    const hypso_point o = {0, 0}, east = {4, 0}, north = {0, 4};
    assert_true(triangle_holds(&triangle, (hypso_point){2, 2}));
    assert_false(triangle_holds(&triangle, (hypso_point){2, nextafter(2, 3)}));
    assert_true(triangle_meets_box(&triangle, (hypso_box){2, 2, INFINITY, INFINITY}));
    assert_false(triangle_meets_box(&triangle, (hypso_box){2, nextafter(2, 3), 9, 9}));
    assert_true(segment_meets_box(east, north, (hypso_box){0, 0, 2, 2}));
    assert_false(segment_meets_box(east, north, (hypso_box){0, 0, 2, 1}));
    assert_true(segments_meet(o, east, east, north));
    assert_false(segments_meet(o, east, (hypso_point){5, 0}, (hypso_point){6, 0}));
    assert_false(segments_meet(east, north, (hypso_point){1, 1}, (hypso_point){1, 1}));
    assert_true(segment_holds(east, north, (hypso_point){1, 3}));
    assert_near(triangle_height(&triangle, (hypso_point){1, 1}), 4, 1e-15);
    assert_near(triangle_height(&triangle, north), 9, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(orientation_is_exact_near_a_line),
        cmocka_unit_test(in_circle_is_exact_near_a_circle),
        cmocka_unit_test(magnitudes_may_differ_by_any_amount),
        cmocka_unit_test(a_tie_chooses_one_diagonal),
        cmocka_unit_test(shapes_are_closed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
