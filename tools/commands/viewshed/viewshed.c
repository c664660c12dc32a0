#include "tools/cli/sight_options.h"
#include "tools/io/raster/raster_file.h"
#include "tools/io/vector/cell_polygons.h"
#include "tools/io/vector/feature_file.h"

static hypso_status write_viewshed(struct call *call, const hypso_viewshed_options *options,
                                   const char *path, hypso_viewshed_summary *summary,
                                   hypso_error *error)
{
    const bool is_visibility = options->output == HYPSO_OUTPUT_VISIBLE;
    hypso_raster_sink sink = HYPSO_RASTER_SINK_DEFAULTS;
    if (!is_visibility && (!path || names_vector_file(path)))
        return FAIL_USAGE(error, "a required height or an angle needs a raster; add -o FILE.tif");
    if (!path)
        return hypso_viewshed(call->layer, options, NULL, summary, error);
    if (names_vector_file(path)) {
        struct cell_polygons *polygons;
        TRY(cell_polygons_open(path, call->layer, &call->control, &polygons, &sink, error));
        return cell_polygons_close(
            polygons, hypso_viewshed(call->layer, options, &sink, summary, error), error);
    }
    const struct raster_target target = {.path = path,
                                         .layer = call->layer,
                                         .picture =
                                             is_visibility ? PICTURE_VISIBILITY : PICTURE_VALUES,
                                         .observer = &options->observer,
                                         .control = &call->control};
    struct raster_file *file;
    TRY(raster_file_open(&target, &file, &sink, error));
    return raster_file_close(file, hypso_viewshed(call->layer, options, &sink, summary, error),
                             error);
}

static hypso_status run(struct call *call, hypso_error *error)
{
    hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
    TRY(call_viewshed_options(call, &options, error));
    TRY(call_number(call, "resolution", &options.resolution, error));
    if (call_has(call, "resolution") && options.resolution <= 0)
        return FAIL_USAGE(error, "--resolution must be above 0");
    const char *path = call_text(call, "o");
    TRY(call_options_done(call, error));
    hypso_viewshed_summary summary = HYPSO_VIEWSHED_SUMMARY_INIT;
    TRY(write_viewshed(call, &options, path, &summary, error));
    if (path && strcmp(path, "-") == 0)
        return HYPSO_OK;
    hypso_layer_info info = HYPSO_LAYER_INFO_INIT;
    hypso_layer_describe(call->layer, &info);
    json_t *json =
        json_pack("{so* so sI so sI}", "output", path ? json_text(path) : NULL, "eye",
                  json_measure(summary.eye), "visible_posts", (json_int_t)summary.visible_posts,
                  "visible_area_km2", json_measure(summary.visible_area / 1e6),
                  info.kind == HYPSO_LAYER_GRID ? "posts_examined" : "facets_examined",
                  (json_int_t)summary.examined);
    return path ? call_report(call, json, error) : call_print(call, json, error);
}

const struct command viewshed_command = {
    .name = "viewshed",
    .kinds = KIND(GRID) | KINDS_MESH,
    .usage = "--at X,Y [--height 2] [--target-height 0] [--radius M] [-o FILE]",
    .summary = "Find all that can be seen from a point",
    .details =
        "A raster lies on the grid's lattice, cut to the radius: 1 is visible, 0 hidden, and 255 "
        "no data or out of range. A .png draws it over shaded relief, and a vector file holds the "
        "visible cells as polygons. Without -o, only the visible area is given.",
    .example = "viewshed poland.hypso --at 20.088,49.179 --height 30 --radius 200000 -o rysy.tif",
    .options =
        (const struct option_spec[]){
            OPTIONS_VIEWSHED,
            {"resolution", "M", "on a mesh, the metres between the raster's posts"},
            {"o", "FILE", "write .tif, .png, .geojson, .gpkg or another format that GDAL writes"},
            OPTIONS_END},
    .run = run,
};
