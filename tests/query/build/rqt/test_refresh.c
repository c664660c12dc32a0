/* A refreshed RQT or patch layer is the one that a build would give. */
#include "tests/query/build/rqt/oracle.h"

#include "query/build/patches/build.h"
#include "query/build/rqt/build.h"

#include <unistd.h>

enum { VARIANTS = 6 }; /* four RQTs, and two patch layers */

struct trial_store {
    struct fixture fixture;
    uint64_t seed;
    hypso_raster grid; /* as it is stored now, within its greatest size */
    double tolerance;
    hypso_patch_surface surface;
    const hypso_box *box;
    struct grid_changes changes; /* post by post */
};

static void build(struct trial_store *trial, int variant, const char *name)
{
    if (variant < 4) {
        hypso_rqt_options options = rqt_options(name, trial->tolerance);
        options.rule = variant & 1 ? HYPSO_RQT_EIGHT_TRIANGLES : HYPSO_RQT_FOUR_TRIANGLES;
        options.method = variant & 2 ? HYPSO_RQT_BOTTOM_UP : HYPSO_RQT_TOP_DOWN;
        options.box = trial->box;
        assert_ok(hypso_rqt_build(trial->fixture.store, &options, &failure));
        return;
    }
    hypso_patches_options options = HYPSO_PATCHES_DEFAULTS;
    options.into = name;
    options.tolerance = trial->tolerance;
    options.surface = (hypso_patch_surface)((trial->surface + 2 * (unsigned)variant) % 5);
    options.box = trial->box;
    assert_ok(hypso_patches_build(trial->fixture.store, &options, &failure));
}

/* Stores a rectangle of the grid, and lists its posts as changed. */
static void store_part(struct trial_store *trial, struct rect part)
{
    const hypso_lattice whole = trial->grid.lattice;
    struct terrain shape = {.lattice =
                                square_lattice(part.east - part.west, part.south - part.north, 1)};
    shape.lattice.origin = (hypso_point){(double)part.west, whole.origin.y - (double)part.north};
    hypso_raster raster = make_terrain(shape);
    double *next = raster.samples;
    for (int64_t row = part.north; row < part.south; row++)
        for (int64_t column = part.west; column < part.east; column++) {
            *next++ = ((double *)trial->grid.samples)[row * whole.columns + column];
            assert_ok(ARRAY_PUSH(
                &trial->changes.pages,
                morton_of_xy((uint32_t)(column + GRID_REACH), (uint32_t)(row + GRID_REACH)),
                &failure));
        }
    ARRAY_SORT(&trial->changes.pages, compare_u64);
    hypso_layer_close(fixture_load(&trial->fixture, "terrain", &raster, HYPSO_CRS_NONE));
    hypso_raster_free(&raster);
}

/* Raises, roughens or levels a patch, which fills its voids. */
static void edit(struct trial_store *trial)
{
    uint64_t *seed = &trial->seed;
    const hypso_lattice whole = trial->grid.lattice;
    const int64_t most = 1 + random_below(seed, random_below(seed, 3) ? 6 : 40);
    struct rect part = {random_below(seed, whole.columns), random_below(seed, whole.rows), 0, 0};
    part.east = part.west + 1 + random_below(seed, MIN(most, whole.columns - part.west));
    part.south = part.north + 1 + random_below(seed, MIN(most, whole.rows - part.north));
    double *heights = trial->grid.samples;
    const double level = heights[whole.columns * whole.rows - 1];
    const int64_t how = random_below(seed, 4);
    for (int64_t row = part.north; row < part.south; row++)
        for (int64_t column = part.west; column < part.east; column++) {
            double *height = &heights[row * whole.columns + column];
            *height = how == 0 || isnan(*height) ? level
                      : how == 1                 ? *height + 500
                      : how == 2 ? *height + random_between(seed, -1.5, 1.5) * trial->tolerance
                                 : *height - (double)random_below(seed, 3);
        }
    store_part(trial, part);
}

/* Changes that are known post by post, and small blocks, make a small grid a large one. */
static void refresh_finely(struct trial_store *trial, const char *name)
{
    struct refresh refresh = {.store = trial->fixture.store,
                              .layer = fixture_layer(&trial->fixture, name),
                              .source = fixture_layer(&trial->fixture, "terrain")};
    assert_ok(recipe_read_inputs(refresh.layer, &refresh.recipe, &failure));
    assert_ok(recipe_read_settings(refresh.layer, &refresh.recipe, &failure));
    refresh.settings = scanner_of(refresh.recipe.settings.data, refresh.recipe.settings.size);
    const struct derivation job = {.block_bits = 1 + (unsigned)random_below(&trial->seed, 3),
                                   .changes = &trial->changes};
    assert_ok((refresh.layer->kind == HYPSO_LAYER_RQT ? rqt_refresh_as : patches_refresh_as)(
        &refresh, job, &failure));
    assert_int_equal(refresh.work, HYPSO_REFRESH_LOCAL);
    recipe_free(&refresh.recipe);
    hypso_layer_close(refresh.layer);
    hypso_layer_close(refresh.source);
}

static void assert_as_built(struct trial_store *trial, int variant, const char *name)
{
    build(trial, variant, "fresh");
    hypso_layer *refreshed = fixture_layer(&trial->fixture, name);
    hypso_layer *fresh = fixture_layer(&trial->fixture, "fresh");
    assert_same_tree(refreshed, fresh);
    hypso_layer_close(fresh);
    hypso_layer_close(refreshed);
    assert_ok(hypso_store_drop(trial->fixture.store, "fresh", &failure));
}

static void try_round(uint64_t round)
{
    struct trial_store trial = {.seed = round, .changes.level = GRID_BITS};
    fixture_open(&trial.fixture, 1 + round % 2, 0);
    trial.grid = random_case(random_bits(&trial.seed), 65);
    trial.tolerance = random_tolerance(&trial.seed);
    trial.surface = (hypso_patch_surface)random_below(&trial.seed, 5);
    const hypso_lattice whole = trial.grid.lattice;
    const hypso_box box = {(double)random_below(&trial.seed, whole.columns - 1), -5, 1000,
                           (double)(1 + random_below(&trial.seed, whole.rows))};
    trial.box = round % 5 == 0 ? &box : NULL;
    store_part(&trial, (struct rect){0, 0, whole.columns, whole.rows});
    const int variant = (int)(round % VARIANTS);
    build(&trial, variant, "model");
    for (int step = 0; step < 4; step++) {
        trial.changes.pages.count = 0;
        for (int64_t edits = 1 + random_below(&trial.seed, 2); edits > 0; edits--)
            edit(&trial);
        refresh_finely(&trial, "model");
        assert_as_built(&trial, variant, "model");
    }
    if (variant < 4 && !trial.box) {
        hypso_layer *layer = fixture_layer(&trial.fixture, "model");
        struct lattice_mesh mesh = mesh_of_layer(layer, NULL);
        assert_true(judge_mesh(&mesh, &trial.grid) <= trial.tolerance + 1e-12);
        ARRAY_FREE(&mesh.triangles);
        hypso_layer_close(layer);
    }
    assert_ok(hypso_store_check(trial.fixture.store, NULL, NULL, &failure));
    grid_changes_free(&trial.changes);
    hypso_raster_free(&trial.grid);
    fixture_close(&trial.fixture);
}

static void random_edits_give_what_a_build_gives(void **state)
{
    (void)state;
    const char *more = getenv("HYPSO_TEST_ROUNDS");
    const uint64_t rounds = more ? strtoull(more, NULL, 10) : 90;
    for (uint64_t round = 0; round < rounds; round++)
        try_round(round);
}

static hypso_status keep_work(void *work, const hypso_refreshed *refreshed, hypso_error *error)
{
    (void)error;
    *(hypso_refresh_work *)work = refreshed->work;
    return HYPSO_OK;
}

static hypso_refresh_work refresh_layer(struct fixture *fixture, const char *name)
{
    hypso_refresh_work work;
    hypso_refresh_options options = HYPSO_REFRESH_DEFAULTS;
    options.layer = name;
    options.visit = keep_work;
    options.context = &work;
    assert_ok(hypso_refresh(fixture->store, &options, &failure));
    return work;
}

/* By the pages' own generations. The third load stays in the root, and the fourth outgrows it. */
static void a_growing_grid_is_followed(void **state)
{
    (void)state;
    static const struct rect parts[] = {
        {0, 0, 600, 20}, {500, 5, 520, 9}, {600, 0, 1000, 30}, {1000, 0, 1100, 30}};
    static const char *const names[] = {"0", "1", "2", "3", "4", "5"};
    struct trial_store trial = {.tolerance = 2, .changes.level = GRID_BITS};
    fixture_open(&trial.fixture, 0, 0);
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        trial.grid =
            make_terrain((struct terrain){square_lattice(1100, 30, 1), i, 60, 2, 0.002, false});
        trial.changes.pages.count = 0;
        store_part(&trial, parts[i]);
        hypso_raster_free(&trial.grid);
        for (int variant = 0; variant < VARIANTS; variant += 1 + (variant < 3) * 2) {
            if (i == 0)
                build(&trial, variant, names[variant]);
            assert_int_equal(refresh_layer(&trial.fixture, names[variant]),
                             i == 0  ? HYPSO_REFRESH_NONE
                             : i < 3 ? HYPSO_REFRESH_LOCAL
                                     : HYPSO_REFRESH_REBUILT);
            assert_as_built(&trial, variant, names[variant]);
        }
    }
    grid_changes_free(&trial.changes);
    fixture_close(&trial.fixture);
}

/* A box gives the tree of a grid that has only its posts. */
static void a_box_is_a_smaller_grid(void **state)
{
    (void)state;
    for (int variant = 0; variant < VARIANTS; variant++) {
        struct trial_store trials[2];
        hypso_raster heights[2];
        for (int i = 0; i < 2; i++) {
            struct trial_store *trial = &trials[i];
            *trial = (struct trial_store){.tolerance = 3};
            fixture_open(&trial->fixture, 0, 0);
            trial->grid =
                make_terrain((struct terrain){square_lattice(90, 70, 1), 4, 90, 2, 0.01, true});
            const hypso_box box = {10.5, 9, 60, 200};
            trial->box = i ? &box : NULL;
            store_part(trial, i ? (struct rect){0, 0, 90, 70} : (struct rect){11, 0, 61, 61});
            build(trial, variant, "model");
            hypso_layer *layer = fixture_layer(&trial->fixture, "model");
            heights[i] = layer_window(layer);
            hypso_layer_close(layer);
            grid_changes_free(&trial->changes);
            hypso_raster_free(&trial->grid);
            fixture_close(&trial->fixture);
        }
        assert_memory_equal(&heights[0].lattice, &heights[1].lattice, sizeof(hypso_lattice));
        assert_memory_equal(heights[0].samples, heights[1].samples,
                            hypso_sample_size(heights[0].type) * 50 * 61);
        hypso_raster_free(&heights[0]);
        hypso_raster_free(&heights[1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_edits_give_what_a_build_gives),
        cmocka_unit_test(a_growing_grid_is_followed),
        cmocka_unit_test(a_box_is_a_smaller_grid),
    };
    /* The many small writes would wait for a disk. */
    if (access("/dev/shm", W_OK) == 0)
        setenv("TMPDIR", "/dev/shm", 1);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
