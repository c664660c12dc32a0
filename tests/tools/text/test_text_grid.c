/* Made-up grids are written as shuffled text with holes, and must come back as they were. */
#include "tests/support/fixture.h"
#include "tests/tools/text/memory_file.h"
#include "tools/io/text/text_grid.h"

static hypso_status parse(struct text_grids *all, const char *text, struct text_grid *grid,
                          const hypso_lattice *others, hypso_source *source)
{
    *grid = (struct text_grid){0};
    *source = (hypso_source)HYPSO_SOURCE_DEFAULTS;
    const char *path = memory_file(text, strlen(text));
    TRY(strstr(text, "north:") ? grass_grid_parse(all, path, grid, &failure)
                               : xyz_grid_parse(all, path, grid, &failure));
    return text_grid_place(grid, others, source, &failure);
}

/* Leaves out the voids. */
static char *shuffled_text(const hypso_raster *raster, int decimals, uint64_t *seed)
{
    const hypso_lattice lattice = raster->lattice;
    const int64_t count = lattice.columns * lattice.rows;
    int64_t *order = calloc((size_t)count, sizeof *order);
    for (int64_t i = 0; i < count; i++) {
        const int64_t other = random_below(seed, i + 1);
        order[i] = order[other];
        order[other] = i;
    }
    char *text;
    size_t size;
    FILE *file = open_memstream(&text, &size);
    for (int64_t i = 0; i < count; i++) {
        const int64_t column = order[i] % lattice.columns, row = order[i] / lattice.columns;
        const double height = hypso_raster_value(raster, column, row);
        if (!isnan(height))
            fprintf(file, "%.*f %.*f %.0f\n", decimals,
                    lattice.origin.x + (double)column * lattice.step_x, decimals,
                    lattice.origin.y + (double)row * lattice.step_y, height);
    }
    fclose(file);
    free(order);
    return text;
}

static void shuffled_grids_with_holes_come_back(void **state)
{
    (void)state;
    static const struct {
        hypso_lattice lattice;
        int decimals;
    } CASES[] = {{{{350000.5, 5650999.5}, 1, -1, 300, 260}, 2},
                 {{{-20.25, 7.75}, 0.5, -2, 5000, 4}, 2},
                 {{{2600000.1, 1200000.3}, 0.2, -0.2, 40, 50}, 1},
                 {{{19 + 0.5 / 3600, 50 - 0.5 / 3600}, 1.0 / 3600, -1.0 / 3600, 90, 70}, 6},
                 {{{-71, -33}, 1.0 / 1200, -1.0 / 1200, 120, 80}, 5}};
    struct text_grids all;
    /* So little that the first case spills. */
    text_grids_init(&all, 1 << 20, 1);
    for (uint64_t i = 0, seed = 1; i < COUNT_OF(CASES); i++) {
        const hypso_lattice lattice = CASES[i].lattice;
        hypso_raster raster =
            make_terrain((struct terrain){lattice, i, 200, 5, i == 1 ? 0 : 0.2, true});
        ((double *)raster.samples)[0] =
            ((double *)raster.samples)[lattice.columns * lattice.rows - 1] = 0;
        char *text = shuffled_text(&raster, CASES[i].decimals, &seed);
        struct text_grid grid;
        hypso_source source;
        assert_ok(parse(&all, text, &grid, NULL, &source));
        assert_int_equal(source.lattice.columns, lattice.columns);
        assert_int_equal(source.lattice.rows, lattice.rows);
        assert_near(source.lattice.step_x, lattice.step_x, 0);
        assert_near(source.lattice.step_y, lattice.step_y, 0);
        assert_near(source.lattice.origin.x, lattice.origin.x, 1e-8 * lattice.step_x);
        assert_near(source.lattice.origin.y, lattice.origin.y, 1e-8 * lattice.step_x);
        const int64_t columns = lattice.columns - 3, rows = lattice.rows - 1;
        float *heights = calloc((size_t)(columns * rows), sizeof *heights);
        assert_ok(text_grid_read(&grid, 2, 1, columns, rows, heights, &failure));
        for (int64_t at = 0; at < columns * rows; at++)
            assert_near(heights[at],
                        hypso_raster_value(&raster, 2 + at % columns, 1 + at / columns), 0);
        free(heights);
        free(text);
        hypso_raster_free(&raster);
    }
    text_grids_free(&all);
}

static void check(const char *text, const hypso_lattice *others, hypso_lattice lattice,
                  const float *expected)
{
    struct text_grids all;
    struct text_grid grid;
    hypso_source source;
    float heights[16];
    text_grids_init(&all, 64 << 20, 1);
    assert_ok(parse(&all, text, &grid, others, &source));
    assert_memory_equal(&source.lattice, &lattice, sizeof lattice);
    assert_ok(text_grid_read(&grid, 0, 0, lattice.columns, lattice.rows, heights, &failure));
    for (int64_t i = 0; i < lattice.columns * lattice.rows; i++)
        assert_near(heights[i], expected[i], 0);
    text_grids_free(&all);
}

static void voids_repeats_and_slivers(void **state)
{
    (void)state;
    const hypso_lattice metre = {{0, 0}, 1, -1, 9, 9};
    check("Rechtswert;Hochwert;Hoehe\n1;5;0\n2;5;NaN\n3;5;\n4;5;2,5\n1;5;7\n", NULL,
          (hypso_lattice){{1, 5}, 1, -1, 4, 1}, (float[]){7, NAN, NAN, 2.5F});
    check("1 5 3\n3 4 6\n", &metre, (hypso_lattice){{1, 5}, 1, -1, 3, 2},
          (float[]){3, NAN, NAN, NAN, NAN, 6});
    check("1 5 3\n", &metre, (hypso_lattice){{1, 5}, 1, -1, 1, 1}, (float[]){3});
    check("north: 45:30N\nsouth: 45N\neast: 0:30E\nwest: 1W\nrows: 2\ncols: 3\nnull: -1\n"
          "multiplier: 0.5\n1 * 3 4\n0 -1.0\n",
          NULL, (hypso_lattice){{-0.75, 45.375}, 0.5, -0.25, 3, 2},
          (float[]){0.5F, NAN, 1.5F, 2, 0, NAN});
}

static void what_is_no_grid_is_refused(void **state)
{
    (void)state;
    char scattered[4096] = "";
    for (uint64_t i = 0, seed = 1; i < 200; i++)
        snprintf(scattered + strlen(scattered), 20, "%.1f %.1f 1\n", random_between(&seed, 0, 9),
                 random_between(&seed, 0, 9));
#define HEADER "north: 2\nsouth: 0\neast: 2\nwest: 0\nrows: 2\ncols: 2\n"
    const char *const CASES[][2] = {{scattered, "not those of an upright, even grid"},
                                    {"0 0 1\n1 0 1\n2.4 0 1\n3.4 0 1\n", "even grid"},
                                    {"1 5 3\n", "shows no spacing"},
                                    {"0 0 1\n1 0 1\n2 0\n", "line 3: z (column 3) is missing"},
                                    {"x,y,depth\n0,0,1\n1,0,1\n", "no column is known to be Z"},
                                    {HEADER "1 2 3\n", "3 of its 4 cells"},
                                    {HEADER "1 2 3 4 5\n", "line 7: there are more"},
                                    {HEADER "1 2\n3 x\n", "line 8: \"x\" is neither"},
                                    {"north: 2\n1 2\n", "no line \"south:\""}};
    struct text_grids all;
    text_grids_init(&all, 64 << 20, 1);
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        struct text_grid grid;
        hypso_source source;
        assert_fails(parse(&all, CASES[i][0], &grid, NULL, &source), HYPSO_ERROR_INPUT,
                     CASES[i][1]);
    }
    text_grids_free(&all);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shuffled_grids_with_holes_come_back),
        cmocka_unit_test(voids_repeats_and_slivers),
        cmocka_unit_test(what_is_no_grid_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
