#include "tests/faults/refreshes.h"

#include "storage/base/status.h"
#include "tests/support/fixture.h"

enum { SIDE = 20 };

static hypso_status load_square(hypso_store *store, int side, uint64_t seed, hypso_error *error)
{
    float heights[SIDE * SIDE];
    for (int post = 0; post < side * side; post++)
        heights[post] = (float)random_below(&seed, 12);
    const hypso_raster raster = {square_lattice(side, side, 30), HYPSO_FLOAT32, NAN, heights};
    hypso_load_options options = HYPSO_LOAD_DEFAULTS;
    options.layer = "edited";
    return hypso_grid_load_raster(store, &raster, &options, error);
}

static hypso_status run_job(hypso_layer *ground, hypso_batch_job job, const char *into,
                            hypso_error *error)
{
    hypso_batch_options options = HYPSO_BATCH_DEFAULTS;
    options.job = job;
    options.into = into;
    hypso_batch *batch;
    TRY(hypso_batch_open(ground, &options, &batch, error));
    hypso_observer observer = HYPSO_OBSERVER_DEFAULTS;
    observer.at = (hypso_point){310, 270};
    hypso_status status = hypso_batch_add(batch, &observer, error);
    if (status == HYPSO_OK)
        status = hypso_batch_run(batch, &(hypso_batch_output)HYPSO_BATCH_OUTPUT_DEFAULTS, error);
    hypso_batch_close(batch);
    return status;
}

static hypso_status run_jobs(hypso_store *store, hypso_error *error)
{
    hypso_layer *ground;
    TRY(hypso_layer_open(store, "edited", &ground, error));
    hypso_status status = run_job(ground, HYPSO_BATCH_VIEWSHEDS, "stale viewsheds", error);
    if (status == HYPSO_OK)
        status = run_job(ground, HYPSO_BATCH_CUMULATIVE, "stale counts", error);
    hypso_layer_close(ground);
    return status;
}

hypso_status make_stale_layers(hypso_store *store, hypso_error *error)
{
    const hypso_box box = {0, 0, 500, 500};
    const hypso_rqt_options rqt = {sizeof rqt, "edited", "stale rqt", 6, 4, .box = &box};
    const hypso_patches_options patches = {sizeof patches, "edited", "stale patches", 6,
                                           .surface = HYPSO_PATCH_UPPER};
    const hypso_grid_build_options grid = {sizeof grid, "edited", "stale grid", .resolution = 45};
    const hypso_tin_options tin = {sizeof tin, "edited", "stale tin", .tolerance = 6};
    hypso_hierarchy_options hierarchy = HYPSO_HIERARCHY_DEFAULTS;
    hierarchy.source = "edited";
    hierarchy.into = "stale hierarchy";
    hierarchy.tolerances = &(double){9};
    hierarchy.tolerance_count = 1;
    TRY(load_square(store, SIDE, 1, error));
    TRY(hypso_rqt_build(store, &rqt, error));
    TRY(hypso_patches_build(store, &patches, error));
    TRY(hypso_tin_build(store, &tin, error));
    TRY(hypso_grid_build(store, &grid, NULL, error));
    TRY(hypso_hierarchy_build(store, &hierarchy, error));
    TRY(run_jobs(store, error));
    return load_square(store, SIDE / 2, 2, error);
}

static hypso_status refresh(hypso_store *store, const char *layer, hypso_error *error)
{
    return hypso_refresh(
        store, &(hypso_refresh_options){sizeof(hypso_refresh_options), .layer = layer}, error);
}

static hypso_status refresh_rqt(hypso_store *store, hypso_error *error)
{
    return refresh(store, "stale rqt", error);
}

static hypso_status refresh_patches(hypso_store *store, hypso_error *error)
{
    return refresh(store, "stale patches", error);
}

static hypso_status refresh_tin(hypso_store *store, hypso_error *error)
{
    return refresh(store, "stale tin", error);
}

static hypso_status refresh_hierarchy(hypso_store *store, hypso_error *error)
{
    return refresh(store, "stale hierarchy", error);
}

static hypso_status refresh_grid(hypso_store *store, hypso_error *error)
{
    return refresh(store, "stale grid", error);
}

static hypso_status refresh_viewsheds(hypso_store *store, hypso_error *error)
{
    return refresh(store, "stale viewsheds", error);
}

static hypso_status refresh_counts(hypso_store *store, hypso_error *error)
{
    return refresh(store, "stale counts", error);
}

const struct write REFRESHES[] = {
    {"refresh-rqt", false, refresh_rqt},       {"refresh-patches", false, refresh_patches},
    {"refresh-tin", false, refresh_tin},       {"refresh-hierarchy", false, refresh_hierarchy},
    {"refresh-grid", false, refresh_grid},     {"refresh-viewsheds", false, refresh_viewsheds},
    {"refresh-counts", false, refresh_counts}, {NULL, false, NULL},
};
