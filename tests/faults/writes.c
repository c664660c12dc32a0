#include "tests/faults/writes.h"

#include "storage/base/array.h"
#include "tests/support/fixture.h"

#include <hypso/batch.h>
#include <hypso/hierarchy.h>
#include <hypso/objects.h>
#include <hypso/patches.h>
#include <hypso/points.h>
#include <hypso/post_map.h>
#include <hypso/rasterize.h>
#include <hypso/rqt.h>
#include <hypso/tin.h>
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

static hypso_status describe_file(void *context, size_t index, hypso_source *source,
                                  hypso_error *error)
{
    const double step = index ? *(const double *)context : SPACING;
    (void)error;
    source->lattice = square_lattice(24, 12, step);
    source->lattice.origin.x += (double)index * 20 * SPACING;
    source->path = index ? "east.tif" : "west.tif";
    return HYPSO_OK;
}

static hypso_status read_file(void *context, void *handle, int64_t column, int64_t row,
                              int64_t columns, int64_t rows, void *samples, hypso_error *error)
{
    (void)context, (void)handle, (void)error;
    for (int64_t y = row, i = 0; y < row + rows; y++)
        for (int64_t x = column; x < column + columns; x++)
            ((double *)samples)[i++] = x % 8 == 5 && y == 4 ? NAN : (double)(x * y % 31);
    return HYPSO_OK;
}

static hypso_status load_two_files(hypso_store *store, double second_step, hypso_error *error)
{
    const hypso_sources sources = {sizeof sources, 2,         &second_step, describe_file,
                                   NULL,           read_file, NULL};
    hypso_load_options options = HYPSO_LOAD_DEFAULTS;
    options.layer = "files";
    options.resample = HYPSO_RESAMPLING_CUBIC;
    options.fill_voids = 3 * SPACING;
    return hypso_grid_load(store, &sources, &options, error);
}

static hypso_status load_files(hypso_store *store, hypso_error *error)
{
    return load_two_files(store, SPACING, error);
}

static hypso_status resample_files(hypso_store *store, hypso_error *error)
{
    return load_two_files(store, 1.5 * SPACING, error);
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
    options.into = layer;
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

static hypso_status load_points_from(hypso_store *store, uint64_t seed, hypso_error *error)
{
    hypso_point3 points[90];
    for (size_t i = 0; i < COUNT_OF(points); i++)
        points[i] =
            (hypso_point3){(double)random_below(&seed, 40) * 25,
                           (double)random_below(&seed, 30) * 20, random_between(&seed, 0, 99)};
    hypso_points_options options = HYPSO_POINTS_DEFAULTS;
    options.layer = "points";
    options.threshold = 16;
    hypso_points_load *load;
    TRY(hypso_points_open(store, &options, &load, error));
    hypso_status status = hypso_points_add(load, points, COUNT_OF(points), error);
    hypso_source_file file = HYPSO_SOURCE_FILE_DEFAULTS;
    file.path = "survey.las";
    if (status == HYPSO_OK)
        status = hypso_points_list_file(load, &file, error);
    return hypso_points_close(load, status, NULL, error);
}

static hypso_status load_points(hypso_store *store, hypso_error *error)
{
    return load_points_from(store, 3, error);
}

static hypso_status add_points(hypso_store *store, hypso_error *error)
{
    return load_points_from(store, 4, error);
}

static hypso_status build_tin(hypso_store *store, hypso_error *error)
{
    hypso_tin_options options = HYPSO_TIN_DEFAULTS;
    options.source = "points";
    options.into = "tin";
    return hypso_tin_build(store, &options, error);
}

static hypso_status build_tin_bjorke(hypso_store *store, hypso_error *error)
{
    hypso_tin_options options = HYPSO_TIN_DEFAULTS;
    options.source = "points";
    options.into = "new";
    options.method = HYPSO_TIN_BJORKE;
    return hypso_tin_build(store, &options, error);
}

static hypso_status build_tin_of_grid(hypso_store *store, hypso_error *error)
{
    hypso_tin_options options = HYPSO_TIN_DEFAULTS;
    options.into = "new";
    options.tolerance = 8;
    return hypso_tin_build(store, &options, error);
}

static hypso_status build_lined(hypso_store *store, const char *source, const char *into,
                                hypso_error *error)
{
    const hypso_tin_options options = {
        sizeof options, source, into, 8, .box = &(hypso_box){0, 0, 700, 600}, .lines = "vectors"};
    return hypso_tin_build(store, &options, error);
}

static hypso_status lines_on_grid(hypso_store *store, hypso_error *error)
{
    return build_lined(store, "terrain", "lined", error);
}

static hypso_status lines_on_points(hypso_store *store, hypso_error *error)
{
    return build_lined(store, "points", "new", error);
}

static hypso_status build_grid_of(hypso_store *store, const char *source,
                                  hypso_object_height_fn *height, hypso_error *error)
{
    hypso_grid_build_options options = HYPSO_GRID_BUILD_DEFAULTS;
    options.source = source;
    options.into = "new";
    options.like = "terrain";
    options.height = height;
    return hypso_grid_build(store, &options, NULL, error);
}

static hypso_status grid_of_points(hypso_store *store, hypso_error *error)
{
    return build_grid_of(store, "points", NULL, error);
}

static hypso_status grid_of_tin(hypso_store *store, hypso_error *error)
{
    return build_grid_of(store, "tin", NULL, error);
}

static hypso_status id_as_height(void *context, const hypso_object *object, double *height,
                                 hypso_error *error)
{
    (void)context, (void)error;
    *height = (double)object->id;
    return HYPSO_OK;
}

static hypso_status grid_of_vectors(hypso_store *store, hypso_error *error)
{
    return build_grid_of(store, "vectors", id_as_height, error);
}

static hypso_status build_patches(hypso_store *store, hypso_error *error)
{
    hypso_patches_options options = HYPSO_PATCHES_DEFAULTS;
    options.into = "patches";
    options.tolerance = 8;
    return hypso_patches_build(store, &options, error);
}

static hypso_status build_hierarchy_by(hypso_store *store, const char *source, const char *layer,
                                       hypso_hierarchy_method method, hypso_error *error)
{
    static const double TOLERANCES[] = {40, 20};
    hypso_hierarchy_options options = HYPSO_HIERARCHY_DEFAULTS;
    options.source = source;
    options.into = layer;
    options.method = method;
    if (method != HYPSO_HIERARCHY_REFINED) {
        options.tolerances = TOLERANCES;
        options.tolerance_count = COUNT_OF(TOLERANCES);
    }
    return hypso_hierarchy_build(store, &options, error);
}

static hypso_status build_adaptive(hypso_store *store, hypso_error *error)
{
    return build_hierarchy_by(store, "terrain", "adaptive", HYPSO_HIERARCHY_ADAPTIVE, error);
}

static hypso_status build_refined(hypso_store *store, hypso_error *error)
{
    return build_hierarchy_by(store, "tin", "refined", HYPSO_HIERARCHY_REFINED, error);
}

static hypso_status build_ternary(hypso_store *store, hypso_error *error)
{
    return build_hierarchy_by(store, "points", "new", HYPSO_HIERARCHY_TERNARY, error);
}

typedef __typeof__(hypso_editor_insert) add_fn;

/* Points, lines and polygons in turn. */
static hypso_status add_objects(hypso_store *store, add_fn *add, int count, uint64_t seed,
                                hypso_error *error)
{
    hypso_editor_options options = HYPSO_EDITOR_DEFAULTS;
    options.layer = "vectors";
    options.threshold = 4;
    hypso_editor *editor;
    TRY(hypso_editor_open(store, &options, &editor, error));
    hypso_status status = HYPSO_OK;
    for (int i = 0; status == HYPSO_OK && i < count; i++) {
        const double x = random_between(&seed, 0, 900);
        const double y = random_between(&seed, 0, 500);
        const double corners[] = {x, y, x + 90, y + 10, x + 30, y + 70};
        hypso_object object = HYPSO_OBJECT_DEFAULTS;
        object.type = (uint32_t)(HYPSO_OBJECT_POINT + i % 3);
        object.coordinates = corners;
        object.point_count = (size_t)(1 + i % 3);
        object.attributes = "{\"name\":\"one\"}";
        status = add(editor, &object, NULL, error);
    }
    return hypso_editor_close(editor, status, error);
}

static hypso_status load_vectors(hypso_store *store, hypso_error *error)
{
    return add_objects(store, hypso_editor_load, 24, 5, error);
}

static hypso_status insert_vectors(hypso_store *store, hypso_error *error)
{
    return add_objects(store, hypso_editor_insert, 6, 6, error);
}

static hypso_status remove_from(hypso_store *store, const char *layer, hypso_error *error)
{
    static const uint64_t IDS[] = {1, 2, 3, 5, 8, 9, 13, 14, 17};
    hypso_editor_options options = HYPSO_EDITOR_DEFAULTS;
    options.layer = layer;
    hypso_editor *editor;
    TRY(hypso_editor_open(store, &options, &editor, error));
    return hypso_editor_close(editor, hypso_editor_remove(editor, IDS, COUNT_OF(IDS), error),
                              error);
}

static hypso_status remove_vectors(hypso_store *store, hypso_error *error)
{
    return remove_from(store, "vectors", error);
}

static hypso_status remove_points(hypso_store *store, hypso_error *error)
{
    return remove_from(store, "points", error);
}

static hypso_status window_of(hypso_store *store, const char *name, hypso_error *error)
{
    hypso_objects_window_options options = HYPSO_OBJECTS_WINDOW_DEFAULTS;
    options.region =
        (hypso_region){.shape = HYPSO_SHAPE_CIRCLE, .centre = {400, 300}, .radius = 330};
    options.mode = HYPSO_WINDOW_CLIPPED;
    hypso_layer *layer;
    TRY(hypso_layer_open(store, name, &layer, error));
    hypso_status status = hypso_objects_window_into(layer, &options, "new", error);
    hypso_layer_close(layer);
    return status;
}

static hypso_status window_of_vectors(hypso_store *store, hypso_error *error)
{
    return window_of(store, "vectors", error);
}

static hypso_status window_of_points(hypso_store *store, hypso_error *error)
{
    return window_of(store, "points", error);
}

static hypso_status run_batch(hypso_layer *terrain, hypso_batch_job job, const char *into,
                              hypso_error *error)
{
    hypso_batch_options options = HYPSO_BATCH_DEFAULTS;
    options.job = job;
    options.into = into;
    hypso_batch *batch;
    TRY(hypso_batch_open(terrain, &options, &batch, error));
    hypso_status status = HYPSO_OK;
    for (int i = 0; status == HYPSO_OK && i < 2; i++) {
        hypso_observer observer = HYPSO_OBSERVER_DEFAULTS;
        observer.at = (hypso_point){310 + 900 * i, 270};
        observer.radius = 400;
        observer.pitch_high = i ? 5 : 90;
        status = hypso_batch_add(batch, &observer, error);
    }
    const hypso_batch_output output = HYPSO_BATCH_OUTPUT_DEFAULTS;
    if (status == HYPSO_OK)
        status = hypso_batch_run(batch, &output, error);
    hypso_batch_close(batch);
    return status;
}

static hypso_status batch_into(hypso_store *store, hypso_batch_job job, const char *into,
                               hypso_error *error)
{
    hypso_layer *terrain;
    TRY(hypso_layer_open(store, "terrain", &terrain, error));
    hypso_status status = run_batch(terrain, job, into, error);
    hypso_layer_close(terrain);
    return status;
}

static hypso_status store_viewsheds(hypso_store *store, hypso_error *error)
{
    return batch_into(store, HYPSO_BATCH_VIEWSHEDS, "viewsheds", error);
}

static hypso_status store_counts(hypso_store *store, hypso_error *error)
{
    return batch_into(store, HYPSO_BATCH_CUMULATIVE, "new", error);
}

static hypso_status store_total(hypso_store *store, hypso_error *error)
{
    hypso_post_map_options options = HYPSO_POST_MAP_DEFAULTS;
    options.radius = 5 * SPACING;
    options.azimuths = 4;
    options.checks = 2;
    options.into = "new";
    hypso_layer *terrain;
    hypso_batch *batch;
    TRY(hypso_layer_open(store, "terrain", &terrain, error));
    hypso_status status = hypso_post_map_open(terrain, &options, &batch, error);
    if (status == HYPSO_OK)
        status = hypso_batch_run(batch, NULL, error);
    hypso_batch_close(batch);
    hypso_layer_close(terrain);
    return status;
}

/* The choice makes no layer, so a write that does follows it. */
static hypso_status choose_sites(hypso_store *store, hypso_error *error)
{
    hypso_layer *terrain;
    TRY(hypso_layer_open(store, "terrain", &terrain, error));
    const hypso_sites_options options = {sizeof options, .count = 2,        .cell = 100,
                                         .linked = true, .link_range = 900, .effort = 0.02};
    hypso_observer model = HYPSO_OBSERVER_DEFAULTS;
    model.radius = 200;
    model.height = 300;
    hypso_batch *batch;
    hypso_status status = hypso_sites_open(terrain, NULL, &options, &batch, error);
    if (status == HYPSO_OK)
        status = hypso_batch_add_lattice(batch, NULL, 600, &model, error);
    if (status == HYPSO_OK)
        status = hypso_batch_run(batch, NULL, error);
    hypso_batch_close(batch);
    hypso_layer_close(terrain);
    return status == HYPSO_OK ? store_counts(store, error) : status;
}

static hypso_status drop(hypso_store *store, hypso_error *error)
{
    return hypso_store_drop(store, "terrain", error);
}

const struct write WRITES[] = {
    {"load", true, load_grid},
    {"rqt", true, build_rqt},
    {"points", true, load_points},
    {"tin", true, build_tin},
    {"patches", true, build_patches},
    {"vectors", true, load_vectors},
    {"adaptive", true, build_adaptive},
    {"refined", true, build_refined},
    {"viewsheds", true, store_viewsheds},
    {"files", true, load_files},
    {"lines-on-grid", true, lines_on_grid},
    {"lines-on-points", false, lines_on_points},
    {"resample", false, resample_files},
    {"cumulative", false, store_counts},
    {"total", false, store_total},
    {"sites", false, choose_sites},
    {"ternary", false, build_ternary},
    {"insert-vectors", false, insert_vectors},
    {"remove-vectors", false, remove_vectors},
    {"remove-points", false, remove_points},
    {"window-of-vectors", false, window_of_vectors},
    {"window-of-points", false, window_of_points},
    {"add-points", false, add_points},
    {"tin-bjorke", false, build_tin_bjorke},
    {"tin-of-grid", false, build_tin_of_grid},
    {"grid-of-points", false, grid_of_points},
    {"grid-of-tin", false, grid_of_tin},
    {"grid-of-vectors", false, grid_of_vectors},
    {"extend", false, extend_grid},
    {"synth", false, synth},
    {"rqt-bottom-up", false, build_rqt_upward},
    {"drop", false, drop},
    {NULL, false, NULL},
};
