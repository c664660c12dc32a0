#include "engine/geometry/predicates.h"
#include "query/contour/joiner.h"
#include "tests/query/mesh/surfaces.h"

struct segment {
    double elevation;
    hypso_point from, to;
};

struct traced {
    ARRAY(struct segment) segments;
    ARRAY(struct segment) open_lines; /* from start to end */
    size_t rings, longest;
};

static hypso_status keep_line(void *context, const hypso_contour_line *line, hypso_error *error)
{
    struct traced *traced = context;
    const hypso_point *points = line->points;
    const struct segment ends = {line->elevation, points[0], points[line->count - 1]};
    if (line->count < 2 || line->closed != points_equal(ends.from, ends.to))
        return FAIL(error, HYPSO_ERROR_INPUT, "a line is malformed");
    for (size_t i = 1; i < line->count; i++)
        TRY(ARRAY_PUSH(&traced->segments,
                       ((struct segment){line->elevation, points[i - 1], points[i]}), error));
    traced->rings += line->closed;
    traced->longest = MAX(traced->longest, line->count);
    return line->closed ? HYPSO_OK : ARRAY_PUSH(&traced->open_lines, ends, error);
}

static struct traced trace(hypso_layer *layer, double interval, double base, const hypso_box *box)
{
    struct traced traced = {0};
    const hypso_contour_options options = {sizeof options, interval, base, .box = box};
    assert_ok(hypso_contour(layer, &options, keep_line, &traced, &failure));
    return traced;
}

static void traced_free(struct traced *traced)
{
    ARRAY_FREE(&traced->segments);
    ARRAY_FREE(&traced->open_lines);
}

static hypso_point crossing(hypso_point3 a, hypso_point3 b, double level)
{
    double t = (level - a.z) / (b.z - a.z);
    return (hypso_point){a.x + t * (b.x - a.x), a.y + t * (b.y - a.y)};
}

/* The oracle, for a triangle or a cell whose corners run counter-clockwise. */
static void cross_facet(const hypso_point3 *at, size_t count, double interval, struct traced *plain)
{
    for (int step = 0; step * interval < 400; step++) {
        const double level = step * interval;
        /* Of the bilinear surface, at its saddle point. */
        bool highs_join = count == 4 && (at[0].z * at[2].z - at[1].z * at[3].z) /
                                                (at[0].z + at[2].z - at[1].z - at[3].z) >=
                                            level;
        for (size_t in = 0; in < count; in++) {
            if (!(at[in].z < level && at[(in + 1) % count].z >= level))
                continue;
            size_t out = in;
            while (!(at[out].z >= level && at[(out + 1) % count].z < level))
                out = (out + (highs_join ? count - 1 : 1)) % count;
            const struct segment segment = {level, crossing(at[in], at[(in + 1) % count], level),
                                            crossing(at[out], at[(out + 1) % count], level)};
            if (!points_equal(segment.from, segment.to))
                assert_ok(ARRAY_PUSH(&plain->segments, segment, &failure));
        }
    }
}

static struct traced trace_plainly(hypso_layer *layer, bool by_cells, double interval,
                                   const hypso_box *box)
{
    struct traced plain = {0};
    struct soup soup = soup_of(layer, box);
    for (size_t i = 0; i < soup.triangles.count; i += by_cells ? 2 : 1) {
        const hypso_point3 *at = soup.triangles.items[i].corners;
        const hypso_point3 last = soup.triangles.items[i + by_cells].corners[2];
        cross_facet((hypso_point3[]){at[0], at[1], at[2], last}, by_cells ? 4 : 3, interval,
                    &plain);
    }
    ARRAY_FREE(&soup.triangles);
    return plain;
}

/* A sum of hashes, which is blind to order and to the last bits. */
static uint64_t fingerprint(const struct traced *traced)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < traced->segments.count; i++) {
        const struct segment s = traced->segments.items[i];
        const double values[] = {s.elevation, s.from.x, s.from.y, s.to.x, s.to.y};
        uint64_t hash = 0;
        for (size_t j = 0; j < COUNT_OF(values); j++)
            hash = hash_word(hash + (uint64_t)llround(values[j] * 1000 + 0.123));
        sum += hash;
    }
    return sum;
}

static void assert_joined(const struct traced *traced)
{
    const struct segment *lines = traced->open_lines.items;
    for (size_t i = 0; i < traced->open_lines.count; i++)
        for (size_t j = 0; j < traced->open_lines.count; j++)
            if (lines[i].elevation == lines[j].elevation &&
                points_equal(lines[i].to, lines[j].from))
                fail_msg("two lines meet at %g,%g", lines[i].to.x, lines[i].to.y);
}

static void lines_equal_those_of_each_facet_alone(void **state)
{
    (void)state;
    const hypso_box box = {104, 48, 1096, 1120};
    for (uint64_t seed = 0; seed < 2; seed++) {
        /* Whole metres put many posts exactly at a level. */
        const bool whole = seed == 1;
        struct surfaces surfaces;
        surfaces_open(
            &surfaces,
            make_terrain((struct terrain){square_lattice(150, 143, 8), seed, 200, 12, 0.01, whole}),
            HYPSO_CRS_NONE, 7);
        for (int round = 0; round < 2 * SURFACE_KINDS; round++) {
            hypso_layer *layer = surfaces.layers[round / 2];
            struct traced fast = trace(layer, 10, 0, round % 2 ? &box : NULL);
            struct traced plain =
                trace_plainly(layer, round / 2 == AS_GRID, 10, round % 2 ? &box : NULL);
            assert_true(plain.segments.count > 1000);
            assert_int_equal(fast.segments.count, plain.segments.count);
            assert_int_equal(fingerprint(&fast), fingerprint(&plain));
            if (!whole)
                assert_joined(&fast);
            traced_free(&fast);
            traced_free(&plain);
        }
        surfaces_close(&surfaces);
    }
}

static double pyramid(double x, double y)
{
    return 100 - fmax(fabs(x - 128), fabs(y - 100));
}

static void a_pyramid_has_clockwise_squares(void **state)
{
    (void)state;
    struct surfaces surfaces;
    surfaces_open(&surfaces, raster_of((hypso_lattice){{28, 200}, 1, -1, 201, 201}, pyramid),
                  HYPSO_CRS_NONE, 0);
    for (int kind = 0; kind < SURFACE_KINDS; kind++) {
        /* All levels run through posts. The foot and the summit have no line. */
        struct traced traced = trace(surfaces.layers[kind], 25, 0, NULL);
        assert_int_equal(traced.rings, 3);
        assert_int_equal(traced.open_lines.count, 0);
        double area = 0;
        for (size_t i = 0; i < traced.segments.count; i++) {
            const struct segment s = traced.segments.items[i];
            assert_near(pyramid(s.from.x, s.from.y), s.elevation, 1e-9);
            area += twice_area((hypso_point){0, 0}, s.from, s.to) / 2;
        }
        assert_near(area, -(150 * 150 + 100 * 100 + 50 * 50), 1e-6);
        traced_free(&traced);
    }
    surfaces_close(&surfaces);
}

static void threads_and_memory_change_nothing(void **state)
{
    (void)state;
    struct surfaces surfaces;
    surfaces_open(
        &surfaces,
        make_terrain((struct terrain){square_lattice(260, 140, 8), 4, 200, 3, 0.002, false}),
        HYPSO_CRS_NONE, 20);
    struct traced first = trace(surfaces.layers[AS_GRID], 0.2, 0.1, NULL);
    surfaces_reopen(&surfaces, 1, 8 << 20);
    struct traced second = trace(surfaces.layers[AS_GRID], 0.2, 0.1, NULL);
    assert_true(first.segments.count > 300000);
    assert_int_equal(first.segments.count, second.segments.count);
    assert_memory_equal(first.segments.items, second.segments.items,
                        first.segments.count * sizeof(struct segment));
    for (size_t i = 0; i < first.segments.count; i++)
        assert_true(first.segments.items[i].elevation ==
                    rint(first.segments.items[i].elevation * 10) / 10);
    traced_free(&first);
    traced_free(&second);
    surfaces_close(&surfaces);
}

static void a_very_long_line_comes_in_parts(void **state)
{
    (void)state;
    enum { FRAGMENTS = 1100, POINTS = 1000 };
    struct fixture fixture;
    fixture_open(&fixture, 1, 0);
    const struct levels levels = {{&(double){5}, 1, 1}};
    struct traced traced = {0};
    struct joiner joiner;
    joiner_open(&joiner, &levels, 1 << 20, keep_line, &traced);
    for (uint64_t step = 0; step < FRAGMENTS; step++) {
        const uint64_t i = step * 7 % FRAGMENTS;
        hypso_point points[POINTS + 1];
        for (size_t j = 0; j <= POINTS; j++)
            points[j] = (hypso_point){(double)(i * POINTS + j), 0};
        const struct fragment fragment = {0, {true, {i, 0}}, {true, {i + 1, 0}}, POINTS + 1};
        assert_ok(joiner_add(&joiner, &fragment, points, &failure));
    }
    assert_ok(joiner_finish(&joiner, &failure));
    assert_true(joiner.links.memory.is_mapped);
    joiner_close(&joiner);
    assert_int_equal(traced.longest, HYPSO_MOST_CONTOUR_POINTS);
    assert_int_equal(traced.open_lines.count, 2);
    assert_int_equal(traced.segments.count, FRAGMENTS * POINTS);
    for (size_t i = 0; i < traced.segments.count; i++)
        assert_true(traced.segments.items[i].from.x == (double)i);
    traced_free(&traced);
    fixture_close(&fixture);
}

static void bad_levels_are_refused(void **state)
{
    (void)state;
    struct surfaces surfaces;
    surfaces_open(&surfaces, raster_of(square_lattice(9, 9, 30), pyramid), HYPSO_CRS_NONE, 1);
    const struct {
        hypso_contour_options options;
        const char *words;
    } cases[] = {
        {{.interval = 0}, "more than 0"},
        {{.interval = NAN}, "more than 0"},
        {{.interval = 1e-9}, "choose a larger one"},
        {{.interval = 1, .base = INFINITY}, "base"},
        {{.levels = &(double){NAN}, .level_count = 1}, "a level"},
        {{.interval = 1, .levels = &(double){1}, .level_count = 1}, "not both"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        hypso_contour_options options = cases[i].options;
        options.size = sizeof options;
        assert_fails(hypso_contour(surfaces.layers[AS_GRID], &options, keep_line, NULL, &failure),
                     HYPSO_ERROR_ARGUMENT, cases[i].words);
    }
    surfaces_close(&surfaces);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lines_equal_those_of_each_facet_alone),
        cmocka_unit_test(a_pyramid_has_clockwise_squares),
        cmocka_unit_test(threads_and_memory_change_nothing),
        cmocka_unit_test(a_very_long_line_comes_in_parts),
        cmocka_unit_test(bad_levels_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
