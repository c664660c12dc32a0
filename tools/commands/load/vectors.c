#include "tools/commands/load/options.h"
#include "tools/io/base/module.h"
#include "tools/io/vector/vector_load.h"

struct vector_plan {
    struct inputs inputs;
    struct vector_request request;
    char *axis_names;
};

static hypso_status read_axes(const char *text, struct vector_plan *plan, hypso_error *error)
{
    struct vector_request *request = &plan->request;
    char *rest = plan->axis_names = strdup(text);
    if (!rest)
        return FAIL_MEMORY(error);
    while (rest) {
        const char *name = strsep(&rest, ",");
        if (!*name || request->axis_field_count == COUNT_OF(request->axis_fields))
            return FAIL_USAGE(error, "--axes is '%s'; it must be 1 to %zu names between commas",
                              text, COUNT_OF(request->axis_fields));
        request->axis_fields[request->axis_field_count++] = name;
    }
    return HYPSO_OK;
}

static hypso_status read_request(struct call *call, struct vector_plan *plan, hypso_error *error)
{
    struct vector_request *request = &plan->request;
    int64_t dimensions = 0;
    int64_t threshold = 0;
    *request = (struct vector_request){.layer = call->layer_name ? call->layer_name : "terrain",
                                       .assigned_crs = call_text(call, "assign-crs"),
                                       .source_layer = call_text(call, "source-layer"),
                                       .id_field = call_text(call, "id-field"),
                                       .repairs = call_has(call, "repair")};
    TRY(call_integer(call, "dimensions", 2, HYPSO_MOST_DIMENSIONS, &dimensions, error));
    TRY(call_integer(call, "threshold", 1, UINT16_MAX, &threshold, error));
    TRY(call_z_unit(call, &request->z_unit, error));
    request->dimensions = (unsigned)dimensions;
    request->threshold = (unsigned)threshold;
    return call_has(call, "axes") ? read_axes(call_text(call, "axes"), plan, error) : HYPSO_OK;
}

static hypso_status load(struct call *call, struct vector_plan *plan, hypso_error *error)
{
    TRY(read_request(call, plan, error));
    TRY(call_inputs(call, INPUT_VECTORS, &plan->inputs, error));
    TRY(call_options_done(call, error));
    MODULE_IMPORT(load_files, "gdal", vector_load, error);
    struct vector_tally tally = {0};
    TRY(load_files(call, &plan->inputs, &plan->request, &tally, error));
    if (tally.without_geometry > 0)
        call_note(call, "features with no geometry are left out: %llu",
                  (unsigned long long)tally.without_geometry);
    json_t *summary;
    TRY(layer_to_json(call->store, plan->request.layer, &summary, error));
    json_object_update_new(summary,
                           json_pack("{sI sI sI sI}", "files", (json_int_t)plan->inputs.files.count,
                                     "features_read", (json_int_t)tally.features, "left_out",
                                     (json_int_t)tally.without_geometry, "repaired",
                                     (json_int_t)tally.repaired));
    return call_report(call, summary, error);
}

static hypso_status run(struct call *call, hypso_error *error)
{
    struct vector_plan plan = {0};
    hypso_status status = load(call, &plan, error);
    free(plan.axis_names);
    inputs_free(&plan.inputs);
    return status;
}

static bool claims(struct call *call)
{
    return inputs_guess(call_text(call, "as"), call->operands, call->operand_count) ==
           INPUT_VECTORS;
}

const struct command load_vectors_command = {
    .name = "load",
    .claims = claims,
    .access = ACCESS_CREATE,
    .takes_layer = true,
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .usage = "INPUT... --as vectors [--threshold N] [--dimensions D] [--id-field NAME] [--repair]",
    .summary = "Load points, lines and polygons, with their attributes, into a vectors layer",
    .details =
        "Features come from any format that OGR reads. They make or extend a vectors layer, and "
        "are reprojected to its CRS. Objects are numbered in order, from 1. The axes past X and Y "
        "are Z, then M, then the attributes in --axes; a layer of two dimensions keeps Z without "
        "searching it. A broken geometry stops the load, and the store stays as it was.",
    .example = "load andorra.hypso roads.geojson --as vectors --layer roads",
    .options =
        (const struct option_spec[]){
            OPTION_AS,
            {"assign-crs", "CRS", "the inputs' CRS, whatever they say; none for a plane in metres"},
            OPTION_Z_UNIT,
            {"threshold", "N", "what a block holds before it splits"},
            {"dimensions", "D", "how many axes are searched, from 2 to 8"},
            {"axes", "A,B,...", "numeric attributes that give the last axes"},
            {"id-field", "NAME", "the attribute that holds the ids; fid for the features' own"},
            {"source-layer", "NAME", "load only this layer of each file"},
            {"repair", NULL,
             "make invalid polygons valid, and leave out geometry that cannot be read"},
            OPTION_ENCODING,
            OPTIONS_END},
    .run = run,
};
