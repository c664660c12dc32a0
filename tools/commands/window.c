#include "tools/cli/query_options.h"

static hypso_status list_posts(struct call *call, const hypso_window_options *options,
                               hypso_error *error)
{
    const hypso_destination to = call_table(call);
    char *summary;
    TRY(hypso_save_posts(call->layer, options, &to, &summary, error));
    return call_report_file(call, to.path, summary_parse(summary), error);
}

static hypso_status run(struct call *call, hypso_error *error)
{
    hypso_window_options options = HYPSO_WINDOW_DEFAULTS;
    hypso_raster_content content = HYPSO_CONTENT_HEIGHTS;
    hypso_raster_file_options how;
    const char *path = call_text(call, "o");
    const bool is_table =
        is_standard_output(path) || has_extension(path, ".json") || has_extension(path, ".csv");
    TRY(call_window_options(call, &options, error));
    if (!is_table)
        TRY(call_content(call, &content, error));
    TRY(call_raster_options(call, path, content, &how, error));
    TRY(call_options_done(call, error));
    if (is_table)
        return list_posts(call, &options, error);
    const hypso_destination to = call_destination(call);
    char *summary;
    TRY(hypso_save_window(call->layer, &options, &how, &to, &summary, error));
    return call_report_file(call, path, summary_parse(summary), error);
}

const struct command window_command = {
    .name = "window",
    .kinds = KINDS_SURFACE,
    .usage = "[--bbox W,S,E,N | --polygon FILE | --at X,Y --radius M] [--resolution M] [-o FILE]",
    .summary = "Cut out the posts or the objects in a box, a polygon or a circle",
    .details =
        "A grid gives the posts inside, boundary included, and other surfaces are evaluated on a "
        "lattice. The raster is in the layer's CRS. Without -o, the valid posts are printed as "
        "CSV.",
    .example = "window poland.hypso --bbox 19.5,49.1,20.5,49.6 -o tatras.tif",
    .options =
        (const struct option_spec[]){
            OPTIONS_REGION,
            OPTION_LATTICE,
            OPTIONS_LEVEL,
            {"resolution", "M",
             "metres between posts; a grid gives its coarsest overview that is at least this fine"},
            {"o", "FILE",
             "write .tif, .png (shaded relief), another raster format of GDAL, .csv or .json"},
            OPTIONS_MAP,
            {"content", "NAME",
             "what a layer of results holds, for its colours and legend: counts, visible-area, "
             "sky-view, sunlit, sun-hours, difference or values (default: what its job made)"},
            OPTIONS_END},
    .run = run,
};

static hypso_status run_objects(struct call *call, hypso_error *error)
{
    hypso_objects_window_options options = HYPSO_OBJECTS_WINDOW_DEFAULTS;
    hypso_bounds limits;
    TRY(call_objects_options(call, &options, &limits, error));
    const char *into = call_text(call, "into");
    const char *path = call_text(call, "o");
    if (into && path)
        return FAIL_USAGE(error, "give only one of --into and -o");
    TRY(call_options_done(call, error));
    if (into) {
        TRY(hypso_objects_window_into(call->layer, &options, into, error));
        return call_report_layer(call, into, error);
    }
    const hypso_destination to = call_destination(call);
    char *summary;
    TRY(hypso_save_objects(call->layer, &options, &to, &summary, error));
    return call_report_file(call, path, summary_parse(summary), error);
}

/* A TIN is a surface too, which the other variant turns into a raster. */
static bool claims(struct call *call)
{
    static const char *const RASTERS[] = {".tif", ".tiff", ".png", ".svg", ".asc", ".nc", ".img"};
    const hypso_layer_info info = info_of(call->layer);
    if (info.kind != HYPSO_LAYER_TIN)
        return true;
    const char *path = call_text(call, "o");
    for (size_t i = 0; path && i < COUNT_OF(RASTERS); i++)
        if (has_extension(path, RASTERS[i]))
            return false;
    return !call_has(call, "resolution");
}

const struct command window_objects_command = {
    .name = "window",
    .kinds = KIND(POINTS) | KIND(VECTORS) | KIND(TIN),
    .claims = claims,
    .usage = "[--bbox W,S,E,N | --polygon FILE | --at X,Y --radius M] [--mode "
             "inclusive|exclusive|clipped] [--into LAYER | -o FILE]",
    .summary = "Cut out the objects in a box, a polygon or a circle",
    .details =
        "Points, vectors and TINs give objects, each once, with its id and attributes and in the "
        "layer's CRS. The window's boundary counts as inside. Without -o or --into, GeoJSON is "
        "printed. A TIN gives a raster instead if --resolution is given.",
    .example = "window andorra.hypso --layer roads --at 1.52,42.51 --radius 500 --mode clipped -o "
               "town.gpkg",
    .options =
        (const struct option_spec[]){
            OPTIONS_REGION,
            {"mode", "inclusive|exclusive|clipped",
             "objects that meet the window (default), those wholly in it, or their parts in it"},
            {"limits", "LOW,HIGH,...",
             "a range for each axis past X and Y, or for the heights of points or a TIN"},
            {"into", "LAYER", "make a new layer of the objects"},
            {"o", "FILE", "write .geojson or any vector format that OGR writes"},
            OPTIONS_END},
    .run = run_objects,
};
