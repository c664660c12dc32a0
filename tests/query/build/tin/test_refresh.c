/* A grid's TIN follows its grid, and is edited only where that has changed. */
#include "query/surface/kind.h"
#include "tests/query/build/tin/tins.h"

#include <hypso/refresh.h>
#include <hypso/tin.h>

/* The whole of it is kept beside the store, with voids where nothing was loaded. */
struct edited_grid {
    struct fixture fixture;
    hypso_raster truth;
    hypso_crs_kind crs;
};

static void load_part(struct edited_grid *grid, int64_t west, int64_t north, struct terrain terrain)
{
    const hypso_lattice whole = grid->truth.lattice;
    terrain.lattice = (hypso_lattice){{whole.origin.x + (double)west * whole.step_x,
                                       whole.origin.y + (double)north * whole.step_y},
                                      whole.step_x,
                                      whole.step_y,
                                      MIN(terrain.lattice.columns, whole.columns - west),
                                      MIN(terrain.lattice.rows, whole.rows - north)};
    hypso_raster part = make_terrain(terrain);
    hypso_layer_close(fixture_load(&grid->fixture, "terrain", &part, grid->crs));
    for (int64_t row = 0; row < part.lattice.rows; row++)
        for (int64_t column = 0; column < part.lattice.columns; column++)
            if (!isnan(hypso_raster_value(&part, column, row)))
                ((double *)grid->truth.samples)[(north + row) * whole.columns + west + column] =
                    hypso_raster_value(&part, column, row);
    hypso_raster_free(&part);
}

static void open_grid(struct edited_grid *grid, hypso_lattice lattice, hypso_crs_kind crs,
                      uint64_t memory)
{
    *grid = (struct edited_grid){.truth = make_terrain((struct terrain){.lattice = lattice}),
                                 .crs = crs};
    for (int64_t i = 0; i < lattice.columns * lattice.rows; i++)
        ((double *)grid->truth.samples)[i] = NAN;
    fixture_open(&grid->fixture, 2, memory);
}

static void close_grid(struct edited_grid *grid)
{
    hypso_raster_free(&grid->truth);
    fixture_close(&grid->fixture);
}

static void build_tin(struct edited_grid *grid, double tolerance, const hypso_box *box,
                      const char *lines)
{
    hypso_tin_options options = HYPSO_TIN_DEFAULTS;
    options.source = "terrain";
    options.into = "tin";
    options.tolerance = tolerance;
    options.box = box;
    options.lines = lines;
    assert_ok(hypso_tin_build(grid->fixture.store, &options, &failure));
}

static hypso_status note_work(void *work, const hypso_refreshed *refreshed, hypso_error *error)
{
    (void)error;
    *(hypso_refresh_work *)work = refreshed->work;
    return HYPSO_OK;
}

static hypso_refresh_work refresh(struct edited_grid *grid)
{
    hypso_refresh_work work = HYPSO_REFRESH_NONE;
    hypso_refresh_options options = HYPSO_REFRESH_DEFAULTS;
    options.layer = "tin";
    options.visit = note_work;
    options.context = &work;
    assert_ok(hypso_refresh(grid->fixture.store, &options, &failure));
    return work;
}

static void assert_sound(struct edited_grid *grid, double tolerance,
                         const struct test_segment *line)
{
    hypso_layer *layer = fixture_layer(&grid->fixture, "tin");
    assert_ok(kind_of(layer)->check(layer, NULL, &failure));
    assert_follows_grid(layer, &grid->truth, tolerance);
    struct triangle_list triangles = triangles_in(layer, BOX_EVERYTHING);
    assert_constrained_delaunay(&triangles, line, line != NULL, 1e-3);
    if (line)
        assert_near(share_on_edges(&triangles, *line, 1e-3), 1, 1e-6);
    double highest = -INFINITY;
    for (size_t i = 0; i < 3 * triangles.list.count; i++)
        highest = fmax(highest, triangles.list.items[i / 3].corners[i % 3].z);
    assert_near(layer->highest, highest, 0);
    ARRAY_FREE(&triangles.list);
    hypso_layer_close(layer);
}

/* The first load covers only a part, so that edits also add ground beyond the hull. */
static void random_edits_keep_the_tolerance(void **state)
{
    (void)state;
    for (uint64_t trial = 0, seed = 5; trial < trials_or(6); trial++) {
        struct edited_grid grid;
        open_grid(&grid,
                  trial % 2 ? (hypso_lattice){{19.02, 49.11}, 1 / 1200.0, -1 / 1200.0, 110, 100}
                            : square_lattice(120, 100, 32),
                  trial % 2 ? HYPSO_CRS_GEOGRAPHIC : HYPSO_CRS_PROJECTED, trial % 3 ? 16 << 20 : 0);
        const double tolerance = trial % 6 == 5 ? 0 : trial % 6 == 4 ? 60 : 4;
        load_part(&grid, 25, 22,
                  (struct terrain){square_lattice(60, 50, 1), trial, 200, 5,
                                   trial % 4 < 2 ? 0 : 0.03, trial % 2});
        build_tin(&grid, tolerance, NULL, NULL);
        for (unsigned round = 0; round < 5; round++) {
            for (int64_t edits = 1 + random_below(&seed, 2); edits > 0; edits--) {
                const int64_t west = random_below(&seed, 105), north = random_below(&seed, 95);
                const hypso_lattice size =
                    square_lattice(2 + random_below(&seed, 40), 2 + random_below(&seed, 40), 1);
                const double relief = 400 * (double)random_below(&seed, 3);
                load_part(&grid, west, north,
                          (struct terrain){size, random_bits(&seed), relief, relief / 100,
                                           random_below(&seed, 2) ? 0 : 0.1, trial % 2});
            }
            assert_int_equal(refresh(&grid), HYPSO_REFRESH_LOCAL);
            assert_sound(&grid, tolerance, NULL);
        }
        close_grid(&grid);
    }
}

/* A spike on a plain changes facets that reach far past the pages that were written. */
static void long_facets_are_measured_to_their_ends(void **state)
{
    (void)state;
    struct edited_grid grid;
    open_grid(&grid, square_lattice(1100, 24, 10), HYPSO_CRS_NONE, 8 << 20);
    load_part(&grid, 0, 0, (struct terrain){square_lattice(1100, 24, 1), 1, 0, 3, 0, false});
    build_tin(&grid, 4, NULL, NULL);
    load_part(&grid, 505, 9, (struct terrain){square_lattice(4, 4, 1), 1, 900, 0, 0, false});
    assert_int_equal(refresh(&grid), HYPSO_REFRESH_LOCAL);
    assert_sound(&grid, 4, NULL);
    close_grid(&grid);
}

static void a_small_edit_writes_few_pages(void **state)
{
    (void)state;
    struct edited_grid grid;
    open_grid(&grid, square_lattice(520, 400, 10), HYPSO_CRS_NONE, 0);
    load_part(&grid, 0, 0, (struct terrain){square_lattice(520, 400, 1), 1, 100, 20, 0, true});
    const uint64_t loaded = fixture_stats(&grid.fixture).pages_written;
    build_tin(&grid, 1, NULL, NULL);
    const uint64_t built = fixture_stats(&grid.fixture).pages_written - loaded;
    load_part(&grid, 515, 200, (struct terrain){square_lattice(4, 4, 1), 1, 900, 0, 0, true});
    const uint64_t edited = fixture_stats(&grid.fixture).pages_written;
    assert_int_equal(refresh(&grid), HYPSO_REFRESH_LOCAL);
    assert_in_range(fixture_stats(&grid.fixture).pages_written - edited, 1, built / 10);
    close_grid(&grid);
}

static void a_grid_that_outgrows_the_quadtree_is_rebuilt(void **state)
{
    (void)state;
    struct edited_grid grid;
    open_grid(&grid, square_lattice(200, 10, 10), HYPSO_CRS_NONE, 0);
    load_part(&grid, 0, 0, (struct terrain){square_lattice(10, 10, 1), 1, 100, 3, 0, false});
    build_tin(&grid, 2, NULL, NULL);
    load_part(&grid, 190, 0, (struct terrain){square_lattice(10, 10, 1), 2, 100, 3, 0, false});
    assert_int_equal(refresh(&grid), HYPSO_REFRESH_REBUILT);
    assert_sound(&grid, 2, NULL);
    close_grid(&grid);
}

static void the_box_and_the_lines_stay(void **state)
{
    (void)state;
    const struct test_segment line = {{113, 155, 0}, {386, 337, 0}};
    for (int has_lines = 0; has_lines < 2; has_lines++) {
        struct edited_grid grid;
        open_grid(&grid, square_lattice(60, 50, 10), HYPSO_CRS_NONE, 0);
        load_part(&grid, 0, 0, (struct terrain){square_lattice(60, 50, 1), 1, 200, 5, 0, false});
        load_segments(&grid.fixture, "lines", &line, 1, false);
        build_tin(&grid, 3, &(hypso_box){95, 100, 400, 9999}, has_lines ? "lines" : NULL);
        load_part(&grid, 30, 20, (struct terrain){square_lattice(20, 25, 1), 2, 500, 5, 0, false});
        assert_int_equal(refresh(&grid), has_lines ? HYPSO_REFRESH_REBUILT : HYPSO_REFRESH_LOCAL);
        for (int post = 0; post < 60 * 50; post++)
            if (post % 60 < 10 || post % 60 > 40 || post / 60 > 39)
                ((double *)grid.truth.samples)[post] = NAN;
        assert_sound(&grid, 3, has_lines ? &line : NULL);
        close_grid(&grid);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_edits_keep_the_tolerance),
        cmocka_unit_test(long_facets_are_measured_to_their_ends),
        cmocka_unit_test(a_small_edit_writes_few_pages),
        cmocka_unit_test(a_grid_that_outgrows_the_quadtree_is_rebuilt),
        cmocka_unit_test(the_box_and_the_lines_stay),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
