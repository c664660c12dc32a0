#include "tools/cli/command.h"
#include "tools/io/results/object_file.h"

static hypso_status write_object(void *file, const hypso_object *object, hypso_error *error)
{
    return object_file_write(file, object, NULL, error);
}

static hypso_status read_limits(struct call *call, hypso_bounds *limits, hypso_error *error)
{
    hypso_objects_info info = HYPSO_OBJECTS_INFO_INIT;
    TRY(hypso_objects_describe(call->layer, &info, error));
    size_t axes = MAX(info.dimensions, 3) - 2;
    double numbers[2 * HYPSO_MOST_DIMENSIONS];
    TRY(call_numbers(call, "limits", 2 * axes, 2 * axes, numbers, NULL, error));
    for (size_t i = 0; i < axes; i++) {
        limits->low[2 + i] = numbers[2 * i];
        limits->high[2 + i] = numbers[2 * i + 1];
    }
    return HYPSO_OK;
}

static hypso_status window_into(struct call *call, const hypso_objects_window_options *options,
                                const char *name, hypso_error *error)
{
    json_t *summary;
    TRY(hypso_objects_window_into(call->layer, options, name, error));
    TRY(layer_to_json(call->store, name, &summary, error));
    return call_report(call, summary, error);
}

static hypso_status run(struct call *call, hypso_error *error)
{
    static const char *const MODES[] = {[HYPSO_WINDOW_INCLUSIVE] = "inclusive",
                                        [HYPSO_WINDOW_EXCLUSIVE] = "exclusive",
                                        [HYPSO_WINDOW_CLIPPED] = "clipped",
                                        NULL};
    hypso_objects_window_options options = HYPSO_OBJECTS_WINDOW_DEFAULTS;
    hypso_bounds limits = {{0}, {0}};
    int mode = HYPSO_WINDOW_INCLUSIVE;
    TRY(call_region(call, &options.region, error));
    TRY(call_choice(call, "mode", MODES, &mode, error));
    if (call_has(call, "limits")) {
        TRY(read_limits(call, &limits, error));
        options.limits = &limits;
    }
    options.mode = (hypso_window_mode)mode;
    options.control = &call->control;
    const char *into = call_text(call, "into");
    const char *path = call_text(call, "o");
    if (into && path)
        return FAIL_USAGE(error, "give only one of --into and -o");
    TRY(call_options_done(call, error));
    if (into)
        return window_into(call, &options, into, error);
    struct object_file file;
    hypso_status status = object_file_open(&file, path, call->layer, error);
    if (status == HYPSO_OK)
        status = hypso_objects_window(call->layer, &options, write_object, &file, error);
    TRY(object_file_close(&file, status, error));
    if (!path || strcmp(path, "-") == 0)
        return HYPSO_OK;
    return call_report(
        call, json_pack("{so sI}", "output", json_text(path), "objects", (json_int_t)file.count),
        error);
}

/* A TIN is a surface too, which the other variant turns into a raster. */
static bool claims(struct call *call)
{
    static const char *const RASTERS[] = {".tif", ".tiff", ".png", ".asc", ".nc", ".img"};
    hypso_layer_info info = HYPSO_LAYER_INFO_INIT;
    hypso_layer_describe(call->layer, &info);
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
    .run = run,
};
