#include "tools/commands/load/options.h"
#include "tools/io/base/module.h"
#include "tools/io/raster/raster_load.h"

static hypso_status read_request(struct call *call, struct raster_request *request,
                                 hypso_error *error)
{
    static const char *const METHODS[] = {"nearest", "bilinear", "cubic", "average",
                                          "min",     "max",      NULL};
    int method = -1;
    int64_t band = 0;
    *request = (struct raster_request){.layer = call->layer_name ? call->layer_name : "terrain",
                                       .assigned_crs = call_text(call, "assign-crs"),
                                       .nodata = NAN};
    TRY(call_z_unit(call, &request->z_unit, error));
    TRY(call_choice(call, "resample", METHODS, &method, error));
    TRY(call_integer(call, "band", 1, UINT16_MAX, &band, error));
    TRY(call_number(call, "nodata", &request->nodata, error));
    TRY(call_number(call, "precision", &request->precision, error));
    if (call_has(call, "precision") && request->precision <= 0)
        return FAIL_USAGE(error, "--precision must be above 0");
    request->resampling = method < 0 ? NULL : method == 0 ? "near" : METHODS[method];
    request->band = (int)band;
    request->memory = call->store_options.memory;
    return call_options_done(call, error);
}

static hypso_status run(struct call *call, hypso_error *error)
{
    struct raster_request request = {0};
    MODULE_IMPORT(load, "gdal", raster_load, error);
    struct inputs inputs = {0};
    size_t loaded = 0;
    hypso_status status = call_inputs(call, INPUT_RASTER, &inputs, error);
    if (status == HYPSO_OK)
        status = read_request(call, &request, error);
    if (status == HYPSO_OK)
        status = load(call, &inputs, &request, &loaded, error);
    inputs_free(&inputs);
    if (status == HYPSO_ERROR_CANCELLED)
        return FAIL(error, status,
                    "stopped; the store is as it was, and the same command continues the load");
    TRY(status);
    json_t *summary;
    TRY(layer_to_json(call->store, request.layer, &summary, error));
    json_object_set_new(summary, "files", json_integer((json_int_t)loaded));
    return call_report(call, summary, error);
}

const struct command load_command = {
    .name = "load",
    .access = ACCESS_CREATE,
    .takes_layer = true,
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .usage = "INPUT... [--assign-crs CRS] [--z-unit m|ft|us-ft] [--nodata V] [--precision M] "
             "[--resample METHOD]",
    .summary = "Load rasters, points or vectors into a layer",
    .details =
        "An input is a file, a folder (searched in name order) or @list.txt. Rasters, in any "
        "format that GDAL reads, make or extend a grid layer. Where they overlap the later one "
        "wins, except where it is void. Rasters off the layer's lattice or CRS are refused "
        "unless --resample is given. A load is all or nothing; repeat an interrupted one to "
        "continue it.",
    .example = "load poland.hypso srtm/",
    .options =
        (const struct option_spec[]){
            OPTION_AS,
            OPTION_ASSIGN_CRS,
            OPTION_Z_UNIT,
            {"nodata", "V", "the value that marks voids, in place of the inputs' own"},
            {"precision", "M", "round heights to this step, to save space"},
            {"resample", "nearest|bilinear|cubic|average|min|max",
             "bring rasters onto the layer's lattice and CRS"},
            {"band", "N", "the band that holds the heights, if there are several"},
            OPTION_ENCODING,
            OPTIONS_END},
    .run = run,
};
