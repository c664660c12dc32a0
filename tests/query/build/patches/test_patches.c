#include "tests/query/build/rqt/cases.h"

#include "engine/patches/patch.h"
#include "query/build/patches/build.h"
#include "query/surface/kind.h"

#include <stdio.h>

/* Chen and Tobler's steps, from their formulas. */
struct plain {
    const hypso_raster *grid;
    hypso_patch_surface surface;
    double tolerance;
    double *heights;
    uint64_t nodes;
};

static double plain_level(const struct plain *plain, struct square square)
{
    double sum = 0;
    double lowest = INFINITY;
    double highest = -INFINITY;
    for (int64_t i = 0; i < square.side * square.side; i++) {
        double post = hypso_raster_value(plain->grid, square.column + i % square.side,
                                         square.row + i / square.side);
        sum += post;
        lowest = fmin(lowest, post);
        highest = fmax(highest, post);
    }
    const double levels[] = {sum / (double)(square.side * square.side), highest, lowest};
    return levels[plain->surface];
}

static double plain_curve(const struct plain *plain, struct square square, div_t post)
{
    double z[4];
    int64_t last = square.side - 1;
    for (int i = 0; i < 4; i++)
        z[i] = hypso_raster_value(plain->grid, square.column + i % 2 * last,
                                  square.row + i / 2 * last);
    double x = last ? post.rem / (double)last : 0;
    double y = last ? post.quot / (double)last : 0;
    double power = plain->surface == HYPSO_PATCH_RULED ? 1 : 2;
    return (z[1] - z[0]) * pow(x, power) + (z[3] + z[0] - z[1] - z[2]) * x * y +
           (z[2] - z[0]) * pow(y, power) + z[0];
}

static void plain_cover(struct plain *plain, struct square square)
{
    const hypso_lattice *lattice = &plain->grid->lattice;
    if (square.column >= lattice->columns || square.row >= lattice->rows)
        return;
    bool is_level = plain->surface < HYPSO_PATCH_RULED;
    double level = is_level ? plain_level(plain, square) : NAN;
    bool fits = square.column + square.side <= lattice->columns &&
                square.row + square.side <= lattice->rows;
    for (int i = 0; fits && i < square.side * square.side; i++) {
        const div_t post = div(i, (int)square.side);
        int64_t index = (square.row + post.quot) * lattice->columns + square.column + post.rem;
        double ground = ((const double *)plain->grid->samples)[index];
        double height = is_level ? level : plain_curve(plain, square, post);
        plain->heights[index] = isnan(ground) ? NAN : height;
        fits = fabs(ground - height) <= plain->tolerance + 1e-11;
    }
    plain->nodes += fits;
    int64_t half = square.side / 2;
    for (int i = 0; i < 4 && half > 0 && !fits; i++)
        plain_cover(plain,
                    (struct square){square.column + i % 2 * half, square.row + i / 2 * half, half});
}

static hypso_layer *build(struct fixture *fixture, hypso_patch_surface surface, double tolerance,
                          unsigned block_bits)
{
    char name[32];
    snprintf(name, sizeof name, "patches-%d-%u", surface, block_bits);
    const hypso_patches_options options = {sizeof options, NULL, name, tolerance,
                                           .surface = surface};
    assert_ok(patches_build(fixture->store, &options, block_bits, &failure));
    return fixture_layer(fixture, name);
}

static void assert_promise(const struct plain *plain, double height, double ground, double slack)
{
    assert_near(height, ground, plain->tolerance + slack);
    assert_false(plain->surface == HYPSO_PATCH_UPPER && height < ground - slack);
    assert_false(plain->surface == HYPSO_PATCH_LOWER && height > ground + slack);
}

static void judge_posts(hypso_layer *layer, struct plain *plain)
{
    const hypso_lattice *lattice = &plain->grid->lattice;
    const int64_t posts = lattice->columns * lattice->rows;
    plain->heights = malloc((size_t)posts * sizeof *plain->heights);
    assert_non_null(plain->heights);
    plain_cover(plain, (struct square){0, 0, 64});
    assert_int_equal(layer_fact(layer, "nodes"), plain->nodes);
    hypso_raster window = layer_window(layer);
    double greatest = 0;
    for (int64_t i = 0; i < posts; i++) {
        double ground = ((const double *)plain->grid->samples)[i];
        double height = hypso_raster_value(&window, i % lattice->columns, i / lattice->columns);
        assert_near(height, plain->heights[i], 1e-9);
        assert_promise(plain, height, ground, 0);
        greatest = fmax(greatest, fabs(height - ground));
    }
    assert_near(layer_fact(layer, "greatest_error"), greatest, 0);
    hypso_raster_free(&window);
    free(plain->heights);
}

static void every_surface_matches_the_paper_in_blocks_of_any_size(void **state)
{
    (void)state;
    for (uint64_t round = 0; round < 24; round++) {
        uint64_t seed = 500 + round;
        struct fixture fixture;
        fixture_open(&fixture, 1 + round % 3, 0);
        hypso_raster grid = random_case(random_bits(&seed), round % 3 ? 32 : 64);
        hypso_layer *source = fixture_load(&fixture, "terrain", &grid, HYPSO_CRS_NONE);
        for (hypso_patch_surface surface = 0; surface <= HYPSO_PATCH_QUADRIC; surface++) {
            struct plain plain = {&grid, surface, random_tolerance(&seed), NULL, 0};
            hypso_layer *whole = build(&fixture, surface, plain.tolerance, 0);
            hypso_layer *parted = build(&fixture, surface, plain.tolerance, 1 + round % 4);
            judge_posts(whole, &plain);
            assert_same_tree(whole, parted);
            assert_ok(kind_of(parted)->check(parted, NULL, &failure));
            for (int i = 0; i < 10; i++) {
                double x = random_between(&seed, 0, (double)grid.lattice.columns - 1);
                double y = random_between(&seed, 0, (double)grid.lattice.rows - 1);
                assert_promise(&plain, layer_height(whole, x, y), layer_height(source, x, y), 1e-9);
            }
            hypso_layer_close(whole);
            hypso_layer_close(parted);
        }
        hypso_layer_close(source);
        hypso_raster_free(&grid);
        fixture_close(&fixture);
    }
}

static void a_surface_of_its_own_form_is_one_patch(void **state)
{
    (void)state;
    for (hypso_patch_surface surface = 0; surface <= HYPSO_PATCH_QUADRIC; surface++) {
        struct fixture fixture;
        fixture_open(&fixture, 0, 0);
        hypso_raster grid = make_terrain((struct terrain){.lattice = square_lattice(256, 256, 1)});
        double *heights = grid.samples;
        for (int y = 0; y < 256 && surface >= HYPSO_PATCH_RULED; y++)
            for (int x = 0; x < 256; x++)
                *heights++ = x * y + (surface == HYPSO_PATCH_RULED ? 3 * x - y : x * x - 2 * y * y);
        hypso_layer_close(fixture_load(&fixture, "terrain", &grid, HYPSO_CRS_NONE));
        hypso_layer *layer = build(&fixture, surface, 0, 6);
        assert_int_equal(layer_fact(layer, "nodes"), 1);
        assert_near(layer_height(layer, 7, 200), hypso_raster_value(&grid, 7, 55), 0);
        hypso_layer_close(layer);
        hypso_raster_free(&grid);
        fixture_close(&fixture);
    }
}

static void failed_builds_leave_no_layer(void **state)
{
    (void)state;
    struct fixture fixture;
    fixture_open(&fixture, 0, 0);
    hypso_raster grid = random_case(1, 32);
    hypso_layer_close(fixture_load(&fixture, "terrain", &grid, HYPSO_CRS_NONE));
    const hypso_control control = {sizeof control, 0, cancel_later, &(int){0}};
    hypso_patches_options options = {sizeof options, NULL, "new", 0, 5, .control = &control};
    assert_fails(hypso_patches_build(fixture.store, &options, &failure), HYPSO_ERROR_ARGUMENT,
                 "quadric");
    options.surface = HYPSO_PATCH_UPPER;
    assert_fails(hypso_patches_build(fixture.store, &options, &failure), HYPSO_ERROR_CANCELLED, "");
    hypso_layer *layer;
    assert_fails(hypso_layer_open(fixture.store, "new", &layer, &failure), HYPSO_ERROR_NOT_FOUND,
                 "new");
    hypso_raster_free(&grid);
    fixture_close(&fixture);
}

static void check_finds_overlapping_and_missing_patches(void **state)
{
    (void)state;
    struct fixture fixture;
    fixture_open(&fixture, 0, 0);
    hypso_raster grid = make_terrain((struct terrain){square_lattice(8, 8, 1), 2, 90, 9, 0, 0});
    hypso_layer_close(fixture_load(&fixture, "terrain", &grid, HYPSO_CRS_NONE));
    hypso_layer_close(build(&fixture, HYPSO_PATCH_AVERAGE, 0, 0));
    struct txn *txn;
    hypso_layer *layer;
    struct patches patches;
    struct tree tree;
    assert_ok(txn_begin_write(fixture.store, 0, &txn, &failure));
    assert_ok(layer_attach(txn, "patches-0-0", &layer, &failure));
    assert_ok(patches_of_layer(layer, &patches, &failure));
    patches_open_tree(&tree, layer, &patches);
    assert_ok(tree_delete(&tree, code_of_xy(5, 5, 3), &failure));
    assert_fails(kind_of(layer)->check(layer, NULL, &failure), HYPSO_ERROR_DAMAGED, "count");
    assert_ok(tree_insert(&tree, code_of_xy(0, 0, 1), (uint8_t[]){0, 0}, 2, &failure));
    assert_fails(kind_of(layer)->check(layer, NULL, &failure), HYPSO_ERROR_DAMAGED, "overlap");
    tree_close(&tree);
    hypso_layer_close(layer);
    assert_int_equal(txn_end(txn, HYPSO_ERROR_CANCELLED, NULL), HYPSO_ERROR_CANCELLED);
    hypso_raster_free(&grid);
    fixture_close(&fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_surface_matches_the_paper_in_blocks_of_any_size),
        cmocka_unit_test(a_surface_of_its_own_form_is_one_patch),
        cmocka_unit_test(failed_builds_leave_no_layer),
        cmocka_unit_test(check_finds_overlapping_and_missing_patches),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
