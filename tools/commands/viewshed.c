#include "tools/cli/query_options.h"

static bool names_no_raster(struct call *call)
{
    const char *path = call_text(call, "o");
    return !path || names_vector_file(path);
}

static hypso_status read_options(struct call *call, hypso_viewshed_options *options,
                                 hypso_error *error)
{
    TRY(call_viewshed_options(call, options, error));
    TRY(call_resolution(call, &options->resolution, error));
    if (options->output != HYPSO_OUTPUT_VISIBLE && names_no_raster(call))
        return FAIL_USAGE(error, "a required height or an angle needs a raster; add -o FILE.tif");
    return call_options_done(call, error);
}

/* With no file, the summary is the answer. */
static hypso_status report(struct call *call, const char *path, json_t *summary, hypso_error *error)
{
    return path ? call_report_file(call, path, summary, error) : call_print(call, summary, error);
}

static hypso_status run(struct call *call, hypso_error *error)
{
    hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
    hypso_raster_file_options how;
    hypso_destination to = call_destination(call);
    to.path = call_text(call, "o");
    TRY(call_raster_options(call, to.path, HYPSO_CONTENT_VISIBILITY, &how, error));
    TRY(read_options(call, &options, error));
    char *summary;
    TRY(hypso_save_viewshed(call->layer, &options, &how, &to, &summary, error));
    note_low_targets(call, &to.notes);
    return report(call, to.path, summary_parse(summary), error);
}

static hypso_status run_field_of_view(struct call *call, hypso_error *error)
{
    hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
    TRY(read_options(call, &options, error));
    hypso_destination to = call_destination(call);
    to.path = call_text(call, "o");
    char *summary;
    TRY(hypso_save_field_of_view(call->layer, &options, &to, &summary, error));
    return report(call, to.path, summary_parse(summary), error);
}

static hypso_status run_stored(struct call *call, hypso_error *error)
{
    const char *id = call_text(call, "id");
    hypso_raster_file_options how;
    hypso_destination to = call_destination(call);
    to.path = call_text(call, "o");
    if (id)
        TRY(call_raster_options(call, to.path, HYPSO_CONTENT_VISIBILITY, &how, error));
    TRY(call_options_done(call, error));
    if (!id) {
        to = call_table(call);
        return hypso_save_areas(call->layer, &to, error);
    }
    char *summary;
    TRY(hypso_save_stored_viewshed(call->layer, id, &call->control, &how, &to, &summary, error));
    return report(call, to.path, summary_parse(summary), error);
}

const struct command viewshed_command = {
    .name = "viewshed",
    .kinds = KINDS_SIGHT,
    .usage = "--at X,Y [--height 2] [--target-height 0] [--radius M] [-o FILE]",
    .summary = "Find all that can be seen from a point",
    .details =
        "A raster lies on the grid's lattice, cut to the radius: 1 is visible, 0 hidden, and 255 "
        "no data or out of range. A .png draws it over shaded relief, with --map as a finished "
        "map, and a vector file holds the "
        "visible cells as polygons. Without -o, only the visible area is given.",
    .example = "viewshed poland.hypso --at 20.088,49.179 --height 30 --radius 200000 -o rysy.tif",
    .options =
        (const struct option_spec[]){
            OPTIONS_VIEWSHED,
            {"resolution", "M", "on a mesh, the metres between the raster's posts"},
            {"o", "FILE", "write .tif, .png, .geojson, .gpkg or another format that GDAL writes"},
            OPTIONS_MAP,
            OPTIONS_LEVEL,
            OPTIONS_END},
    .run = run,
};

const struct command field_of_view_command = {
    .name = "viewshed",
    .kinds = KINDS_MESH | KIND(HIERARCHY),
    .claims = names_no_raster,
    .usage = "--layer MESH --at X,Y [--height 2] [--radius M] [-o FILE.geojson]",
    .summary = "Find the exact visible part of every facet of a mesh",
    .details = "On an rqt, a tin or a hierarchy, a vector file gets one polygon for each visible "
               "part of a "
               "facet, with its area in square metres. Without -o, only their total area is given.",
    .example = "viewshed poland.hypso --layer mesh --at 20.088,49.179 --radius 20000 -o view.gpkg",
    .options = (const struct option_spec[]){OPTIONS_VIEWSHED,
                                            {"o", "FILE", "write .geojson, .gpkg, .shp or .fgb"},
                                            OPTIONS_LEVEL,
                                            OPTIONS_END},
    .run = run_field_of_view,
};

const struct command stored_viewshed_command = {
    .name = "viewshed",
    .kinds = KIND(VIEWSHEDS),
    .access = ACCESS_READ,
    .usage = "--layer LAYER [--id ID] [-o FILE]",
    .summary = "Read back a viewshed that a batch job kept",
    .details = "Without --id, gives the table of the layer's observers and their visible areas.",
    .example = "viewshed alps.hypso --layer masts --id north-7 -o seen.tif",
    .options =
        (const struct option_spec[]){
            {"id", "ID", "the observer"},
            {"o", "FILE", "its viewshed as a raster, a picture or polygons; or else the table"},
            OPTIONS_MAP,
            OPTIONS_END},
    .run = run_stored,
};
