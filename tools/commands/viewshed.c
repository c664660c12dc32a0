#include "tools/cli/query_options.h"

static hypso_raster_file_options file_options(struct call *call, bool is_visibility,
                                              const hypso_point *observer)
{
    return (hypso_raster_file_options){sizeof(hypso_raster_file_options),
                                       is_visibility ? HYPSO_CONTENT_VISIBILITY
                                                     : HYPSO_CONTENT_VALUES,
                                       observer, &call->control, call_notes(call)};
}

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
    hypso_viewshed_summary summary = HYPSO_VIEWSHED_SUMMARY_INIT;
    const char *path = call_text(call, "o");
    TRY(read_options(call, &options, error));
    const hypso_raster_file_options how =
        file_options(call, options.output == HYPSO_OUTPUT_VISIBLE, &options.observer);
    hypso_raster_file *file = NULL;
    hypso_raster_sink sink = HYPSO_RASTER_SINK_DEFAULTS;
    if (path)
        TRY(hypso_raster_file_open(path, call->layer, &how, &file, &sink, error));
    TRY(hypso_raster_file_close(
        file, hypso_viewshed(call->layer, &options, path ? &sink : NULL, &summary, error), error));
    const hypso_notes notes = call_notes(call);
    note_low_targets(call, &notes);
    char *text;
    TRY(hypso_viewshed_report(call->layer, &options, &summary, notes, &text, error));
    return report(call, path, summary_parse(text), error);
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

/* A picture has the relief of the terrain, unless that has changed or gone. */
static hypso_status write_stored(struct call *call, const hypso_observer *observer,
                                 const char *path, hypso_error *error)
{
    const hypso_layer_info info = info_of(call->layer);
    hypso_layer *terrain = NULL;
    if (has_extension(path, ".png") && info.source && !info.source_changed)
        TRY(hypso_layer_open(call->store, info.source, &terrain, error));
    const hypso_raster_file_options how = file_options(call, true, &observer->at);
    hypso_raster_file *file;
    hypso_raster_sink sink = HYPSO_RASTER_SINK_DEFAULTS;
    hypso_status status =
        hypso_raster_file_open(path, terrain ? terrain : call->layer, &how, &file, &sink, error);
    if (status == HYPSO_OK)
        status = hypso_viewsheds_read(call->layer, observer->id, &sink, &call->control, error);
    status = hypso_raster_file_close(file, status, error);
    hypso_layer_close(terrain);
    return status;
}

static hypso_status run_stored(struct call *call, hypso_error *error)
{
    const char *id = call_text(call, "id");
    const char *path = call_text(call, "o");
    TRY(call_options_done(call, error));
    const hypso_destination table = call_table(call);
    if (!id)
        return hypso_save_areas(call->layer, &table, error);
    hypso_observer observer = HYPSO_OBSERVER_DEFAULTS;
    hypso_viewshed_summary summary = HYPSO_VIEWSHED_SUMMARY_INIT;
    TRY(hypso_viewsheds_find(call->layer, id, &observer, &summary, error));
    if (path)
        TRY(write_stored(call, &observer, path, error));
    return report(call, path, area_to_json(&observer, &summary), error);
}

const struct command viewshed_command = {
    .name = "viewshed",
    .kinds = KINDS_POSTS | KINDS_MESH,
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

const struct command field_of_view_command = {
    .name = "viewshed",
    .kinds = KINDS_MESH,
    .claims = names_no_raster,
    .usage = "--layer MESH --at X,Y [--height 2] [--radius M] [-o FILE.geojson]",
    .summary = "Find the exact visible part of every facet of a mesh",
    .details =
        "On an rqt or a tin layer, a vector file gets one polygon for each visible part of a "
        "facet, with its area in square metres. Without -o, only their total area is given.",
    .example = "viewshed poland.hypso --layer mesh --at 20.088,49.179 --radius 20000 -o view.gpkg",
    .options = (const struct option_spec[]){OPTIONS_VIEWSHED,
                                            {"o", "FILE", "write .geojson, .gpkg, .shp or .fgb"},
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
            OPTIONS_END},
    .run = run_stored,
};
