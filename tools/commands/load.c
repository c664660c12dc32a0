#include "tools/cli/text_options.h"
#include "tools/io/points/loader.h"
#include "tools/io/raster/raster_load.h"

// clang-format off
#define OPTION_AS {"as", "grid|points|vectors", "what the inputs are (default: guessed from their names)"}
#define OPTION_ONLY {"only", "GLOB", "in folders and archives, take only the files whose names match"}
#define OPTION_ASSIGN_CRS {"assign-crs", "CRS", "the inputs' CRS, whatever they say"}
#define OPTION_Z_UNIT {"z-unit", "m|ft|us-ft", "the unit of the heights, whatever the inputs say"}
// clang-format on

static const char *const KINDS[] = {"grid", "points", "vectors", NULL};

static hypso_layer_kind kind_of(struct call *call)
{
    const char *as = call_text(call, "as");
    if (!as && call->operand_count > 0)
        return hypso_files_kind(call->operands[0]);
    return as && strcmp(as, "points") == 0    ? HYPSO_LAYER_POINTS
           : as && strcmp(as, "vectors") == 0 ? HYPSO_LAYER_VECTORS
                                              : HYPSO_LAYER_GRID;
}

static bool has_points(struct call *call)
{
    return kind_of(call) == HYPSO_LAYER_POINTS;
}

static bool has_vectors(struct call *call)
{
    return kind_of(call) == HYPSO_LAYER_VECTORS;
}

static hypso_status read_count(struct call *call, const char *name, int64_t low, int64_t high,
                               unsigned *count, hypso_error *error)
{
    int64_t given = 0;
    TRY(call_integer(call, name, low, high, &given, error));
    *count = (unsigned)given;
    return HYPSO_OK;
}

static hypso_status read_lattice_options(struct call *call, hypso_files_options *options,
                                         hypso_error *error)
{
    double steps[2] = {0, 0};
    size_t count = 0;
    TRY(call_numbers(call, "step", 1, 2, steps, &count, error));
    options->step = (hypso_point){steps[0], steps[count == 2]};
    if (count > 0 && MIN(options->step.x, options->step.y) <= 0)
        return FAIL_USAGE(error, "--step must be above 0");
    options->to_crs = call_text(call, "to-crs");
    options->like = call_text(call, "like");
    TRY(call_number(call, "fill-voids", &options->fill_voids, error));
    if (call_has(call, "fill-voids") && options->fill_voids <= 0)
        return FAIL_USAGE(error, "--fill-voids must be above 0");
    return HYPSO_OK;
}

static hypso_status read_raster_options(struct call *call, hypso_files_options *options,
                                        hypso_error *error)
{
    static const char *const METHODS[] = RESAMPLING_METHODS;
    TRY(call_choice(call, "resample", METHODS, &(int){0}, error));
    options->resample = call_text(call, "resample");
    options->variable = call_text(call, "variable");
    TRY(read_count(call, "band", 1, UINT16_MAX, &options->band, error));
    TRY(call_number(call, "precision", &options->precision, error));
    if (call_has(call, "precision") && options->precision <= 0)
        return FAIL_USAGE(error, "--precision must be above 0");
    return HYPSO_OK;
}

static hypso_status read_point_options(struct call *call, hypso_files_options *options,
                                       uint8_t classes[256], hypso_error *error)
{
    double listed[256];
    TRY(call_numbers(call, "classes", 1, COUNT_OF(listed), listed, &options->class_count, error));
    for (size_t i = 0; i < options->class_count; i++) {
        if (listed[i] < 0 || listed[i] > 255 || listed[i] != floor(listed[i]))
            return FAIL_USAGE(error, "--classes takes whole numbers from 0 to 255, not %g",
                              listed[i]);
        classes[i] = (uint8_t)listed[i];
    }
    int repeats = HYPSO_REPEAT_LAST;
    struct text_format text;
    TRY(call_choice(call, "repeats", REPEAT_RULES, &repeats, error));
    TRY(call_text_format(call, &text, error));
    options->classes = classes;
    options->repeats = (hypso_repeat_rule)repeats;
    options->z_field = call_text(call, "z-field");
    options->encoding = text.encoding;
    options->columns = text.columns;
    options->delimiter = text.delimiter;
    options->decimal = text.decimal;
    options->skip = text.skip;
    return HYPSO_OK;
}

static hypso_status read_vector_options(struct call *call, hypso_files_options *options,
                                        hypso_error *error)
{
    options->source_layer = call_text(call, "source-layer");
    options->id_field = call_text(call, "id-field");
    options->axes = call_text(call, "axes");
    options->repair = call_has(call, "repair");
    return read_count(call, "dimensions", 2, HYPSO_MOST_DIMENSIONS, &options->dimensions, error);
}

static hypso_status read_common_options(struct call *call, hypso_files_options *options,
                                        hypso_error *error)
{
    static const char *const UNITS[] = {"m", "ft", "us-ft", NULL};
    static const double METRES[] = {1, FOOT, US_FOOT};
    int unit = -1;
    TRY(call_choice(call, "as", KINDS, &(int){0}, error));
    TRY(call_choice(call, "z-unit", UNITS, &unit, error));
    options->layer = call->layer_name ? call->layer_name : "terrain";
    options->kind = call->command->claims == has_points ? HYPSO_LAYER_POINTS
                    : call->command->claims             ? HYPSO_LAYER_VECTORS
                                                        : HYPSO_LAYER_GRID;
    options->control = &call->control;
    options->notes = call_notes(call);
    options->assign_crs = call_text(call, "assign-crs");
    options->z_unit = unit < 0 ? 0 : METRES[unit];
    options->only = call_text(call, "only");
    options->nodata_none =
        call_has(call, "nodata") && strcasecmp(call_text(call, "nodata"), "none") == 0;
    if (!options->nodata_none)
        TRY(call_number(call, "nodata", &options->nodata, error));
    return read_count(call, "threshold", 1, UINT16_MAX, &options->threshold, error);
}

static json_t *counts_of(const hypso_files_options *options, const hypso_files_summary *loaded)
{
    const hypso_layer_kind kind = options->kind;
    const json_int_t files = (json_int_t)loaded->files;
    if (kind == HYPSO_LAYER_POINTS)
        return json_pack("{sI sI sI sI sI}", "files", files, "points_read",
                         (json_int_t)loaded->read, "left_out", (json_int_t)loaded->left_out,
                         "repeats", (json_int_t)loaded->repeats, "repeated_positions",
                         (json_int_t)loaded->repeated_positions);
    if (kind == HYPSO_LAYER_VECTORS)
        return json_pack("{sI sI sI sI}", "files", files, "features_read", (json_int_t)loaded->read,
                         "left_out", (json_int_t)loaded->left_out, "repaired",
                         (json_int_t)loaded->repaired);
    const bool fills = options->fill_voids > 0;
    return json_pack("{sI so* so* so*}", "files", files, "resampled_files",
                     options->resample ? json_measure((double)loaded->resampled_files) : NULL,
                     "filled_holes", fills ? json_measure((double)loaded->filled_holes) : NULL,
                     "filled_posts", fills ? json_measure((double)loaded->filled_posts) : NULL);
}

/* Each form has only its own options, so those of the others read as absent. */
static hypso_status run(struct call *call, hypso_error *error)
{
    hypso_files_options options = HYPSO_FILES_DEFAULTS;
    hypso_files_summary loaded = HYPSO_FILES_SUMMARY_INIT;
    uint8_t classes[256];
    TRY(read_common_options(call, &options, error));
    TRY(read_raster_options(call, &options, error));
    TRY(read_lattice_options(call, &options, error));
    TRY(read_point_options(call, &options, classes, error));
    TRY(read_vector_options(call, &options, error));
    TRY(call_options_done(call, error));
    const hypso_status status = hypso_files_load(call->store, (const char *const *)call->operands,
                                                 call->operand_count, &options, &loaded, error);
    if (status == HYPSO_ERROR_CANCELLED && options.kind == HYPSO_LAYER_GRID)
        return FAIL(error, status,
                    "stopped; the store is as it was, and the same command continues the load");
    if (loaded.needs_resampling)
        call->remedy = "--resample bilinear";
    TRY(status);
    json_t *summary;
    TRY(layer_to_json(call->store, options.layer, &summary, error));
    json_object_update_new(summary, counts_of(&options, &loaded));
    return call_report(call, summary, error);
}

const struct command load_command = {
    .name = "load",
    .access = ACCESS_CREATE,
    .takes_layer = true,
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .usage = "INPUT... [--assign-crs CRS] [--z-unit m|ft|us-ft] [--nodata V] [--precision M] "
             "[--fill-voids M] [--resample METHOD] [--to-crs CRS] [--step S] [--like LAYER]",
    .summary = "Load rasters, points or vectors into a layer",
    .details =
        "An input is a file, a folder or an archive (searched in name order, without the masks and "
        "previews of a product), or @list.txt. Rasters, in any "
        "format that GDAL reads, make or extend a grid layer. Where they overlap the later one "
        "wins, except where it is void. Rasters off the layer's lattice or CRS are refused "
        "unless --resample is given, which treats all the inputs as one surface. A new layer takes "
        "the first raster's CRS and lattice, unless --to-crs, --step or --like says otherwise. A "
        "load is all or nothing; repeat an interrupted one to "
        "continue it.\n\n"
        "With --as grid, XYZ and CSV text is read as the posts of a grid, in any order. Posts that "
        "are missing are voids.",
    .example = "load poland.hypso srtm/",
    .options =
        (const struct option_spec[]){
            OPTION_AS,
            OPTION_ONLY,
            OPTION_ASSIGN_CRS,
            OPTION_Z_UNIT,
            {"nodata", "V",
             "the value that marks voids, in place of the inputs' own; none keeps every value"},
            {"precision", "M", "round heights to this step, to save space"},
            {"resample", "nearest|bilinear|cubic|average|min|max",
             "bring rasters onto the layer's lattice and CRS"},
            {"to-crs", "CRS", "the CRS of a new layer"},
            {"step", "S",
             "its spacing, or X,Y for two, in the units of the CRS; cells' edges fall on the "
             "multiples"},
            {"like", "LAYER",
             "take that layer's CRS and posts, and leave out what lies outside them"},
            {"fill-voids", "M", "fill holes of up to this many metres across"},
            {"band", "N", "the band that holds the heights, if there are several"},
            {"variable", "NAME",
             "the netCDF variable or the GeoPackage table that holds the heights"},
            OPTIONS_TEXT,
            OPTIONS_END},
    .run = run,
};

const struct command load_points_command = {
    .name = "load",
    .claims = has_points,
    .access = ACCESS_CREATE,
    .takes_layer = true,
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .usage = "INPUT... --as points [--columns X,Y,Z] [--classes 2,9] [--repeats RULE]",
    .summary = "Load scattered heights into a points layer",
    .details = "Points come from XYZ or CSV text (- is standard input), from LAS 1.0 to 1.4 or "
               "LAZ, or from "
               "the vertices of a file that OGR reads. They make or extend a points layer. Points "
               "with exactly the same X and Y become one, with the last one's height unless "
               "--repeats says otherwise.",
    .example = "load survey.hypso tiles/ --as points --classes 2",
    .options =
        (const struct option_spec[]){
            OPTION_AS,
            OPTION_ONLY,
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

const struct command load_vectors_command = {
    .name = "load",
    .claims = has_vectors,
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
            OPTION_ONLY,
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
