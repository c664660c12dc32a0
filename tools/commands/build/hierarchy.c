#include "tools/cli/command.h"

static void reproject(void *transform, hypso_point *points, size_t count)
{
    transform_to_layer(transform, points, count, sizeof *points);
}

/* From the CRS of the lines to the source's; NULL if they are the same or either has none. */
static hypso_status open_lines_transform(struct call *call, const char *name,
                                         struct transform **transform, hypso_error *error)
{
    hypso_layer *lines;
    TRY(hypso_layer_open(call->store, name, &lines, error));
    hypso_crs theirs = HYPSO_CRS_DEFAULTS, ours = HYPSO_CRS_DEFAULTS;
    hypso_layer_crs(lines, &theirs);
    hypso_layer_crs(call->layer, &ours);
    bool same = theirs.kind == HYPSO_CRS_NONE || ours.kind == HYPSO_CRS_NONE;
    hypso_status status = same ? HYPSO_OK : crs_equal(&theirs, &ours, &same, error);
    char label[256];
    crs_label(&theirs, label, sizeof label);
    if (status == HYPSO_OK && !same)
        status =
            transform_open(theirs.wkt && *theirs.wkt ? theirs.wkt : label, &ours, transform, error);
    hypso_layer_close(lines);
    return status;
}

static hypso_status read_method(struct call *call, hypso_hierarchy_options *options,
                                double *tolerances, hypso_error *error)
{
    static const char *const METHODS[] = {[HYPSO_HIERARCHY_ADAPTIVE] = "adaptive",
                                          [HYPSO_HIERARCHY_TERNARY] = "ternary",
                                          [HYPSO_HIERARCHY_REFINED] = "refined",
                                          NULL};
    int method = HYPSO_HIERARCHY_ADAPTIVE;
    int64_t significance = options->significance;
    TRY(call_choice(call, "method", METHODS, &method, error));
    if (method != HYPSO_HIERARCHY_REFINED)
        TRY(call_require(call, "tolerances", error));
    if (method != HYPSO_HIERARCHY_ADAPTIVE && call_has(call, "significance"))
        return FAIL_USAGE(error, "--significance is for the adaptive method");
    TRY(call_integer(call, "significance", HYPSO_SIGNIFICANCE_TOLERANCE,
                     HYPSO_SIGNIFICANCE_RELATIVE_CENTRE, &significance, error));
    options->method = (hypso_hierarchy_method)method;
    options->significance = (hypso_significance)significance;
    options->lines = call_text(call, "lines");
    options->tolerances = tolerances;
    return call_numbers(call, "tolerances", 1, HYPSO_MOST_TOLERANCES, tolerances,
                        &options->tolerance_count, error);
}

static hypso_status run(struct call *call, hypso_error *error)
{
    hypso_hierarchy_options options = HYPSO_HIERARCHY_DEFAULTS;
    double tolerances[HYPSO_MOST_TOLERANCES];
    hypso_region region;
    TRY(call_require(call, "into", error));
    TRY(read_method(call, &options, tolerances, error));
    TRY(call_region(call, &region, error));
    options.source = call->layer_name;
    options.into = call_text(call, "into");
    options.box = region.shape == HYPSO_SHAPE_BOX ? &region.box : NULL;
    options.control = &call->control;
    TRY(call_options_done(call, error));

    struct transform *transform = NULL;
    if (options.lines && options.method == HYPSO_HIERARCHY_REFINED)
        TRY(open_lines_transform(call, options.lines, &transform, error));
    options.reproject = reproject;
    options.reproject_context = transform;
    hypso_status status = hypso_hierarchy_build(call->store, &options, error);
    transform_close(transform);
    TRY(status);
    json_t *summary;
    TRY(layer_to_json(call->store, options.into, &summary, error));
    return call_report(call, summary, error);
}

static const struct option_spec OPTIONS[] = {
    {"into", "LAYER", "the name of the new layer"},
    {"tolerances", "A,B,...", "the largest vertical error of each level, decreasing"},
    {"method", "adaptive|ternary|refined", "how the levels are made (default: adaptive)"},
    {"significance", "1|2|3|4", "which worst points split a triangle (default: 1)"},
    {"lines", "LAYER", "for the refined method: lines to keep (default: ridges and channels)"},
    {"bbox", "W,S,E,N", "take only this part of the source"},
    OPTION_CRS,
    OPTIONS_END,
};

const struct command build_hierarchy_command = {
    .name = "build",
    .subword = "hierarchy",
    .kinds = KIND(GRID) | KIND(POINTS) | KIND(TIN),
    .access = ACCESS_WRITE,
    .usage = "hierarchy --into LAYER (--tolerances A,B,... [--method adaptive|ternary] | --method "
             "refined [--lines LAYER])",
    .summary = "Make triangulations of one surface at several levels of detail",
    .details =
        "The adaptive method splits triangles of a grid or of points along ridges and channels, "
        "and makes one level for each tolerance, which holds at every source point. The ternary "
        "method splits only at the worst point, and makes far more slivers. Both take a grid of "
        "any size.\n\n"
        "With --significance 1, every edge with a point past the tolerance splits; with 2, only if "
        "that point has 75% of the triangle's error. The inner point joins one edge's if it is no "
        "better; with 3 and 4, which are otherwise 1 and 2, whenever it is significant.\n\n"
        "The refined method removes the least significant vertices of a grid or a TIN, level by "
        "level, and measures each level's error. It works in memory, as do builds from points, and "
        "says at the start if it needs more than --memory.",
    .example = "build alps.hypso hierarchy --into levels --tolerances 160,80,40,20,10",
    .options = OPTIONS,
    .run = run,
};
