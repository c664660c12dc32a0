/* TINs with breaklines, judged from their triangles alone. */
#include "query/build/tin/build.h"
#include "query/surface/kind.h"
#include "tests/query/build/tin/tins.h"

#include <string.h>

enum { SEGMENTS = 24 };

enum tangle { TANGLE_RANDOM, TANGLE_WHOLE, TANGLE_STAR, TANGLE_BUNDLE, TANGLES };

/* Within a box: lines that cross anywhere; that join whole multiples of `unit`, and so overlap and
 * pass through vertices; that all but meet in one point; and that all but coincide. */
static void make_tangle(struct test_segment *segments, enum tangle tangle, hypso_box box,
                        hypso_point unit, uint64_t *seed)
{
    const hypso_point size = {box.east - box.west, box.north - box.south};
    for (int i = 0; i < SEGMENTS; i++) {
        hypso_point a = {random_between(seed, 0, 1), random_between(seed, 0, 1)};
        hypso_point b = {random_between(seed, 0, 1), random_between(seed, 0, 1)};
        if (tangle == TANGLE_STAR)
            b = (hypso_point){1 - a.x, 1 - a.y};
        if (tangle == TANGLE_BUNDLE) {
            const double spread = pow(10, -(double)random_below(seed, 14) - 3);
            a.y = 0.1 + 0.7 * a.x + spread * a.y;
            b.y = 0.1 + 0.7 * b.x + spread * b.y;
        }
        a = (hypso_point){a.x * size.x, a.y * size.y};
        b = (hypso_point){b.x * size.x, b.y * size.y};
        if (tangle == TANGLE_WHOLE) {
            const hypso_point step = {unit.x * floor(size.x / unit.x / 3),
                                      unit.y * floor(size.y / unit.y / 3)};
            const int from = (int)random_below(seed, 16),
                      to = (from + 1 + (int)random_below(seed, 15)) % 16;
            a = (hypso_point){(from & 3) * step.x, (from >> 2) * step.y};
            b = (hypso_point){(to & 3) * step.x, (to >> 2) * step.y};
        }
        segments[i] =
            (struct test_segment){{box.west + a.x, box.south + a.y, random_between(seed, 90, 140)},
                                  {box.west + b.x, box.south + b.y, random_between(seed, 90, 140)}};
    }
}

static hypso_status try_build(struct fixture *fixture, const char *into, const char *lines,
                              double tolerance, uint64_t piece_size)
{
    hypso_tin_options options = HYPSO_TIN_DEFAULTS;
    options.source = "terrain";
    options.into = into;
    options.lines = lines;
    options.tolerance = tolerance;
    return tin_build_in_pieces(fixture->store, &options, piece_size, &failure);
}

static hypso_layer *build(struct fixture *fixture, const char *into, const char *lines,
                          double tolerance, uint64_t piece_size)
{
    assert_ok(try_build(fixture, into, lines, tolerance, piece_size));
    hypso_layer *layer = fixture_layer(fixture, into);
    assert_ok(kind_of(layer)->check(layer, NULL, &failure));
    return layer;
}

static double area_without_lines(struct fixture *fixture, double tolerance)
{
    hypso_layer *plain = build(fixture, "plain", NULL, tolerance, 0);
    struct triangle_list triangles = triangles_in(plain, BOX_EVERYTHING);
    const double area = assert_constrained_delaunay(&triangles, NULL, 0, 0);
    ARRAY_FREE(&triangles.list);
    hypso_layer_close(plain);
    return area;
}

/* Whether a void lies within a cell of the segment, along either axis. */
static bool passes_void(const hypso_raster *raster, struct test_segment segment)
{
    enum { SAMPLES = 400 };
    const hypso_lattice lattice = raster->lattice;
    for (int i = 0; i <= SAMPLES; i++) {
        const double x = segment.from.x + (segment.to.x - segment.from.x) * i / SAMPLES;
        const double y = segment.from.y + (segment.to.y - segment.from.y) * i / SAMPLES;
        const int64_t column = llround((x - lattice.origin.x) / lattice.step_x);
        const int64_t row = llround((y - lattice.origin.y) / lattice.step_y);
        for (int near = 0; near < 9; near++)
            if (isnan(hypso_raster_value(raster,
                                         CLAMP(column + near % 3 - 1, 0, lattice.columns - 1),
                                         CLAMP(row + near / 3 - 1, 0, lattice.rows - 1))))
                return true;
    }
    return false;
}

/* Voids of the raster, if there is one, may cut a line. Returns how many lines were whole. */
static size_t assert_keeps_lines(hypso_layer *layer, const struct test_segment *segments,
                                 size_t count, double slack, double area,
                                 const hypso_raster *raster)
{
    struct triangle_list triangles = triangles_in(layer, BOX_EVERYTHING);
    assert_near(assert_constrained_delaunay(&triangles, segments, count, slack) / area, 1, 1e-7);
    size_t whole = 0;
    for (size_t i = 0; i < count; i++)
        if (!raster || !passes_void(raster, segments[i])) {
            assert_near(fmin(share_on_edges(&triangles, segments[i], slack), 1), 1, 1e-5);
            whole++;
        }
    ARRAY_FREE(&triangles.list);
    return whole;
}

static void lines_among_points_are_chains_of_edges(void **state)
{
    (void)state;
    struct triangulation mesh = {0};
    for (uint64_t trial = 0, seed = 1; trial < trials_or((uint64_t)4 * TANGLES); trial++) {
        static const enum point_set sets[] = {SET_RANDOM, SET_GRID, SET_DECIMAL_GRID, SET_TRACKS};
        struct fixture fixture;
        fixture_open(&fixture, 2, 0);
        make_point_set(&mesh, sets[trial / TANGLES % 4], 900, trial);
        hypso_box box = BOX_EMPTY;
        for (size_t i = 0; i < mesh.vertices.count; i++)
            box = box_including(box, vertex_xy(&mesh.vertices.items[i]));
        for (unsigned k = 0; k < 4 && trial / TANGLES % 4 % 3 == 0; k++) {
            const struct vertex corner = {k & 1 ? box.east + 1 : box.west - 1,
                                          k & 2 ? box.north + 1 : box.south - 1, 100, 0};
            assert_ok(ARRAY_PUSH(&mesh.vertices, corner, &failure));
        }
        load_points(&fixture, "terrain", &mesh);
        struct test_segment segments[SEGMENTS];
        const double size = box.east - box.west;
        make_tangle(segments, trial % TANGLES, box,
                    (hypso_point){size / 29, (box.north - box.south) / 29}, &seed);
        load_segments(&fixture, "lines", segments, SEGMENTS, random_below(&seed, 2));

        const double tolerance = random_below(&seed, 2) ? 3 : HYPSO_TIN_ALL_POINTS;
        hypso_layer *layer =
            build(&fixture, "tin", "lines", tolerance, random_below(&seed, 3) ? 60 : 0);
        assert_keeps_lines(layer, segments, SEGMENTS, 1e-6 * size,
                           area_without_lines(&fixture, tolerance), NULL);
        void *sampler;
        assert_ok(kind_of(layer)->sampler_open(layer, &sampler, &failure));
        for (const struct vertex *point = mesh.vertices.items;
             point < mesh.vertices.items + mesh.vertices.count; point++)
            assert_near(height_at(layer, sampler, vertex_xy(point)), point->z,
                        fmax(tolerance, 0) + 1e-8);
        kind_of(layer)->sampler_close(sampler);
        hypso_layer_close(layer);
        fixture_close(&fixture);
    }
    triangulation_free(&mesh);
}

static void lines_on_grids_keep_the_tolerance_and_the_voids(void **state)
{
    (void)state;
    size_t whole_among_voids = 0;
    for (uint64_t trial = 0, seed = 2; trial < trials_or((uint64_t)4 * TANGLES); trial++) {
        const bool in_degrees = trial / TANGLES % 2, has_voids = trial / TANGLES / 2 % 2;
        const hypso_lattice lattice =
            in_degrees ? (hypso_lattice){{19.1, 49.3}, 1 / 1200.0, -1 / 3600.0, 43, 55}
                       : square_lattice(61, 40, 30);
        struct fixture fixture;
        fixture_open(&fixture, 2, 0);
        hypso_raster raster =
            make_terrain((struct terrain){lattice, trial, 200, 3, has_voids ? 0.04 : 0, false});
        hypso_layer_close(fixture_load(&fixture, "terrain", &raster,
                                       in_degrees ? HYPSO_CRS_GEOGRAPHIC : HYPSO_CRS_PROJECTED));
        const hypso_point last = {lattice.origin.x + (double)(lattice.columns - 1) * lattice.step_x,
                                  lattice.origin.y + (double)(lattice.rows - 1) * lattice.step_y};
        struct test_segment segments[SEGMENTS];
        make_tangle(segments, trial % TANGLES, box_around(lattice.origin, last),
                    (hypso_point){lattice.step_x, -lattice.step_y}, &seed);
        load_segments(&fixture, "lines", segments, SEGMENTS, random_below(&seed, 2));

        const double tolerance = (double)random_below(&seed, 3) * 4;
        hypso_layer *layer =
            build(&fixture, "tin", "lines", tolerance, random_below(&seed, 3) ? 200 : 0);
        const size_t whole = assert_keeps_lines(layer, segments, SEGMENTS, 1e-4 * lattice.step_x,
                                                area_without_lines(&fixture, tolerance), &raster);
        whole_among_voids += has_voids ? whole : 0;
        assert_follows_grid(layer, &raster, tolerance);
        hypso_layer_close(layer);
        hypso_raster_free(&raster);
        fixture_close(&fixture);
    }
    assert_true(whole_among_voids > 0);
}

/* A plain 400 m square at 0 m, with a ridge of 50 m at x = 200 and a void at 300,300. */
static void load_ridge(struct fixture *fixture)
{
    hypso_raster raster = make_terrain((struct terrain){.lattice = square_lattice(41, 41, 10)});
    for (int post = 0; post < 41 * 41; post++)
        ((double *)raster.samples)[post] = post == 10 * 41 + 30 ? NAN : post % 41 == 20 ? 50 : 0;
    fixture_open(fixture, 1, 0);
    hypso_layer_close(fixture_load(fixture, "terrain", &raster, HYPSO_CRS_NONE));
    hypso_raster_free(&raster);
}

static void lines_have_their_own_heights_or_the_grounds(void **state)
{
    (void)state;
    struct fixture fixture;
    load_ridge(&fixture);
    const struct test_segment segments[] = {{{0, 105, -8}, {400, 105, -4}},
                                            {{55, 5, 2}, {55, 205, 2}},
                                            {{225, 303, 1}, {600, 303, 1}},
                                            {{500, 0, 0}, {600, 0, 0}}};
    load_segments(&fixture, "own", segments, COUNT_OF(segments), true);
    load_segments(&fixture, "flat", segments, COUNT_OF(segments), false);
    hypso_layer *own = build(&fixture, "cutting", "own", 1, 0),
                *draped = build(&fixture, "draped", "flat", 1, 0);
    assert_near(layer_height(own, 55, 5), 2, 0);
    assert_near(layer_height(own, 55, 105), (2 - 7.45) / 2, 1e-9);
    assert_true(layer_height(own, 200, 105) < 0);
    assert_near(layer_height(own, 280, 303), 1, 1e-9);
    assert_near(layer_height(own, 300, 303), NAN, 0);
    assert_near(layer_height(own, 200, 100), 50, 1);
    assert_near(layer_height(draped, 200, 105), 50, 1);
    assert_near(layer_height(draped, 100, 105), 0, 1);
    assert_near(layer_fact(own, "line_segments"), 3, 0);
    assert_near(layer_fact(own, "segments_cut"), 2, 0);
    assert_true(layer_fact(own, "height_conflicts") >= 1);
    assert_near(layer_fact(draped, "height_conflicts"), 0, 0);

    /* Only the part over the void, and that past the border, are left out. */
    struct triangle_list triangles = triangles_in(own, BOX_EVERYTHING);
    assert_near(share_on_edges(&triangles, segments[2], 1e-6), (175.0 - 20) / 375, 1e-6);
    ARRAY_FREE(&triangles.list);
    hypso_layer_close(own);
    hypso_layer_close(draped);
    fixture_close(&fixture);
}

static void lines_far_denser_than_the_source_fit_in_little_memory(void **state)
{
    (void)state;
    enum { COUNT = 5000 };
    static struct test_segment segments[COUNT];
    struct fixture fixture;
    load_ridge(&fixture);
    fixture_reopen(&fixture, 1, 8 << 20);
    uint64_t seed = 6;
    for (size_t i = 0; i < COUNT; i++) {
        const hypso_point3 from = {random_between(&seed, 20, 120), random_between(&seed, 20, 120),
                                   3};
        segments[i] =
            (struct test_segment){from, {from.x + random_between(&seed, -1, 1), from.y + 1, 3}};
    }
    load_segments(&fixture, "lines", segments, COUNT, true);
    hypso_layer *layer = build(&fixture, "tin", "lines", 1, 0);
    for (size_t i = 0; i < COUNT; i += 100)
        assert_near(layer_height(layer, (segments[i].from.x + segments[i].to.x) / 2,
                                 segments[i].from.y + 0.5),
                    3, 1e-6);
    for (int x = 20; x <= 120; x += 10)
        assert_near(layer_height(layer, x, 70), 0, 1);
    hypso_layer_close(layer);
    fixture_close(&fixture);
}

static void unusable_lines_are_refused(void **state)
{
    (void)state;
    struct fixture fixture;
    load_ridge(&fixture);
    load_segments(&fixture, "far", &(struct test_segment){{500, 0, 0}, {600, 0, 0}}, 1, false);
    assert_fails(try_build(&fixture, "t", "far", 1, 0), HYPSO_ERROR_INPUT, "no line or outline");
    assert_fails(try_build(&fixture, "t", "terrain", 1, 0), HYPSO_ERROR_KIND, "vectors");
    assert_fails(try_build(&fixture, "t", "none", 1, 0), HYPSO_ERROR_NOT_FOUND, "none");
    fixture_close(&fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lines_among_points_are_chains_of_edges),
        cmocka_unit_test(lines_on_grids_keep_the_tolerance_and_the_voids),
        cmocka_unit_test(lines_have_their_own_heights_or_the_grounds),
        cmocka_unit_test(lines_far_denser_than_the_source_fit_in_little_memory),
        cmocka_unit_test(unusable_lines_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
