/* The stored TIN, made in small pieces, against one triangulation in memory and plain searches. */
#include "engine/tin/tin.h"
#include "engine/tin/tin_reader.h"
#include "query/build/tin/build.h"
#include "query/surface/kind.h"
#include "tests/query/build/tin/tins.h"

#include <hypso/objects.h>

#include <stdio.h>
#include <string.h>

static hypso_status try_build(struct fixture *fixture, const char *source, const char *into,
                              double tolerance, uint64_t piece_size, hypso_tin_method method)
{
    hypso_tin_options options = HYPSO_TIN_DEFAULTS;
    options.source = source;
    options.into = into;
    options.tolerance = tolerance;
    options.method = method;
    return tin_build_in_pieces(fixture->store, &options, piece_size, &failure);
}

static hypso_layer *build(struct fixture *fixture, const char *source, double tolerance,
                          uint64_t piece_size, hypso_tin_method method)
{
    static unsigned made;
    char name[32];
    snprintf(name, sizeof name, "tin%u", made++);
    assert_ok(try_build(fixture, source, name, tolerance, piece_size, method));
    hypso_layer *layer = fixture_layer(fixture, name);
    assert_ok(kind_of(layer)->check(layer, NULL, &failure));
    return layer;
}

static void pieces_give_the_whole_triangulation(void **state)
{
    (void)state;
    struct triangulation mesh = {0};
    for (enum point_set set = 0; set < POINT_SETS; set++) {
        struct fixture fixture;
        fixture_open(&fixture, 3, 0);
        make_point_set(&mesh, set, set == SET_CIRCLE ? 200 : 1500, 7);
        load_points(&fixture, "points", &mesh);
        assert_ok(triangulate(&mesh, &failure));
        static const uint64_t sizes[] = {8, 150, 0};
        for (size_t i = 0; i < COUNT_OF(sizes); i++) {
            hypso_layer *layer = build(&fixture, "points", HYPSO_TIN_ALL_POINTS, sizes[i],
                                       i == 1 ? HYPSO_TIN_BJORKE : HYPSO_TIN_INCREMENTAL);
            struct triangle_list whole = {0}, stored = triangles_in(layer, BOX_EVERYTHING);
            list_faces(&mesh, &whole);
            assert_same_triangles(&stored, &whole);
            hypso_layer_close(layer);
        }
        fixture_close(&fixture);
    }
    triangulation_free(&mesh);
}

static hypso_status collect_object(void *context, const hypso_object *object, hypso_error *error)
{
    hypso_triangle triangle;
    assert_true(object->dimensions == 3 && object->point_count == 3);
    memcpy(&triangle, object->coordinates, sizeof triangle);
    return collect(context, &triangle, 1, error);
}

static void assert_objects_are_triangles(hypso_layer *layer, hypso_box box)
{
    hypso_objects_window_options options = HYPSO_OBJECTS_WINDOW_DEFAULTS;
    options.region = (hypso_region){.shape = HYPSO_SHAPE_BOX, .box = box};
    struct triangle_list objects = {0}, triangles = triangles_in(layer, box);
    assert_ok(hypso_objects_window(layer, &options, collect_object, &objects, &failure));
    assert_same_triangles(&objects, &triangles);
}

static void assert_window(hypso_layer *layer, const struct triangle_list *all, hypso_box box)
{
    struct triangle_list expected = {0}, found = triangles_in(layer, box);
    for (size_t i = 0; i < all->list.count; i++)
        if (triangle_meets_box(&all->list.items[i], box))
            assert_ok(ARRAY_PUSH(&expected.list, all->list.items[i], &failure));
    assert_same_triangles(&found, &expected);
    assert_objects_are_triangles(layer, box);
}

static double plain_height(const struct triangle_list *all, hypso_point point)
{
    for (size_t i = 0; i < all->list.count; i++)
        if (triangle_holds(&all->list.items[i], point))
            return triangle_height(&all->list.items[i], point);
    return NAN;
}

static void windows_and_heights_equal_brute_force(void **state)
{
    (void)state;
    static const enum point_set sets[] = {SET_RANDOM, SET_GRID, SET_TRACKS};
    struct triangulation mesh = {0};
    uint64_t seed = 4;
    for (size_t set = 0; set < COUNT_OF(sets); set++) {
        struct fixture fixture;
        fixture_open(&fixture, 2, 0);
        make_point_set(&mesh, sets[set], 3000, 1);
        load_points(&fixture, "points", &mesh);
        hypso_layer *layer = build(&fixture, "points", HYPSO_TIN_ALL_POINTS, 900, 0);
        struct triangle_list all = triangles_in(layer, BOX_EVERYTHING);
        void *sampler;
        assert_ok(kind_of(layer)->sampler_open(layer, &sampler, &failure));
        double size = layer->extent.east - layer->extent.west;
        for (int i = 0; i < 60; i++) {
            /* Whole numbers fall on vertices, edges and the edges of blocks. */
            double x = round(random_between(&seed, layer->extent.west - 3, layer->extent.east));
            double y = round(random_between(&seed, layer->extent.south - 3, layer->extent.north));
            double reach = round(i % 3 * size / 9);
            assert_window(layer, &all, (hypso_box){x, y, x + reach, y + (i % 2) * reach});
            for (int step = 0; step < 8; step++) {
                hypso_point at = {x + step * 0.75, y + step * 0.5};
                assert_near(height_at(layer, sampler, at), plain_height(&all, at), 0);
            }
        }
        kind_of(layer)->sampler_close(sampler);
        ARRAY_FREE(&all.list);
        hypso_layer_close(layer);
        fixture_close(&fixture);
    }
    triangulation_free(&mesh);
}

static hypso_status assert_neighbours(void *context, const struct tin_facet *facet,
                                      hypso_error *error)
{
    for (unsigned side = 0; side < 3; side++) {
        struct tin_facet other, back;
        unsigned other_side, back_side;
        TRY(tin_neighbour(context, facet->id, side, &other, &other_side, error));
        if (other.id == TIN_NO_FACET)
            continue;
        assert_memory_equal(&other.triangle.corners[other_side],
                            &facet->triangle.corners[side_after(side)], sizeof(hypso_point3));
        TRY(tin_neighbour(context, other.id, other_side, &back, &back_side, error));
        assert_true(back.id == facet->id && back_side == side);
    }
    return HYPSO_OK;
}

static void neighbours_are_mutual_with_the_least_cache(void **state)
{
    (void)state;
    struct fixture fixture;
    struct triangulation mesh = {0};
    fixture_open(&fixture, 2, 0);
    make_point_set(&mesh, SET_RANDOM, 3000, 2);
    load_points(&fixture, "points", &mesh);
    hypso_layer *layer = build(&fixture, "points", HYPSO_TIN_ALL_POINTS, 100, 0);
    struct tin_reader *reader;
    assert_ok(tin_reader_open(layer, 1, &reader, &failure));
    assert_ok(tin_facets_in(reader, BOX_EVERYTHING, assert_neighbours, reader, &failure));
    tin_reader_close(reader);
    hypso_layer_close(layer);
    triangulation_free(&mesh);
    fixture_close(&fixture);
}

static void thinned_points_hold_the_tolerance(void **state)
{
    (void)state;
    struct triangulation mesh = {0};
    for (enum point_set set = 0; set < POINT_SETS; set++) {
        struct fixture fixture;
        fixture_open(&fixture, 3, 0);
        make_point_set(&mesh, set, set == SET_CIRCLE ? 200 : 2000, 8);
        load_points(&fixture, "points", &mesh);
        for (uint64_t size = 0; size <= 200; size += 200) {
            hypso_layer *layer = build(&fixture, "points", 3, size, 0);
            void *sampler;
            assert_ok(kind_of(layer)->sampler_open(layer, &sampler, &failure));
            for (size_t i = 0; i < mesh.vertices.count; i++) {
                const struct vertex *point = &mesh.vertices.items[i];
                assert_near(height_at(layer, sampler, vertex_xy(point)), point->z, 3 + 1e-8);
            }
            kind_of(layer)->sampler_close(sampler);
            hypso_layer_close(layer);
        }
        fixture_close(&fixture);
    }
    triangulation_free(&mesh);
}

static void thinned_grids_hold_the_tolerance_and_keep_voids(void **state)
{
    (void)state;
    for (int trial = 0; trial < 6; trial++) {
        struct fixture fixture;
        fixture_open(&fixture, 3, 0);
        hypso_lattice lattice = square_lattice(130, 75, 30);
        if (trial % 2)
            lattice = (hypso_lattice){{19.1, 49.3}, 1 / 1200.0, -1 / 3600.0, 90, 101};
        hypso_raster raster = make_terrain((struct terrain){
            lattice, (uint64_t)trial, 300, 2, trial < 2 ? 0 : 0.02 * trial, trial > 3});
        hypso_layer_close(fixture_load(&fixture, "grid", &raster,
                                       trial % 2 ? HYPSO_CRS_GEOGRAPHIC : HYPSO_CRS_PROJECTED));
        static const double tolerances[] = {0, 5, 5, 40};
        for (size_t i = 0; i < COUNT_OF(tolerances); i++) {
            hypso_layer *layer = build(&fixture, "grid", tolerances[i], i == 1 ? 0 : 1200, 0);
            assert_follows_grid(layer, &raster, tolerances[i]);
            assert_objects_are_triangles(layer, layer->extent);
            hypso_layer_close(layer);
        }
        hypso_raster_free(&raster);
        fixture_close(&fixture);
    }
}

static void threads_and_memory_change_nothing(void **state)
{
    (void)state;
    struct fixture fixture;
    struct triangulation mesh = {0};
    fixture_open(&fixture, 1, 0);
    make_point_set(&mesh, SET_RANDOM, 20000, 3);
    load_points(&fixture, "points", &mesh);
    for (int tolerance = -1; tolerance <= 1; tolerance += 2) {
        struct triangle_list runs[2];
        for (unsigned run = 0; run < 2; run++) {
            fixture_reopen(&fixture, 1 + 3 * run, run ? 16 << 20 : 0);
            hypso_layer *layer = build(&fixture, "points", tolerance, 1000, 0);
            runs[run] = triangles_in(layer, BOX_EVERYTHING);
            hypso_layer_close(layer);
        }
        assert_int_equal(runs[0].list.count, runs[1].list.count);
        assert_memory_equal(runs[0].list.items, runs[1].list.items,
                            runs[0].list.count * sizeof(hypso_triangle));
        ARRAY_FREE(&runs[0].list);
        ARRAY_FREE(&runs[1].list);
    }
    triangulation_free(&mesh);
    fixture_close(&fixture);
}

static void unusable_sources_are_refused(void **state)
{
    (void)state;
    struct fixture fixture;
    struct triangulation mesh = {0};
    fixture_open(&fixture, 2, 16 << 20);
    make_point_set(&mesh, SET_RANDOM, 2, 1);
    load_points(&fixture, "two", &mesh);
    make_point_set(&mesh, SET_LINE_AND_APEX, 500, 1);
    mesh.vertices.count = 200;
    load_points(&fixture, "line", &mesh);
    make_point_set(&mesh, SET_CIRCLE, 30000, 1);
    load_points(&fixture, "ring", &mesh);
    hypso_raster raster = make_terrain((struct terrain){.lattice = square_lattice(9, 1, 1)});
    hypso_layer_close(fixture_load(&fixture, "row", &raster, HYPSO_CRS_NONE));

    assert_fails(try_build(&fixture, "two", "t", -1, 0, 0), HYPSO_ERROR_INPUT, "at least three");
    assert_fails(try_build(&fixture, "line", "t", -1, 30, 0), HYPSO_ERROR_INPUT, "on one line");
    assert_fails(try_build(&fixture, "line", "t", 2, 30, 1), HYPSO_ERROR_INPUT, "on one line");
    assert_fails(try_build(&fixture, "row", "t", 2, 0, 0), HYPSO_ERROR_INPUT, "no area");
    assert_fails(try_build(&fixture, "ring", "t", -1, 4000, 0), HYPSO_ERROR_LIMIT, "on the seams");
    assert_fails(try_build(&fixture, "ring", "t", NAN, 0, 0), HYPSO_ERROR_ARGUMENT, "tolerance");
    assert_fails(try_build(&fixture, "ring", "two", 1, 0, 0), HYPSO_ERROR_EXISTS, "two");
    hypso_layer *layer;
    assert_fails(hypso_layer_open(fixture.store, "t", &layer, &failure), HYPSO_ERROR_NOT_FOUND, "");
    hypso_raster_free(&raster);
    triangulation_free(&mesh);
    fixture_close(&fixture);
}

/* Flips bits of the first chunk within a write that is then dropped, so no checksum objects. */
static hypso_status check_with_flip(struct fixture *fixture, size_t at, uint8_t bits, size_t *size)
{
    struct txn *txn;
    hypso_layer *layer;
    struct tree chunks;
    struct node node;
    struct buffer bytes = {0};
    assert_ok(txn_begin_write(fixture->store, 0, &txn, &failure));
    assert_ok(layer_attach(txn, "tin", &layer, &failure));
    tin_chunks_open(&chunks, layer);
    assert_ok(tree_retrieve(&chunks, chunk_node_code(0), &node, &failure));
    put_bytes(&bytes, node.data, node.size);
    bytes.data[at] ^= bits;
    *size = bytes.size;
    assert_ok(tree_insert(&chunks, chunk_node_code(0), bytes.data, bytes.size, &failure));
    tree_close(&chunks);
    buffer_free(&bytes);
    hypso_status status = kind_of(layer)->check(layer, NULL, &failure);
    hypso_layer_close(layer);
    txn_end(txn, HYPSO_ERROR_CANCELLED, NULL);
    return status;
}

static void the_check_finds_wrong_triangles(void **state)
{
    (void)state;
    struct fixture fixture;
    struct triangulation mesh = {0};
    fixture_open(&fixture, 1, 0);
    make_point_set(&mesh, SET_GRID, 36, 1);
    load_points(&fixture, "points", &mesh);
    assert_ok(try_build(&fixture, "points", "tin", HYPSO_TIN_ALL_POINTS, 0, 0));
    size_t size;
    assert_ok(check_with_flip(&fixture, 0, 0, &size));
    static const char *const faults[] = {"malformed", "flat or flipped", "in its circle",
                                         "outside the layer's heights"};
    unsigned seen = 0;
    for (size_t at = 0; at < size; at++) {
        hypso_status status = check_with_flip(&fixture, at, (uint8_t)(1U << at % 8), &size);
        assert_true(status == HYPSO_OK || status == HYPSO_ERROR_DAMAGED);
        for (unsigned i = 0; i < COUNT_OF(faults) && status != HYPSO_OK; i++)
            seen |= (unsigned)(strstr(failure.message, faults[i]) != NULL) << i;
    }
    assert_int_equal(seen, (1U << COUNT_OF(faults)) - 1);
    triangulation_free(&mesh);
    fixture_close(&fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(pieces_give_the_whole_triangulation),
        cmocka_unit_test(windows_and_heights_equal_brute_force),
        cmocka_unit_test(neighbours_are_mutual_with_the_least_cache),
        cmocka_unit_test(thinned_points_hold_the_tolerance),
        cmocka_unit_test(thinned_grids_hold_the_tolerance_and_keep_voids),
        cmocka_unit_test(threads_and_memory_change_nothing),
        cmocka_unit_test(unusable_sources_are_refused),
        cmocka_unit_test(the_check_finds_wrong_triangles),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
