/* Grids from points, surfaces and vectors, against plain loops over every cell. */
#include "tests/support/fixture.h"

#include <stdlib.h>
#include <string.h>

enum { POINTS = 20000, STARS = 40, STAR_POINTS = 9 };

static hypso_raster build(struct fixture *fixture, hypso_grid_build_options options,
                          hypso_grid_build_summary *summary)
{
    options.into = "grid";
    assert_ok(hypso_grid_build(fixture->store, &options, summary, &failure));
    hypso_layer *layer = fixture_layer(fixture, "grid");
    hypso_layer_info info = HYPSO_LAYER_INFO_INIT;
    hypso_layer_describe(layer, &info);
    assert_string_equal(info.source, options.source);
    hypso_raster raster;
    hypso_raster_sink sink = HYPSO_RASTER_SINK_DEFAULTS;
    hypso_raster_collect(&raster, &sink);
    assert_ok(hypso_window(layer, NULL, &sink, &failure));
    hypso_layer_close(layer);
    assert_ok(hypso_store_drop(fixture->store, "grid", &failure));
    return raster;
}

static hypso_grid_build_options options_for(const char *source, double resolution)
{
    hypso_grid_build_options options = HYPSO_GRID_BUILD_DEFAULTS;
    options.source = source;
    options.resolution = resolution;
    return options;
}

static hypso_point post_of(const hypso_raster *raster, int64_t index)
{
    const hypso_lattice lattice = raster->lattice;
    const int64_t row = index / lattice.columns;
    return (hypso_point){lattice.origin.x + (double)(index % lattice.columns) * lattice.step_x,
                         lattice.origin.y + (double)row * lattice.step_y};
}

static double value_of(const hypso_raster *raster, int64_t index)
{
    return hypso_raster_value(raster, index % raster->lattice.columns,
                              index / raster->lattice.columns);
}

static int64_t cell_of(const hypso_raster *raster, double x, double y)
{
    const hypso_lattice lattice = raster->lattice;
    const int64_t column = (int64_t)floor((x - lattice.origin.x) / lattice.step_x + 0.5);
    const int64_t row = (int64_t)floor((y - lattice.origin.y) / lattice.step_y + 0.5);
    assert_in_range(column, 0, lattice.columns - 1);
    assert_in_range(row, 0, lattice.rows - 1);
    return row * lattice.columns + column;
}

static void load_points(struct fixture *fixture, const hypso_point3 *points, size_t count,
                        const hypso_crs *crs)
{
    hypso_points_options options = HYPSO_POINTS_DEFAULTS;
    options.layer = "points";
    options.crs = crs;
    hypso_points_load *load;
    assert_ok(hypso_points_open(fixture->store, &options, &load, &failure));
    assert_ok(
        hypso_points_close(load, hypso_points_add(load, points, count, &failure), NULL, &failure));
}

/* Many lie on the edges of cells, and all positions differ. */
static hypso_point3 *scatter(void)
{
    hypso_point3 *points = calloc(POINTS, sizeof *points);
    uint64_t seed = 1;
    for (size_t i = 0; i < POINTS; i++) {
        const size_t row = i / 100;
        points[i] =
            (hypso_point3){-300 + (double)(i % 100 * 9) + (double)random_below(&seed, 18) / 2,
                           5000 + (double)(row * 3) + (double)random_below(&seed, 6) / 2,
                           random_between(&seed, -50, 900)};
    }
    return points;
}

static void check_bins(const hypso_raster *raster, const hypso_point3 *points, hypso_cell_rule rule)
{
    const int64_t cells = raster->lattice.columns * raster->lattice.rows;
    double(*bins)[2] = calloc((size_t)cells, sizeof *bins);
    for (size_t i = 0; i < POINTS; i++) {
        double *bin = bins[cell_of(raster, points[i].x, points[i].y)];
        const double z = points[i].z;
        bin[0] = bin[1]++ == 0                ? z
                 : rule == HYPSO_CELL_HIGHEST ? fmax(bin[0], z)
                 : rule == HYPSO_CELL_LOWEST  ? fmin(bin[0], z)
                                              : bin[0] + (z - bin[0]) / bin[1];
    }
    for (int64_t i = 0; i < cells; i++)
        assert_near(value_of(raster, i), bins[i][1] > 0 ? bins[i][0] : NAN, 1e-4);
    free(bins);
}

static void cells_take_their_points_by_each_rule(void **state)
{
    (void)state;
    struct fixture fixture;
    fixture_open(&fixture, 3, 16 << 20);
    hypso_point3 *points = scatter();
    load_points(&fixture, points, POINTS, NULL);
    for (hypso_cell_rule rule = 0; rule <= HYPSO_CELL_MEAN; rule++)
        for (int coarse = 0; coarse < 2; coarse++) {
            hypso_grid_build_options options = options_for("points", coarse ? 16 : 2);
            options.rule = rule;
            hypso_raster raster = build(&fixture, options, NULL);
            assert_near(fabs(remainder(raster.lattice.origin.x, options.resolution)),
                        options.resolution / 2, 0);
            assert_near(fabs(remainder(raster.lattice.origin.y, options.resolution)),
                        options.resolution / 2, 0);
            check_bins(&raster, points, rule);
            hypso_raster_free(&raster);
        }
    free(points);
    fixture_close(&fixture);
}

static hypso_status open_shear(void *context, const hypso_crs *from, const hypso_crs *to,
                               void **handle, hypso_error *error)
{
    (void)from, (void)to, (void)error;
    *handle = context;
    return HYPSO_OK;
}

/* Straight lines become curves. */
static void shear(void *context, void *handle, bool back, hypso_point *points, size_t count)
{
    (void)context, (void)handle;
    for (size_t i = 0; i < count; i++)
        points[i].x += (back ? -1 : 1) * (0.123 + 4e-4 * pow(points[i].y - 5100.01, 2));
}

static const hypso_transformer SHEAR = {sizeof SHEAR, "", open_shear, shear, NULL};
static const hypso_crs PROJECTED = {
    sizeof PROJECTED, HYPSO_CRS_PROJECTED, 2180, NULL, 1, 6378137, 0, NULL, NULL};

static void load_pattern(struct fixture *fixture)
{
    hypso_raster pattern = make_terrain((struct terrain){.lattice = {{0.25, 0.25}, 2, -3, 4, 4}});
    hypso_layer_close(fixture_load(fixture, "pattern", &pattern, HYPSO_CRS_PROJECTED));
    hypso_raster_free(&pattern);
}

static void points_move_onto_another_lattice(void **state)
{
    (void)state;
    struct fixture fixture;
    fixture_open(&fixture, 2, 0);
    hypso_point3 *points = scatter();
    load_points(&fixture, points, POINTS, &PROJECTED);
    load_pattern(&fixture);
    hypso_grid_build_options options = options_for("points", 0);
    options.like = "pattern";
    options.into = "grid";
    assert_fails(hypso_grid_build(fixture.store, &options, NULL, &failure), HYPSO_ERROR_ARGUMENT,
                 "transformer");
    options.transformer = &SHEAR;
    hypso_raster raster = build(&fixture, options, NULL);
    assert_near(remainder(raster.lattice.origin.x - 0.25, 2), 0, 1e-9);
    assert_near(remainder(raster.lattice.origin.y - 0.25, 3), 0, 1e-9);
    for (size_t i = 0; i < POINTS; i++) {
        hypso_point moved = {points[i].x, points[i].y};
        shear(NULL, NULL, false, &moved, 1);
        points[i].x = moved.x;
    }
    check_bins(&raster, points, HYPSO_CELL_MEAN);
    hypso_raster_free(&raster);
    free(points);
    fixture_close(&fixture);
}

static void a_tin_is_sampled_within_its_hull(void **state)
{
    (void)state;
    struct fixture fixture;
    fixture_open(&fixture, 2, 0);
    const hypso_point3 corners[] = {{0, 0, 10}, {700.2, 0, 10 + 700.2}, {0, 700.2, 10 - 700.2 / 2}};
    load_points(&fixture, corners, 3, NULL);
    hypso_tin_options tin = HYPSO_TIN_DEFAULTS;
    tin.into = "tin";
    assert_ok(hypso_tin_build(fixture.store, &tin, &failure));
    hypso_raster raster = build(&fixture, options_for("tin", 2), NULL);
    for (int64_t i = 0; i < raster.lattice.columns * raster.lattice.rows; i++) {
        const hypso_point post = post_of(&raster, i);
        const bool inside = post.x > 0 && post.y > 0 && post.x + post.y < 700.2;
        assert_near(value_of(&raster, i), inside ? 10 + post.x - post.y / 2 : NAN, 1e-4);
    }
    hypso_raster_free(&raster);
    fixture_close(&fixture);
}

static void a_stray_point_costs_little(void **state)
{
    (void)state;
    struct fixture fixture;
    fixture_open(&fixture, 2, 0);
    const hypso_point3 points[] = {{0.1, 0.1, 1}, {500000.1, 5000000.1, 2}};
    load_points(&fixture, points, 2, NULL);
    hypso_grid_build_options options = options_for("points", 1);
    options.into = "grid";
    assert_ok(hypso_grid_build(fixture.store, &options, NULL, &failure));
    hypso_layer *layer = fixture_layer(&fixture, "grid");
    const hypso_point posts[] = {{0.5, 0.5}, {500000.5, 5000000.5}};
    double heights[2];
    assert_ok(hypso_elevations(layer, NULL, posts, 2, heights, &failure));
    assert_near(heights[0], 1, 0);
    assert_near(heights[1], 2, 0);
    hypso_layer_close(layer);
    fixture_close(&fixture);
}

static hypso_editor *edit_vectors(struct fixture *fixture, const hypso_crs *crs)
{
    hypso_editor_options options = HYPSO_EDITOR_DEFAULTS;
    options.layer = "vectors";
    options.crs = crs;
    options.threshold = 4;
    hypso_editor *editor;
    assert_ok(hypso_editor_open(fixture->store, &options, &editor, &failure));
    return editor;
}

/* In `parts` parts of equal size. */
static void add(hypso_editor *editor, uint32_t type, unsigned dimensions, const double *coordinates,
                size_t count, size_t parts)
{
    const size_t ends[] = {count / parts, 2 * count / parts, 3 * count / parts};
    const hypso_object object = {sizeof object, HYPSO_NEXT_ID, type, dimensions,
                                 coordinates,   count,         ends, parts,
                                 NULL,          NULL,          0};
    assert_ok(hypso_editor_insert(editor, &object, NULL, &failure));
}

static hypso_status id_as_height(void *context, const hypso_object *object, double *height,
                                 hypso_error *error)
{
    (void)context, (void)error;
    *height = object->id % 10 ? (double)object->id : NAN;
    return HYPSO_OK;
}

/* Also gives the distance to the nearest edge's line, across the row. */
static bool ring_holds(const hypso_point *ring, hypso_point point, double *nearest)
{
    bool inside = false;
    for (size_t i = 0; i < STAR_POINTS; i++) {
        const hypso_point a = ring[i], b = ring[(i + 1) % STAR_POINTS];
        if ((a.y > point.y) == (b.y > point.y))
            continue;
        const double x = a.x + (point.y - a.y) / (b.y - a.y) * (b.x - a.x);
        inside ^= x > point.x;
        *nearest = fmin(*nearest, fabs(x - point.x));
    }
    return inside;
}

static void check_stars(bool sheared, hypso_cell_rule rule)
{
    struct fixture fixture;
    fixture_open(&fixture, 2, 0);
    load_pattern(&fixture);
    hypso_editor *editor = edit_vectors(&fixture, &PROJECTED);
    hypso_point stars[STARS][2][STAR_POINTS];
    uint64_t seed = 7 + rule;
    for (size_t i = 0; i < STARS; i++) {
        const hypso_point centre = {random_between(&seed, 0, 600),
                                    random_between(&seed, 5000, 5600)};
        const double size = i == 2 ? 0.001 : i % 7 ? 40 : 300;
        for (size_t k = 0; k < STAR_POINTS; k++) {
            const double radius = size * random_between(&seed, 0.4, 1),
                         angle = 2 * M_PI * (double)k / STAR_POINTS;
            stars[i][0][k] =
                (hypso_point){centre.x + radius * cos(angle), centre.y + radius * sin(angle)};
            stars[i][1][k] =
                (hypso_point){centre.x + size / 4 * cos(angle), centre.y + size / 4 * sin(angle)};
        }
        add(editor, HYPSO_OBJECT_POLYGON, 2, (double *)stars[i], (size_t)2 * STAR_POINTS, 2);
    }
    assert_ok(hypso_editor_close(editor, HYPSO_OK, &failure));

    hypso_grid_build_options options = options_for("vectors", sheared ? 0 : 3);
    options.like = sheared ? "pattern" : NULL;
    options.transformer = &SHEAR;
    options.height = id_as_height;
    options.rule = rule;
    hypso_grid_build_summary summary = HYPSO_GRID_BUILD_SUMMARY_INIT;
    hypso_raster raster = build(&fixture, options, &summary);
    assert_int_equal(summary.without_height, STARS / 10);
    assert_int_equal(summary.between_posts, 1);
    for (int64_t i = 0; i < raster.lattice.columns * raster.lattice.rows; i += 3) {
        hypso_point post = post_of(&raster, i);
        shear(NULL, NULL, true, &post, sheared);
        double highest = NAN, sum = 0, count = 0, nearest = INFINITY;
        for (size_t id = 1; id <= STARS; id++)
            if (id % 10 && ring_holds(stars[id - 1][0], post, &nearest) !=
                               ring_holds(stars[id - 1][1], post, &nearest))
                highest = (double)id, sum += highest, count++;
        /* A bent edge is followed by chords. */
        if (nearest > (sheared ? 0.3 : 1e-3))
            assert_near(value_of(&raster, i), rule == HYPSO_CELL_MEAN ? sum / count : highest,
                        1e-5);
    }
    hypso_raster_free(&raster);
    fixture_close(&fixture);
}

static void polygons_take_the_posts_inside_them(void **state)
{
    (void)state;
    check_stars(false, HYPSO_CELL_USUAL);
    check_stars(false, HYPSO_CELL_MEAN);
    check_stars(true, HYPSO_CELL_USUAL);
}

static void third_coordinates_give_roofs_and_walls(void **state)
{
    (void)state;
    struct fixture fixture;
    fixture_open(&fixture, 1, 0);
    hypso_editor *editor = edit_vectors(&fixture, NULL);
    /* One object of two parts: a sloping roof and a flat one. */
    const double roofs[] = {0,  0, 10, 8,  0, 14, 8,  4, 14, 0,  4, 10,
                            20, 0, 3,  24, 0, 3,  24, 4, 3,  20, 4, 3};
    const double wall[] = {0.5, 10.2, 0, 10.5, 10.2, 20, 13.5, 13.4, 20};
    const double mast[] = {20.7, 12.1, 50}, flat[] = {22, 10};
    add(editor, HYPSO_OBJECT_POLYGON, 3, roofs, 8, 2);
    add(editor, HYPSO_OBJECT_LINE, 3, wall, 3, 1);
    add(editor, HYPSO_OBJECT_POINT, 3, mast, 1, 1);
    add(editor, HYPSO_OBJECT_POINT, 2, flat, 1, 1);
    assert_ok(hypso_editor_close(editor, HYPSO_OK, &failure));
    hypso_grid_build_summary summary = HYPSO_GRID_BUILD_SUMMARY_INIT;
    hypso_raster raster = build(&fixture, options_for("vectors", 1), &summary);
    assert_int_equal(summary.without_height, 1);
    static const double EXPECTED[][3] = {
        {0.5, 0.5, 10.25}, {7.5, 3.5, 13.75}, {8.5, 3.5, NAN},  {21.5, 1.5, 3},   {3.5, 10.5, 6},
        {3.5, 11.5, NAN},  {11.5, 10.5, 20},  {11.5, 11.5, 20}, {12.5, 11.5, 20}, {13.5, 13.5, 20},
        {10.5, 11.5, NAN}, {20.5, 12.5, 50},  {22.5, 9.5, NAN}};
    for (size_t i = 0; i < sizeof EXPECTED / sizeof *EXPECTED; i++)
        assert_near(value_of(&raster, cell_of(&raster, EXPECTED[i][0], EXPECTED[i][1])),
                    EXPECTED[i][2], 1e-4);
    hypso_raster_free(&raster);
    fixture_close(&fixture);
}

static void wrong_calls_are_refused(void **state)
{
    (void)state;
    struct fixture fixture;
    fixture_open(&fixture, 1, 0);
    load_pattern(&fixture);
    hypso_editor *editor = edit_vectors(&fixture, NULL);
    add(editor, HYPSO_OBJECT_POLYGON, 2, (const double[]){0, 0, 4, 0, 0, 4}, 3, 1);
    assert_ok(hypso_editor_close(editor, HYPSO_OK, &failure));
    static const struct {
        const char *source, *into;
        double resolution;
        hypso_cell_rule rule;
        bool has_height;
        const char *words;
    } CALLS[] = {{"vectors", "new", 0, 0, true, "either"},
                 {"vectors", "new", -1, 0, true, "resolution"},
                 {"vectors", "new", 1, 0, false, "have no Z"},
                 {"vectors", "new", 100, 0, true, "finer"},
                 {"vectors", "pattern", 1, 0, true, "pattern"},
                 {"pattern", "new", 1, HYPSO_CELL_MEAN, false, "is a surface"},
                 {"pattern", "new", 1, 0, true, "is for a vectors layer"}};
    for (size_t i = 0; i < sizeof CALLS / sizeof *CALLS; i++) {
        hypso_grid_build_options options = options_for(CALLS[i].source, CALLS[i].resolution);
        options.into = CALLS[i].into;
        options.rule = CALLS[i].rule;
        options.height = CALLS[i].has_height ? id_as_height : NULL;
        assert_int_not_equal(hypso_grid_build(fixture.store, &options, NULL, &failure), HYPSO_OK);
        assert_non_null(strstr(failure.message, CALLS[i].words));
    }
    fixture_close(&fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(cells_take_their_points_by_each_rule),
        cmocka_unit_test(points_move_onto_another_lattice),
        cmocka_unit_test(a_tin_is_sampled_within_its_hull),
        cmocka_unit_test(a_stray_point_costs_little),
        cmocka_unit_test(polygons_take_the_posts_inside_them),
        cmocka_unit_test(third_coordinates_give_roofs_and_walls),
        cmocka_unit_test(wrong_calls_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
