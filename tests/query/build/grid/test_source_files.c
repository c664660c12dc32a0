#include "engine/grid/provenance.h"
#include "tests/query/build/grid/tiles.h"

#include <stdio.h>

enum { COLUMNS = 600, ROWS = 150, POSTS = COLUMNS * ROWS, GROUNDS = 3 };

static uint32_t format_of(struct fixture *fixture)
{
    struct txn *txn;
    assert_ok(txn_begin_read(fixture->store, &txn, &failure));
    const uint32_t format = txn_catalog(txn)->format;
    assert_ok(txn_end(txn, HYPSO_OK, &failure));
    return format;
}

/* What laying the tiles down post by post gives. */
struct painting {
    hypso_point points[POSTS];
    double heights[POSTS];
    uint32_t files[POSTS], found[POSTS], file_count;
    uint64_t replaced, changed;
};

static void paint(struct painting *painting, const struct test_tile *tile)
{
    painting->file_count += !tile->has_no_path;
    for (int64_t row = tile->posts.north; row < tile->posts.south; row++)
        for (int64_t column = tile->posts.west; column < tile->posts.east; column++) {
            const double height = hypso_raster_value(tile->raster, column, row);
            double *old = &painting->heights[row * COLUMNS + column];
            if (isnan(height))
                continue;
            painting->replaced += !isnan(*old);
            painting->changed += fabs(height - *old) > 10;
            painting->files[row * COLUMNS + column] = tile->has_no_path ? 0 : painting->file_count;
            *old = height;
        }
}

static void assert_painted(struct fixture *fixture, struct painting *painting)
{
    hypso_layer *layer = fixture_layer(fixture, "terrain");
    assert_ok(hypso_source_files_at(layer, painting->points, POSTS, painting->found, &failure));
    assert_memory_equal(painting->found, painting->files, sizeof painting->files);
    hypso_layer_close(layer);
    assert_ok(hypso_store_check(fixture->store, NULL, NULL, &failure));
}

static void load_some(struct fixture *fixture, const hypso_raster *grounds, int round,
                      struct painting *painting, uint64_t *seed)
{
    struct test_tiles tiles = {0};
    painting->replaced = painting->changed = 0;
    for (int i = 0; i < 5; i++) {
        const int64_t west = random_below(seed, COLUMNS - 1);
        const int64_t north = random_below(seed, ROWS / 2);
        struct test_tile *tile =
            add_tile(&tiles, &grounds[random_below(seed, GROUNDS)],
                     (struct rect){west, north, west + 1 + random_below(seed, COLUMNS - west),
                                   north + 1 + random_below(seed, ROWS - north)},
                     0);
        tile->has_no_path = round == 0 || random_below(seed, 6) == 0;
        paint(painting, tile);
    }
    hypso_load_summary summary = HYPSO_LOAD_SUMMARY_INIT;
    hypso_load_options options = HYPSO_LOAD_DEFAULTS;
    options.summary = &summary;
    /* This takes the way of a resampled load, where a post counts once however often it changes. */
    options.like = round % 3 == 2 ? "model" : NULL;
    assert_ok(load_tiles(fixture, &tiles, options));
    if (!options.like) {
        assert_int_equal(summary.replaced_posts, painting->replaced);
        assert_int_equal(summary.changed_posts, painting->changed);
    }
    assert_int_equal(summary.coarsened_posts, 0);
}

static void each_post_names_the_last_file_that_was_not_void_there(void **state)
{
    (void)state;
    const hypso_lattice lattice = square_lattice(COLUMNS, ROWS, 10);
    hypso_raster grounds[GROUNDS];
    for (size_t i = 0; i < GROUNDS; i++)
        grounds[i] = make_terrain(
            (struct terrain){lattice, i + 1, 200, 5, .voids = 0.15 * (double)i, .whole = i < 2});
    struct painting *painting = calloc(1, sizeof *painting);
    assert_non_null(painting);
    for (int64_t i = 0; i < POSTS; i++) {
        painting->points[i] = post_point(&lattice, i % COLUMNS, i / COLUMNS);
        painting->heights[i] = NAN;
    }
    struct fixture fixture;
    uint64_t seed = 7;
    fixture_open(&fixture, 2, 0);
    hypso_layer_close(fixture_load(&fixture, "model", &grounds[0], HYPSO_CRS_PROJECTED));
    for (int round = 0; round < 9; round++) {
        load_some(&fixture, grounds, round, painting, &seed);
        assert_int_equal(format_of(&fixture), round == 0 ? FORMAT_FIRST : FORMAT_SOURCE_FILES);
        assert_painted(&fixture, painting);
    }
    hypso_store_close(fixture.store);
    fixture.store = NULL;
    assert_ok(hypso_store_compact(fixture.path, NULL, NULL, NULL, &failure));
    fixture_reopen(&fixture, 1, 0);
    assert_painted(&fixture, painting);
    assert_int_equal(format_of(&fixture), FORMAT_SOURCE_FILES);
    for (size_t i = 0; i < GROUNDS; i++)
        hypso_raster_free(&grounds[i]);
    free(painting);
    fixture_close(&fixture);
}

enum { ACROSS = 400, MANY = 100000, SIDE = 64 };

static hypso_status describe_small(void *context, size_t index, hypso_source *source,
                                   hypso_error *error)
{
    (void)error;
    char *path = ((char(*)[32])context)[index];
    const size_t row = index / ACROSS;
    snprintf(path, 32, "survey/%zu/%zu.tif", row, index % ACROSS);
    source->path = path;
    source->type = HYPSO_INT16;
    source->lattice = (hypso_lattice){
        {(double)(index % ACROSS * SIDE), -(double)(row * SIDE)}, 1, -1, SIDE, SIDE};
    return HYPSO_OK;
}

static hypso_status read_small(void *context, void *handle, int64_t column, int64_t row,
                               int64_t columns, int64_t rows, void *samples, hypso_error *error)
{
    (void)context, (void)handle, (void)column, (void)row, (void)error;
    memset(samples, 0, (size_t)(columns * rows) * sizeof(int16_t));
    return HYPSO_OK;
}

static hypso_status expect_file(void *context, const hypso_source_file *file, hypso_error *error)
{
    (void)error;
    assert_string_equal(file->path, "survey/200/123.tif");
    assert_memory_equal(&file->footprint, &((hypso_box){7871.5, -12863.5, 7935.5, -12799.5}),
                        sizeof(hypso_box));
    ++*(int *)context;
    return HYPSO_OK;
}

static void a_hundred_thousand_files_cost_little(void **state)
{
    (void)state;
    struct fixture fixture;
    fixture_open(&fixture, 1, 0);
    const hypso_sources sources = {
        sizeof sources, MANY, malloc((size_t)MANY * 32), describe_small, NULL, read_small, NULL};
    assert_ok(hypso_grid_load(fixture.store, &sources, NULL, &failure));
    free(sources.context);
    fixture_reopen(&fixture, 1, 0);
    hypso_layer *layer = fixture_layer(&fixture, NULL);
    uint32_t number;
    int visits = 0;
    assert_ok(hypso_source_files_at(layer, &(hypso_point){7873, -12801}, 1, &number, &failure));
    assert_ok(hypso_source_files(layer, number, number, expect_file, &visits, &failure));
    assert_int_equal(visits, 1);
    hypso_layer_info info = HYPSO_LAYER_INFO_INIT;
    hypso_layer_describe(layer, &info);
    hypso_layer_close(layer);
    assert_in_range(fixture_stats(&fixture).pages_read, 1, 20);
    /* A level block takes 43 bytes itself. */
    assert_in_range(info.bytes, 1, (43 + 100) * MANY);
    fixture_close(&fixture);
}

static void a_coarser_file_is_counted_in_one_load_and_in_two(void **state)
{
    (void)state;
    hypso_raster fine = make_terrain((struct terrain){.lattice = square_lattice(200, 200, 1)});
    hypso_raster coarse = make_terrain((struct terrain){.lattice = square_lattice(30, 30, 10)});
    for (size_t loads = 1; loads <= 2; loads++) {
        struct fixture fixture;
        struct test_tiles tiles = {0};
        hypso_load_summary summary = HYPSO_LOAD_SUMMARY_INIT;
        hypso_load_options options = HYPSO_LOAD_DEFAULTS;
        options.resample = HYPSO_RESAMPLING_BILINEAR;
        options.summary = &summary;
        fixture_open(&fixture, 2, 0);
        add_whole(&tiles, &fine, 0);
        if (loads == 2) {
            assert_ok(load_tiles(&fixture, &tiles, options));
            tiles.count = 0;
        }
        add_whole(&tiles, &coarse, 0);
        assert_ok(load_tiles(&fixture, &tiles, options));
        assert_int_equal(summary.coarsened_posts, 200 * 200);
        assert_int_equal(summary.fine_file, 1);
        assert_int_equal(summary.coarse_file, 2);
        tiles.count = 0;
        add_whole(&tiles, &coarse, 0);
        add_whole(&tiles, &fine, 0);
        assert_ok(load_tiles(&fixture, &tiles, options));
        assert_int_equal(summary.coarsened_posts, 0);
        fixture_close(&fixture);
    }
    hypso_raster_free(&fine);
    hypso_raster_free(&coarse);
}

static void the_check_finds_a_file_that_is_not_listed(void **state)
{
    (void)state;
    hypso_raster ground = make_terrain((struct terrain){.lattice = square_lattice(9, 9, 1)});
    struct fixture fixture;
    struct test_tiles tiles = {0};
    add_whole(&tiles, &ground, 0);
    fixture_open(&fixture, 1, 0);
    assert_ok(load_tiles(&fixture, &tiles, (hypso_load_options)HYPSO_LOAD_DEFAULTS));
    struct txn *txn;
    hypso_layer *layer;
    struct tree table;
    assert_ok(txn_begin_write(fixture.store, 0, &txn, &failure));
    assert_ok(layer_attach(txn, NULL, &layer, &failure));
    source_files_open(&table, layer);
    assert_ok(tree_insert(&table, CODE_ROOT, &(uint32_t){0}, sizeof(uint32_t), &failure));
    tree_close(&table);
    assert_ok(txn_end(txn, layer_finish(layer, HYPSO_OK, &failure), &failure));
    assert_fails(hypso_store_check(fixture.store, NULL, NULL, &failure), HYPSO_ERROR_DAMAGED,
                 "not listed");
    hypso_raster_free(&ground);
    fixture_close(&fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_post_names_the_last_file_that_was_not_void_there),
        cmocka_unit_test(a_hundred_thousand_files_cost_little),
        cmocka_unit_test(a_coarser_file_is_counted_in_one_load_and_in_two),
        cmocka_unit_test(the_check_finds_a_file_that_is_not_listed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
