#include "tests/query/build/rqt/oracle.h"

#include "query/build/rqt/block.h"
#include "query/build/rqt/editor.h"
#include "query/upkeep/checks.h"

#include <stdio.h>

enum { MAX_SIDE = 65 };

/* The leaves, painted on the cells. */
struct layout {
    struct rqt_reader reader;
    int64_t sides[MAX_SIDE + 1][MAX_SIDE + 1]; /* 0 where there is no leaf */
    ARRAY(struct rqt_node) leaves;
    unsigned configurations; /* a bit for each one seen */
};

static void lay_out(struct layout *layout, struct code code)
{
    struct rqt_node node;
    assert_ok(rqt_retrieve(&layout->reader, code, &node, &failure));
    if (node.kind == RQT_INNER) {
        for (unsigned quarter = 0; quarter < 4; quarter++)
            if (node.quarters >> quarter & 1)
                lay_out(layout, code_child(code, 2, quarter));
        return;
    }
    assert_ok(ARRAY_PUSH(&layout->leaves, node, &failure));
    layout->configurations |= 1U << node.midpoints;
    int64_t side = footprint_square(&layout->reader.rqt.footprint, code).side;
    for (int64_t cell = 0; cell < side * side; cell++)
        layout->sides[code_y(code) * side + cell / side][code_x(code) * side + cell % side] = side;
}

static void assert_restricted(const struct layout *layout, const struct rqt_node *leaf)
{
    const int64_t root = (int64_t)1 << layout->reader.rqt.footprint.bits;
    const int64_t size = root >> leaf->code.level;
    for (enum rqt_side side = 0; side < RQT_SIDES; side++)
        for (int64_t i = 0; i < size; i++) {
            const int64_t across[] = {-1, i, size, i};
            const int64_t down[] = {i, size, i, -1};
            int64_t x = code_x(leaf->code) * size + across[side];
            int64_t y = code_y(leaf->code) * size + down[side];
            int64_t beyond = MIN(x, y) < 0 || MAX(x, y) >= root ? 0 : layout->sides[y][x];
            assert_true(beyond <= 2 * size);
            if (layout->reader.rqt.rule == 8 && leaf->whole)
                assert_int_equal(leaf->midpoints >> side & 1, beyond <= size);
        }
}

/* Returns the configurations that the leaves have. */
static unsigned judge_layer(hypso_layer *layer, const hypso_raster *grid, double tolerance)
{
    struct lattice_mesh mesh = mesh_of_layer(layer, NULL);
    double greatest = judge_mesh(&mesh, grid);
    assert_true(greatest <= tolerance + 1e-12);
    assert_near(layer_fact(layer, "greatest_error"), greatest, 1e-12);
    assert_int_equal(layer_fact(layer, "triangles"), mesh.triangles.count);
    ARRAY_FREE(&mesh.triangles);

    struct layout layout = {0};
    assert_ok(rqt_reader_open(&layout.reader, layer, &failure));
    lay_out(&layout, CODE_ROOT);
    assert_int_equal(layer_fact(layer, "leaves"), layout.leaves.count);
    for (size_t i = 0; i < layout.leaves.count; i++)
        assert_restricted(&layout, &layout.leaves.items[i]);
    rqt_reader_close(&layout.reader);
    ARRAY_FREE(&layout.leaves);
    assert_ok(rqt_check(layer, NULL, &failure));
    return layout.configurations;
}

/* Small blocks make the store's restriction do the work that one block does in memory. */
static unsigned try_variant(struct fixture *fixture, const hypso_raster *grid,
                            hypso_rqt_options options, unsigned block_bits)
{
    char names[2][32];
    hypso_layer *layers[2];
    for (unsigned i = 0; i < 2; i++) {
        snprintf(names[i], sizeof names[i], "mesh-%d-%d-%u", options.rule, options.method, i);
        options.into = names[i];
        layers[i] = build_rqt(fixture, options, i * block_bits);
    }
    unsigned configurations = judge_layer(layers[0], grid, options.tolerance);
    assert_same_tree(layers[0], layers[1]);
    hypso_layer_close(layers[0]);
    hypso_layer_close(layers[1]);
    return configurations;
}

static unsigned try_round(uint64_t round)
{
    uint64_t seed = round;
    struct fixture fixture;
    fixture_open(&fixture, 1 + round % 3, 0);
    hypso_raster grid = random_case(random_bits(&seed), round % 4 ? 33 : MAX_SIDE);
    hypso_layer_close(fixture_load(&fixture, "terrain", &grid, HYPSO_CRS_NONE));
    hypso_rqt_options options = rqt_options(NULL, random_tolerance(&seed));
    unsigned configurations = 0;
    for (int variant = 0; variant < 4; variant++) {
        options.rule = variant & 1 ? HYPSO_RQT_EIGHT_TRIANGLES : HYPSO_RQT_FOUR_TRIANGLES;
        options.method = variant & 2 ? HYPSO_RQT_BOTTOM_UP : HYPSO_RQT_TOP_DOWN;
        configurations |=
            try_variant(&fixture, &grid, options, 1 + (unsigned)random_below(&seed, 4));
    }
    hypso_raster_free(&grid);
    fixture_close(&fixture);
    return configurations;
}

static void every_variant_is_tight_restricted_and_within_tolerance(void **state)
{
    (void)state;
    const char *more = getenv("HYPSO_TEST_ROUNDS");
    const uint64_t rounds = more ? strtoull(more, NULL, 10) : 60;
    unsigned configurations = 0;
    for (uint64_t round = 0; round < rounds; round++)
        configurations |= try_round(round);
    assert_int_equal(configurations, 0xffff);
    /* Here the 8-triangle rule halves a side of a leaf that has already been examined. */
    try_round(268);
}

static double error_under(const struct rqt_block *block, int x, int y, int half)
{
    struct rqt_node node;
    rqt_block_node(block, x, y, half, &node);
    double greatest = 0;
    for (unsigned child = 0; child < 4 && node.kind == RQT_INNER; child++)
        greatest = fmax(greatest, error_under(block, child_centre(x, half, child & 1),
                                              child_centre(y, half, child & 2), half / 2));
    for (int south = -half; south <= half && node.kind == RQT_LEAF; south++)
        for (int east = -half; east <= half; east++) {
            double height = rqt_node_height(&node, (double)east / half, (double)south / half);
            double post = block->heights[(y + south) * (block->side + 1) + x + east];
            greatest = fmax(greatest, fabs(height - post));
        }
    return greatest;
}

/* Noise near the tolerance, where one more vertex often makes a leaf worse. */
static void a_new_vertex_never_breaks_the_tolerance(void **state)
{
    (void)state;
    enum { BITS = 4, POSTS = 17 * 17 };
    uint64_t seed = 7;
    for (int round = 0; round < 20000; round++) {
        double heights[POSTS] = {0};
        for (int64_t bumps = random_below(&seed, 40); bumps >= 0; bumps--)
            heights[random_below(&seed, POSTS)] = random_between(&seed, -1.1, 1.1);
        struct rqt_block block;
        assert_ok(rqt_block_init(&block, BITS, 1, round % 2, &failure));
        assert_true(rqt_block_start(&block, heights, false));
        (round % 4 < 2 ? rqt_block_top_down : rqt_block_bottom_up)(&block);
        assert_true(error_under(&block, 8, 8, 8) <= block.gauge.greatest + 1e-12);
        assert_true(block.gauge.greatest <= 1);
        rqt_block_free(&block);
    }
}

static void load_terrain(struct fixture *fixture, struct terrain terrain)
{
    hypso_raster grid = make_terrain(terrain);
    hypso_layer_close(fixture_load(fixture, "terrain", &grid, HYPSO_CRS_NONE));
    hypso_raster_free(&grid);
}

static void memory_and_threads_change_nothing(void **state)
{
    (void)state;
    struct fixture fixture;
    fixture_open(&fixture, 1, 0);
    load_terrain(&fixture, (struct terrain){square_lattice(700, 390, 1), 3, 60, 3, 0.001, true});
    hypso_layer_close(build_rqt(&fixture, rqt_options("roomy", 2), 0));
    fixture_reopen(&fixture, 4, 8 << 20);
    hypso_layer *tight = build_rqt(&fixture, rqt_options("tight", 2), 0);
    hypso_layer *roomy = fixture_layer(&fixture, "roomy");
    assert_same_tree(roomy, tight);
    hypso_layer_close(tight);
    hypso_layer_close(roomy);
    fixture_close(&fixture);
}

static void a_plane_is_one_leaf(void **state)
{
    (void)state;
    struct fixture fixture;
    fixture_open(&fixture, 0, 0);
    hypso_raster grid = make_terrain((struct terrain){.lattice = square_lattice(257, 257, 1)});
    double *heights = grid.samples;
    for (int row = 0; row < 257; row++)
        for (int column = 0; column < 257; column++)
            *heights++ = 3 * column - 7 * row;
    hypso_layer_close(fixture_load(&fixture, "terrain", &grid, HYPSO_CRS_NONE));
    for (int variant = 0; variant < 4; variant++) {
        hypso_rqt_options options = rqt_options((const char[]){(char)('a' + variant), 0}, 0);
        options.rule = variant & 1 ? HYPSO_RQT_EIGHT_TRIANGLES : HYPSO_RQT_FOUR_TRIANGLES;
        options.method = variant & 2 ? HYPSO_RQT_BOTTOM_UP : HYPSO_RQT_TOP_DOWN;
        hypso_layer *layer = build_rqt(&fixture, options, 5);
        assert_int_equal(layer_fact(layer, "nodes"), 1);
        assert_int_equal(layer_fact(layer, "triangles"), options.rule);
        hypso_layer_close(layer);
    }
    hypso_raster_free(&grid);
    fixture_close(&fixture);
}

static void wrong_calls_are_refused(void **state)
{
    (void)state;
    struct fixture fixture;
    fixture_open(&fixture, 0, 0);
    load_terrain(&fixture, (struct terrain){.lattice = square_lattice(9, 9, 1)});
    hypso_layer_close(build_rqt(&fixture, rqt_options("mesh", 1), 0));
    hypso_raster row = make_terrain((struct terrain){.lattice = square_lattice(600, 1, 1)});
    hypso_layer_close(fixture_load(&fixture, "row", &row, HYPSO_CRS_NONE));
    hypso_raster_free(&row);
    const size_t size = sizeof(hypso_rqt_options);
    const struct {
        hypso_rqt_options options;
        hypso_status status;
        const char *words;
    } calls[] = {
        {{size, NULL, "new", -1, 4, 0, .box = NULL}, HYPSO_ERROR_ARGUMENT, "0 or more"},
        {{size, NULL, "new", NAN, 4, 0, .box = NULL}, HYPSO_ERROR_ARGUMENT, "0 or more"},
        {{size, NULL, "new", 1, 6, 0, .box = NULL}, HYPSO_ERROR_ARGUMENT, "4 or 8"},
        {{size, NULL, "new", 1, 4, 2, .box = NULL}, HYPSO_ERROR_ARGUMENT, "bottom-up"},
        {{size, NULL, NULL, 1, 4, 0, .box = NULL}, HYPSO_ERROR_ARGUMENT, "name"},
        {{size, NULL, "mesh", 1, 4, 0, .box = NULL}, HYPSO_ERROR_EXISTS, "mesh"},
        {{size, "mesh", "new", 1, 4, 0, .box = NULL}, HYPSO_ERROR_KIND, "grid"},
        {{size, NULL, "new", 1, 4, 0, .block = 12}, HYPSO_ERROR_ARGUMENT, "power of two"},
        {{size, NULL, "new", 1, 4, 0, .box = &(hypso_box){20, 0, 30, 5}},
         HYPSO_ERROR_OUTSIDE,
         "no post"},
        {{size, "absent", "new", 1, 4, 0, .box = NULL}, HYPSO_ERROR_NOT_FOUND, "absent"},
        {{size, "row", "new", 1, 4, 0, .box = NULL}, HYPSO_ERROR_INPUT, "nothing to mesh"},
        {{size, "row", "new", 1, 4, 1, .box = NULL}, HYPSO_ERROR_INPUT, "nothing to mesh"},
    };
    for (size_t i = 0; i < COUNT_OF(calls); i++)
        assert_fails(hypso_rqt_build(fixture.store, &calls[i].options, &failure), calls[i].status,
                     calls[i].words);
    hypso_layer *layer;
    assert_fails(hypso_layer_open(fixture.store, "new", &layer, &failure), HYPSO_ERROR_NOT_FOUND,
                 "new");
    fixture_close(&fixture);
}

static void a_cancelled_build_leaves_no_layer(void **state)
{
    hypso_rqt_options options = rqt_options("mesh", 3);
    options.method = *state ? HYPSO_RQT_BOTTOM_UP : HYPSO_RQT_TOP_DOWN;
    struct fixture fixture;
    fixture_open(&fixture, 2, 0);
    load_terrain(&fixture, (struct terrain){square_lattice(40, 30, 1), 5, 100, 2, 0.01, true});
    hypso_status status = HYPSO_ERROR_CANCELLED;
    int stops = 0;
    for (; status == HYPSO_ERROR_CANCELLED; stops++) {
        hypso_layer *layer;
        assert_fails(hypso_layer_open(fixture.store, "mesh", &layer, &failure),
                     HYPSO_ERROR_NOT_FOUND, "mesh");
        int left = stops;
        options.control = &(hypso_control){sizeof(hypso_control), 0, cancel_later, &left};
        options.block = 16;
        status = hypso_rqt_build(fixture.store, &options, &failure);
    }
    assert_ok(status);
    assert_true(stops > 6);
    assert_ok(hypso_store_check(fixture.store, NULL, NULL, &failure));
    fixture_close(&fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_new_vertex_never_breaks_the_tolerance),
        cmocka_unit_test(every_variant_is_tight_restricted_and_within_tolerance),
        cmocka_unit_test(memory_and_threads_change_nothing),
        cmocka_unit_test(a_plane_is_one_leaf),
        cmocka_unit_test(wrong_calls_are_refused),
        cmocka_unit_test(a_cancelled_build_leaves_no_layer),
        cmocka_unit_test_prestate(a_cancelled_build_leaves_no_layer, "bottom-up"),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
