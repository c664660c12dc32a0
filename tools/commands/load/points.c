#include "tools/commands/load/options.h"
#include "tools/io/base/module.h"
#include "tools/io/points/loader.h"

#include <sys/stat.h>

/* Where a folder has several, the first of these is its data, and the rest describe it. */
enum reader { READER_LAS, READER_TEXT, READER_OGR, READERS };

static const char *const REPEAT_RULES[] = {
    [HYPSO_REPEAT_LAST] = "last",     [HYPSO_REPEAT_FIRST] = "first",
    [HYPSO_REPEAT_LOWEST] = "lowest", [HYPSO_REPEAT_HIGHEST] = "highest",
    [HYPSO_REPEAT_MEAN] = "mean",     NULL};

struct point_plan {
    struct inputs inputs;
    ARRAY(struct point_file) files;
    bool uses[READERS];
    struct point_request request;
};

static enum reader reader_of(const struct input *input)
{
    const char *path = input->path;
    if (has_extension(path, ".las") || has_extension(path, ".laz") ||
        (input->named && input_starts_with(path, "LASF")))
        return READER_LAS;
    /* Text has no end of extensions, so a file that OGR is not known for is taken for text. */
    const bool is_gdals = input_kind_of(path) == INPUT_VECTORS || has_extension(path, ".zip") ||
                          has_extension(path, ".vrt") || input_is_virtual(path);
    return is_gdals ? READER_OGR : READER_TEXT;
}

static hypso_status add_file(struct point_plan *plan, const char *path, enum reader reader,
                             hypso_error *error)
{
    struct stat about;
    struct point_file file = {path, stat(path, &about) == 0 ? (uint64_t)about.st_size : 0,
                              reader == READER_LAS ? las_read : text_points_read};
    if (reader == READER_OGR) {
        MODULE_IMPORT(read, "gdal", ogr_points_read, error);
        file.read = read;
    }
    plan->uses[reader] = true;
    return ARRAY_PUSH(&plan->files, file, error);
}

static hypso_status choose_files(struct call *call, struct point_plan *plan, hypso_error *error)
{
    TRY(call_inputs(call, INPUT_POINTS, &plan->inputs, error));
    const struct input *inputs = plan->inputs.files.items;
    enum reader of_folders = READERS;
    for (size_t i = 0; i < plan->inputs.files.count; i++)
        if (!inputs[i].named)
            of_folders = MIN(of_folders, reader_of(&inputs[i]));
    const char *passed = NULL;
    for (size_t i = 0; i < plan->inputs.files.count; i++) {
        const enum reader reader = reader_of(&inputs[i]);
        if (inputs[i].named || reader == of_folders)
            TRY(add_file(plan, inputs[i].path, reader, error));
        else if (!passed)
            passed = inputs[i].path;
    }
    if (passed)
        call_note(call,
                  "files beside the %s files are left out unless they are named: %zu, such as %s",
                  of_folders == READER_LAS ? "LAS" : "text",
                  plan->inputs.files.count - plan->files.count, passed);
    return HYPSO_OK;
}

static hypso_status read_classes(struct call *call, bool classes[256], hypso_error *error)
{
    double listed[256];
    size_t count = 0;
    TRY(call_numbers(call, "classes", 1, COUNT_OF(listed), listed, &count, error));
    memset(classes, count == 0, 256);
    for (size_t i = 0; i < count; i++) {
        if (listed[i] < 0 || listed[i] > 255 || listed[i] != floor(listed[i]))
            return FAIL_USAGE(error, "--classes takes whole numbers from 0 to 255, not %g",
                              listed[i]);
        classes[(int)listed[i]] = true;
    }
    return HYPSO_OK;
}

/* The options of a reader that no file needs stay unread, and so are refused. */
static hypso_status read_request(struct call *call, struct point_plan *plan, hypso_error *error)
{
    struct point_request *request = &plan->request;
    int repeats = HYPSO_REPEAT_LAST;
    int64_t threshold = 0;
    *request = (struct point_request){.layer = call->layer_name ? call->layer_name : "terrain",
                                      .assigned_crs = call_text(call, "assign-crs"),
                                      .nodata = NAN};
    TRY(call_z_unit(call, &request->z_unit, error));
    TRY(call_number(call, "nodata", &request->nodata, error));
    TRY(call_choice(call, "repeats", REPEAT_RULES, &repeats, error));
    TRY(call_integer(call, "threshold", 1, UINT16_MAX, &threshold, error));
    request->repeats = (hypso_repeat_rule)repeats;
    request->threshold = (unsigned)threshold;
    request->source.ignore_crs = request->assigned_crs != NULL;
    request->source.text.notes = call_notes(call);
    if (plan->uses[READER_LAS])
        TRY(read_classes(call, request->source.classes, error));
    if (plan->uses[READER_TEXT])
        TRY(call_text_format(call, &request->source.text, error));
    if (plan->uses[READER_OGR])
        request->source.z_field = call_text(call, "z-field");
    return call_options_done(call, error);
}

static void note_missing_crs(struct call *call, hypso_layer *layer)
{
    hypso_layer_info info = HYPSO_LAYER_INFO_INIT;
    hypso_crs crs = HYPSO_CRS_DEFAULTS;
    hypso_layer_describe(layer, &info);
    hypso_layer_crs(layer, &crs);
    const hypso_box box = info.extent;
    if (crs.kind == HYPSO_CRS_NONE && box.west >= -180 && box.east <= 360 && box.south >= -90 &&
        box.north <= 90)
        call_note(call, "with no CRS, X and Y are metres; if they are degrees, drop the layer and "
                        "load it with --assign-crs EPSG:4326");
}

static hypso_status load(struct call *call, struct point_plan *plan, hypso_error *error)
{
    hypso_points_summary report = HYPSO_POINTS_SUMMARY_INIT;
    uint64_t left_out;
    TRY(choose_files(call, plan, error));
    TRY(read_request(call, plan, error));
    TRY(point_files_load(call, &plan->request, plan->files.items, plan->files.count, &report,
                         &left_out, error));
    if (report.repeats > 0)
        call_note(
            call,
            "%llu points repeat a position; the %s height of each position is kept (--repeats)",
            (unsigned long long)report.repeats, REPEAT_RULES[plan->request.repeats]);
    json_t *summary;
    TRY(hypso_layer_open(call->store, plan->request.layer, &call->layer, error));
    note_missing_crs(call, call->layer);
    TRY(layer_json(call->layer, &summary, error));
    json_object_update_new(summary,
                           json_pack("{sI sI sI sI sI}", "files", (json_int_t)plan->files.count,
                                     "points_read", (json_int_t)report.given, "left_out",
                                     (json_int_t)left_out, "repeats", (json_int_t)report.repeats,
                                     "repeated_positions", (json_int_t)report.repeated_positions));
    return call_report(call, summary, error);
}

static hypso_status run(struct call *call, hypso_error *error)
{
    struct point_plan plan = {0};
    hypso_status status = load(call, &plan, error);
    free(plan.files.items);
    inputs_free(&plan.inputs);
    return status;
}

static bool claims(struct call *call)
{
    return inputs_guess(call_text(call, "as"), call->operands, call->operand_count) == INPUT_POINTS;
}

const struct command load_points_command = {
    .name = "load",
    .claims = claims,
    .access = ACCESS_CREATE,
    .takes_layer = true,
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .usage = "INPUT... --as points [--columns X,Y,Z] [--classes 2,9] [--repeats RULE]",
    .summary = "Load scattered heights into a points layer",
    .details =
        "Points come from XYZ or CSV text (- is standard input), from LAS 1.0 to 1.4, or from "
        "the vertices of a file that OGR reads. They make or extend a points layer. Points "
        "with exactly the same X and Y become one, with the last one's height unless "
        "--repeats says otherwise.",
    .example = "load survey.hypso tiles/ --as points --classes 2",
    .options =
        (const struct option_spec[]){
            OPTION_AS,
            OPTION_ASSIGN_CRS,
            OPTION_Z_UNIT,
            {"nodata", "V", "leave out points with this height"},
            {"classes", "A,B,...", "the LAS classes to keep; 2 is ground (default: all)"},
            {"z-field", "NAME", "the attribute of a vector file that holds the heights"},
            {"repeats", "last|first|lowest|highest|mean",
             "the height that a repeated position keeps (default: last)"},
            {"threshold", "N", "what a block holds before it splits"},
            OPTIONS_TEXT,
            OPTIONS_END},
    .run = run,
};
