#include "tests/query/build/rqt/oracle.h"

#include "engine/rqt/rqt.h"
#include "query/build/rqt/triangulate.h"
#include "query/upkeep/checks.h"

static void assert_heights_lie_on(const struct lattice_mesh *mesh, hypso_layer *layer,
                                  const hypso_raster *grid, uint64_t *seed)
{
    const int64_t columns = grid->lattice.columns;
    const int64_t rows = grid->lattice.rows;
    hypso_raster window = layer_window(layer);
    for (int i = 0; i < 200; i++) {
        int64_t column = random_below(seed, columns);
        int64_t row = random_below(seed, rows);
        hypso_point at = {(double)column, (double)row};
        assert_near(hypso_raster_value(&window, column, row), mesh_height(mesh, at), 1e-9);
        /* Quarters, so that many points lie on edges. */
        at.x += (double)(random_below(seed, 9) - 4) / 4;
        at.y += (double)(random_below(seed, 9) - 4) / 4;
        assert_near(layer_height(layer, at.x, (double)(rows - 1) - at.y), mesh_height(mesh, at),
                    1e-9);
    }
    hypso_raster_free(&window);
}

static void heights_and_boxes_agree_with_the_triangles(void **state)
{
    (void)state;
    for (uint64_t round = 0; round < 16; round++) {
        uint64_t seed = 1000 + round;
        struct fixture fixture;
        fixture_open(&fixture, 0, 0);
        hypso_raster grid = random_case(random_bits(&seed), 33);
        hypso_layer_close(fixture_load(&fixture, "terrain", &grid, HYPSO_CRS_NONE));
        hypso_layer *layer = build_rqt(&fixture, rqt_options("mesh", random_tolerance(&seed)), 0);
        struct lattice_mesh mesh = mesh_of_layer(layer, NULL);
        assert_heights_lie_on(&mesh, layer, &grid, &seed);

        const hypso_box box = {3, 2, 3 + random_between(&seed, 0, 9), 8};
        struct lattice_mesh part = mesh_of_layer(layer, &box);
        for (int i = 0; i < 50; i++) {
            const hypso_point at = {random_between(&seed, box.west, box.east),
                                    grid.lattice.origin.y - random_between(&seed, 2, 8)};
            assert_near(mesh_height(&part, at), mesh_height(&mesh, at), 1e-9);
        }
        ARRAY_FREE(&part.triangles);
        ARRAY_FREE(&mesh.triangles);
        hypso_layer_close(layer);
        hypso_raster_free(&grid);
        fixture_close(&fixture);
    }
}

static void a_point_reads_one_path_of_pages(void **state)
{
    (void)state;
    struct fixture fixture;
    fixture_open(&fixture, 0, 0);
    hypso_raster grid = make_terrain((struct terrain){square_lattice(513, 400, 1), 2, 90, 9, 0, 1});
    hypso_layer_close(fixture_load(&fixture, "terrain", &grid, HYPSO_CRS_NONE));
    hypso_layer *layer = build_rqt(&fixture, rqt_options("mesh", 0), 0);
    uint64_t before = fixture_stats(&fixture).pages_read;
    assert_near(layer_height(layer, 300, 99), hypso_raster_value(&grid, 300, 300), 0);
    assert_int_equal(fixture_stats(&fixture).pages_read - before, 2);
    hypso_layer_close(layer);
    hypso_raster_free(&grid);
    fixture_close(&fixture);
}

/* Heights are stored as multiples of the precision, and the tolerance stays in metres. */
static void a_rounded_grid_keeps_its_tolerance(void **state)
{
    (void)state;
    struct fixture fixture;
    fixture_open(&fixture, 0, 0);
    hypso_raster given = make_terrain((struct terrain){square_lattice(50, 40, 1), 4, 30, 1, 0, 0});
    hypso_load_options load = HYPSO_LOAD_DEFAULTS;
    load.precision = 0.125;
    assert_ok(hypso_grid_load_raster(fixture.store, &given, &load, &failure));
    hypso_layer *source = fixture_layer(&fixture, "terrain");
    hypso_raster grid = layer_window(source);
    hypso_layer *layer = build_rqt(&fixture, rqt_options("mesh", 0.7), 0);
    struct lattice_mesh mesh = mesh_of_layer(layer, NULL);
    double greatest = judge_mesh(&mesh, &grid);
    assert_near(greatest, 0.65, 0.05);
    assert_near(layer_fact(layer, "greatest_error"), greatest, 1e-12);
    ARRAY_FREE(&mesh.triangles);
    hypso_layer_close(layer);
    hypso_layer_close(source);
    hypso_raster_free(&grid);
    hypso_raster_free(&given);
    fixture_close(&fixture);
}

static void an_array_is_meshed_through_its_forced_posts(void **state)
{
    (void)state;
    enum { BITS = 5, ACROSS = 33 };
    struct rqt_mesh made = {0};
    for (uint64_t seed = 0, round = 0; round < 30; round++) {
        hypso_raster grid = make_terrain((struct terrain){square_lattice(ACROSS, ACROSS, 1), round,
                                                          80, 2, round % 3 ? 0 : 0.02, round % 2});
        const double *heights = grid.samples;
        uint32_t forced[3];
        for (size_t i = 0; i < COUNT_OF(forced); i++)
            forced[i] = (uint32_t)random_below(&seed, (int64_t)ACROSS * (i ? ACROSS : 1));
        const struct rqt_array array = {heights, BITS, random_tolerance(&seed), forced,
                                        round % 3 ? COUNT_OF(forced) : 0};
        assert_ok(rqt_triangulate(&array, &made, &failure));
        struct lattice_mesh mesh = {0};
        unsigned found = 0;
        for (size_t i = 0; i < made.corners.count; i++) {
            const div_t post = div((int)made.corners.items[i], ACROSS);
            if (i % 3 == 0)
                assert_ok(ARRAY_PUSH(&mesh.triangles, (hypso_triangle){0}, &failure));
            mesh.triangles.items[i / 3].corners[i % 3] =
                (hypso_point3){post.rem, post.quot, heights[made.corners.items[i]]};
            for (size_t j = 0; j < array.forced_count; j++)
                found |= (unsigned)(forced[j] == made.corners.items[i]) << j;
        }
        assert_int_equal(found, (1U << array.forced_count) - 1);
        assert_true(judge_mesh(&mesh, &grid) <= array.tolerance + 1e-12);
        ARRAY_FREE(&mesh.triangles);
        hypso_raster_free(&grid);
    }
    ARRAY_FREE(&made.corners);
}

static void nodes_survive_coding_and_no_bytes_break_the_decoder(void **state)
{
    (void)state;
    static const double scales[] = {1, 0x1p-9, 0.1, 1e300};
    uint64_t seed = 1;
    for (unsigned round = 0; round < 4096; round++) {
        struct rqt_node leaf = {.quarters = RQT_ALL, .whole = true, .midpoints = round & RQT_ALL};
        for (size_t i = 0; i < RQT_VERTICES; i++)
            leaf.heights[i] = (double)(random_below(&seed, 20000) - 9000) * scales[round / 16 % 4];
        uint8_t bytes[MAX_RQT_NODE_BYTES];
        size_t size = rqt_node_encode(&leaf, bytes);
        struct rqt_node back;
        assert_true(rqt_node_decode(bytes, size, &back));
        assert_int_equal(back.midpoints, leaf.midpoints);
        for (size_t i = 0; i < RQT_VERTICES; i++)
            assert_near(back.heights[i], rqt_node_vertices(&leaf) >> i & 1 ? leaf.heights[i] : NAN,
                        0);
        assert_false(rqt_node_decode(bytes, (size_t)random_below(&seed, (int64_t)size), &back));
        bytes[random_below(&seed, (int64_t)size)] = (uint8_t)random_bits(&seed);
        if (rqt_node_decode(bytes, size, &back) && back.kind == RQT_LEAF)
            assert_true(isfinite(back.lowest) && isfinite(back.highest));
    }
}

enum harm { MOVE_VERTEX, DROP_MIDPOINT, DELETE_LEAF, LOWER_SUMMARY, HARMS };

static void harm_tree(struct rqt_reader *reader, enum harm harm)
{
    struct rqt_node node;
    const struct code inside = code_of_xy(3, 3, rqt_deepest_level(&reader->rqt));
    assert_ok(rqt_retrieve(reader, harm == LOWER_SUMMARY ? CODE_ROOT : inside, &node, &failure));
    node.heights[0] += harm == MOVE_VERTEX;
    node.midpoints ^= harm == DROP_MIDPOINT;
    node.highest -= harm == LOWER_SUMMARY;
    uint8_t bytes[MAX_RQT_NODE_BYTES];
    size_t size = rqt_node_encode(&node, bytes);
    assert_ok(harm == DELETE_LEAF ? tree_delete(&reader->tree, node.code, &failure)
                                  : tree_insert(&reader->tree, node.code, bytes, size, &failure));
}

static void check_finds_a_broken_tree(void **state)
{
    (void)state;
    static const char *const verdicts[] = {"crack", "crack", "node is missing", "summary"};
    struct fixture fixture;
    fixture_open(&fixture, 0, 0);
    hypso_raster grid = make_terrain((struct terrain){square_lattice(17, 17, 1), 2, 90, 9, 0, 0});
    hypso_layer_close(fixture_load(&fixture, "terrain", &grid, HYPSO_CRS_NONE));
    hypso_layer_close(build_rqt(&fixture, rqt_options("mesh", 0), 0));
    for (enum harm harm = 0; harm < HARMS; harm++) {
        struct txn *txn;
        hypso_layer *layer;
        struct rqt_reader reader;
        assert_ok(txn_begin_write(fixture.store, 0, &txn, &failure));
        assert_ok(layer_attach(txn, "mesh", &layer, &failure));
        assert_ok(rqt_reader_open(&reader, layer, &failure));
        harm_tree(&reader, harm);
        rqt_reader_close(&reader);
        assert_fails(rqt_check(layer, NULL, &failure), HYPSO_ERROR_DAMAGED, verdicts[harm]);
        hypso_layer_close(layer);
        assert_int_equal(txn_end(txn, HYPSO_ERROR_CANCELLED, NULL), HYPSO_ERROR_CANCELLED);
    }
    hypso_raster_free(&grid);
    fixture_close(&fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(heights_and_boxes_agree_with_the_triangles),
        cmocka_unit_test(a_point_reads_one_path_of_pages),
        cmocka_unit_test(a_rounded_grid_keeps_its_tolerance),
        cmocka_unit_test(an_array_is_meshed_through_its_forced_posts),
        cmocka_unit_test(nodes_survive_coding_and_no_bytes_break_the_decoder),
        cmocka_unit_test(check_finds_a_broken_tree),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
