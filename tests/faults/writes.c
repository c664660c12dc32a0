#include "tests/faults/writes.h"

#include "storage/array.h"
#include "tests/support/fixture.h"

#include <hypso/rqt.h>
#include <hypso/upkeep.h>

/* No test's own allocation may meet a fault, so the data lies on the stack. */
enum { COLUMNS = 70, ROWS = 21, SPACING = 30 };

static hypso_status load_hills(hypso_store *store, const char *layer, double west, uint64_t seed,
                               hypso_error *error)
{
    float heights[ROWS][COLUMNS];
    for (int row = 0; row < ROWS; row++)
        for (int column = 0; column < COLUMNS; column++)
            heights[row][column] = (float)rint(100 + 40 * sin(column / 7.0) * cos(row / 5.0) +
                                               random_between(&seed, 0, 3));
    heights[ROWS - 2][COLUMNS - 3] = NAN;
    hypso_raster raster = {square_lattice(COLUMNS, ROWS, SPACING), HYPSO_FLOAT32, NAN, heights};
    raster.lattice.origin.x += west;
    hypso_load_options options = HYPSO_LOAD_DEFAULTS;
    options.layer = layer;
    return hypso_grid_load_raster(store, &raster, &options, error);
}

static hypso_status load_grid(hypso_store *store, hypso_error *error)
{
    return load_hills(store, "terrain", 0, 1, error);
}

static hypso_status extend_grid(hypso_store *store, hypso_error *error)
{
    return load_hills(store, "terrain", -40 * SPACING, 2, error);
}

static hypso_status synth(hypso_store *store, hypso_error *error)
{
    hypso_synth_options options = HYPSO_SYNTH_DEFAULTS;
    options.layer = "synthetic";
    options.side = 130;
    return hypso_grid_synth(store, &options, error);
}

static hypso_status build_rqt_by(hypso_store *store, const char *layer, hypso_rqt_method method,
                                 hypso_error *error)
{
    hypso_rqt_options options = HYPSO_RQT_DEFAULTS;
    options.layer = layer;
    options.tolerance = 8;
    options.method = method;
    return hypso_rqt_build(store, &options, error);
}

static hypso_status build_rqt(hypso_store *store, hypso_error *error)
{
    return build_rqt_by(store, "rqt", HYPSO_RQT_TOP_DOWN, error);
}

static hypso_status build_rqt_upward(hypso_store *store, hypso_error *error)
{
    return build_rqt_by(store, "new", HYPSO_RQT_BOTTOM_UP, error);
}

static hypso_status drop(hypso_store *store, hypso_error *error)
{
    return hypso_store_drop(store, "terrain", error);
}

const struct write WRITES[] = {
    {"load", true, load_grid},
    {"rqt", true, build_rqt},
    {"extend", false, extend_grid},
    {"synth", false, synth},
    {"rqt-bottom-up", false, build_rqt_upward},
    {"drop", false, drop},
    {NULL, false, NULL},
};
