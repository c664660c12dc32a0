/* Islands: where a layer may have ground, and which tiles a sparse sink gets. */
#include "tests/support/fixture.h"

#include "storage/base/array.h"

enum { ISLANDS = 5, ISLAND_SIDE = 40, SEA_SIDE = 2600 };

static const char *const NAMES[] = {"terrain", "rqt", "tin", "patches", "hierarchy"};

struct archipelago {
    struct fixture fixture;
    hypso_lattice islands[ISLANDS];
    hypso_layer *layers[COUNT_OF(NAMES)];
};

static void build_models(hypso_store *store)
{
    hypso_rqt_options rqt = HYPSO_RQT_DEFAULTS;
    hypso_tin_options tin = HYPSO_TIN_DEFAULTS;
    hypso_patches_options patches = HYPSO_PATCHES_DEFAULTS;
    hypso_hierarchy_options hierarchy = HYPSO_HIERARCHY_DEFAULTS;
    rqt.into = NAMES[1];
    tin.into = NAMES[2];
    patches.into = NAMES[3];
    hierarchy.into = NAMES[4];
    rqt.tolerance = tin.tolerance = patches.tolerance = 20;
    hierarchy.tolerances = &rqt.tolerance;
    hierarchy.tolerance_count = 1;
    assert_ok(hypso_rqt_build(store, &rqt, &failure));
    assert_ok(hypso_tin_build(store, &tin, &failure));
    assert_ok(hypso_patches_build(store, &patches, &failure));
    assert_ok(hypso_hierarchy_build(store, &hierarchy, &failure));
}

/* In degrees, the sea lies across 180. Some islands end on the edge of a page or of a tile. */
static void open_archipelago(struct archipelago *sea, bool in_degrees, uint64_t *seed)
{
    const double step = in_degrees ? 0x1p-10 : 8, west = in_degrees ? 179 : 0;
    const int64_t places[ISLANDS][2] = {
        {0, 0},
        {512 - ISLAND_SIDE, 1024},
        {1280, 256 - ISLAND_SIDE + 1},
        {random_below(seed, SEA_SIDE), random_below(seed, SEA_SIDE)},
        {SEA_SIDE, SEA_SIDE}};
    fixture_open(&sea->fixture, 2, 0);
    for (size_t i = 0; i < ISLANDS; i++) {
        sea->islands[i] =
            (hypso_lattice){{west + (double)places[i][0] * step, 40 - (double)places[i][1] * step},
                            step,
                            -step,
                            ISLAND_SIDE,
                            ISLAND_SIDE};
        hypso_raster raster = make_terrain((struct terrain){sea->islands[i], i, 200, 1, 0, true});
        hypso_layer_close(fixture_load(&sea->fixture, NAMES[0], &raster,
                                       in_degrees ? HYPSO_CRS_GEOGRAPHIC : HYPSO_CRS_PROJECTED));
        hypso_raster_free(&raster);
    }
    build_models(sea->fixture.store);
    for (size_t i = 0; i < COUNT_OF(NAMES); i++)
        sea->layers[i] = fixture_layer(&sea->fixture, NAMES[i]);
}

static void close_archipelago(struct archipelago *sea)
{
    for (size_t i = 0; i < COUNT_OF(NAMES); i++)
        hypso_layer_close(sea->layers[i]);
    fixture_close(&sea->fixture);
}

static bool may_have_ground(hypso_layer *layer, hypso_point at, double reach)
{
    bool may_have;
    const hypso_box box = {at.x - reach, at.y - reach, at.x + reach, at.y + reach};
    assert_ok(hypso_may_have_ground(layer, box, &may_have, &failure));
    return may_have;
}

static void no_height_is_missed_and_open_sea_is_seen(void **state)
{
    (void)state;
    uint64_t seed = 3;
    for (int in_degrees = 0; in_degrees < 2; in_degrees++) {
        struct archipelago sea;
        open_archipelago(&sea, in_degrees, &seed);
        const double step = sea.islands[0].step_x;
        for (size_t kind = 0; kind < COUNT_OF(NAMES); kind++) {
            int on_land = 0, at_sea = 0;
            for (int i = 0; i < 600; i++) {
                const hypso_point corner = sea.islands[i % ISLANDS].origin;
                /* Around an island's edges. */
                hypso_point at = {corner.x + random_between(&seed, -2, 2) * step,
                                  corner.y - random_between(&seed, -2, 2) * step};
                at.x += (double)random_below(&seed, 3) * (ISLAND_SIDE - 1) / 2 * step;
                at.y -= (double)random_below(&seed, 3) * (ISLAND_SIDE - 1) / 2 * step;
                at.x -= in_degrees && at.x > 180 ? 360 : 0;
                double height;
                assert_ok(hypso_elevations(sea.layers[kind], NULL, &at, 1, &height, &failure));
                on_land += !isnan(height);
                assert_true(isnan(height) || may_have_ground(sea.layers[kind], at, 0));
                at = (hypso_point){
                    sea.islands[0].origin.x + random_between(&seed, 0, SEA_SIDE) * step,
                    sea.islands[0].origin.y - random_between(&seed, 0, SEA_SIDE) * step};
                at_sea += !may_have_ground(sea.layers[kind], at, 10 * step);
            }
            assert_in_range(on_land, 150, 500);
            assert_in_range(at_sea, 570, 600);
            assert_true(may_have_ground(sea.layers[kind], sea.islands[0].origin, INFINITY));
        }
        close_archipelago(&sea);
    }
}

struct census {
    hypso_raster_info info;
    size_t tiles;
    uint64_t posts, sum; /* of those that have data */
};

static hypso_status begin_census(void *context, const hypso_raster_info *info, hypso_error *error)
{
    (void)error;
    *(struct census *)context = (struct census){.info = *info};
    return HYPSO_OK;
}

static hypso_status count_tile(void *context, const hypso_tile *tile, hypso_error *error)
{
    (void)error;
    struct census *census = context;
    const hypso_raster raster = {{.columns = HYPSO_TILE_SIDE, .rows = HYPSO_TILE_SIDE},
                                 census->info.type,
                                 census->info.nodata,
                                 (void *)tile->samples};
    census->tiles++;
    if (tile->uniform && isnan(hypso_raster_value(&raster, 0, 0)))
        return HYPSO_OK;
    for (int64_t row = 0; row < tile->rows; row++)
        for (int64_t column = 0; column < tile->columns; column++) {
            const double value = hypso_raster_value(&raster, column, row);
            census->posts += !isnan(value);
            if (!isnan(value))
                census->sum += (uint64_t)(llround(value + 1) * (tile->row + row + 7) *
                                          (tile->column + column + 3));
        }
    return HYPSO_OK;
}

static struct census census_of(hypso_layer *layer, const hypso_viewshed_options *viewshed,
                               bool sparse)
{
    struct census census;
    const hypso_raster_sink sink = {sizeof sink, &census, begin_census, NULL, count_tile, sparse};
    assert_ok(viewshed ? hypso_viewshed(layer, viewshed, &sink, NULL, &failure)
                       : hypso_window(layer, NULL, &sink, &failure));
    return census;
}

static void check_sparse(hypso_layer *layer, const hypso_viewshed_options *viewshed)
{
    const struct census dense = census_of(layer, viewshed, false);
    const struct census sparse = census_of(layer, viewshed, true);
    assert_int_equal(dense.tiles, 11 * 11);
    assert_in_range(sparse.tiles, ISLANDS, 4 * ISLANDS);
    assert_int_equal(dense.posts, ISLANDS * ISLAND_SIDE * ISLAND_SIDE);
    assert_int_equal(sparse.posts, dense.posts);
    assert_int_equal(sparse.sum, dense.sum);
}

static void a_sparse_sink_gets_only_the_islands(void **state)
{
    (void)state;
    uint64_t seed = 5;
    for (int in_degrees = 0; in_degrees < 2; in_degrees++) {
        struct archipelago sea;
        open_archipelago(&sea, in_degrees, &seed);
        hypso_viewshed_options viewshed = HYPSO_VIEWSHED_DEFAULTS;
        viewshed.observer = sea.islands[1].origin;
        viewshed.altitude = 3000;
        for (size_t kind = 0; kind < COUNT_OF(NAMES); kind++) {
            if (kind == 0 || !in_degrees)
                check_sparse(sea.layers[kind], NULL);
            if (kind < 3)
                check_sparse(sea.layers[kind], &viewshed);
        }
        close_archipelago(&sea);
    }
}

static bool refuse_search(void *context, const char *stage, uint64_t done, uint64_t total)
{
    (void)done, (void)total;
    *(bool *)context = strcmp(stage, "finding the ground") == 0;
    return false;
}

static void a_long_search_can_be_stopped(void **state)
{
    (void)state;
    uint64_t seed = 7;
    struct archipelago sea;
    open_archipelago(&sea, false, &seed);
    bool stopped_in_search = false;
    const hypso_control control = {sizeof control, 0, refuse_search, &stopped_in_search};
    struct census census;
    const hypso_raster_sink sink = {sizeof sink, &census, begin_census, NULL, count_tile, true};
    hypso_window_options window = HYPSO_WINDOW_DEFAULTS;
    window.resolution = 0.05;
    window.control = &control;
    assert_int_equal(hypso_window(sea.layers[1], &window, &sink, &failure), HYPSO_ERROR_CANCELLED);
    assert_true(stopped_in_search);
    close_archipelago(&sea);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(no_height_is_missed_and_open_sea_is_seen),
                                       cmocka_unit_test(a_sparse_sink_gets_only_the_islands),
                                       cmocka_unit_test(a_long_search_can_be_stopped)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
