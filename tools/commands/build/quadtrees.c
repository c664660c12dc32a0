/* The commands that make a quadtree model of a grid. */
#include "tools/cli/command.h"

/* Reads what both commands take, after their own options. */
static hypso_status read_shared(struct call *call, const char **into, double *tolerance,
                                hypso_error *error)
{
    TRY(call_require(call, "into", error));
    TRY(call_require(call, "tolerance", error));
    TRY(call_number(call, "tolerance", tolerance, error));
    if (*tolerance < 0)
        return FAIL_USAGE(error, "--tolerance is %s, and must be 0 or more metres",
                          call_text(call, "tolerance"));
    *into = call_text(call, "into");
    return call_options_done(call, error);
}

static hypso_status report(struct call *call, const char *layer, hypso_error *error)
{
    json_t *summary;
    TRY(layer_to_json(call->store, layer, &summary, error));
    return call_report(call, summary, error);
}

static hypso_status run_rqt(struct call *call, hypso_error *error)
{
    static const char *const rules[] = {"4", "8", NULL};
    static const char *const methods[] = {"top-down", "bottom-up", NULL};
    hypso_rqt_options options = HYPSO_RQT_DEFAULTS;
    int rule = 0;
    int method = (int)options.method;
    TRY(call_choice(call, "rule", rules, &rule, error));
    TRY(call_choice(call, "method", methods, &method, error));
    TRY(read_shared(call, &options.into, &options.tolerance, error));
    options.source = call->layer_name;
    options.rule = rule ? HYPSO_RQT_EIGHT_TRIANGLES : HYPSO_RQT_FOUR_TRIANGLES;
    options.method = (hypso_rqt_method)method;
    options.control = &call->control;
    TRY(hypso_rqt_build(call->store, &options, error));
    return report(call, options.into, error);
}

static hypso_status run_patches(struct call *call, hypso_error *error)
{
    static const char *const surfaces[] = {"average", "upper", "lower", "ruled", "quadric", NULL};
    hypso_patches_options options = HYPSO_PATCHES_DEFAULTS;
    int surface = (int)options.surface;
    TRY(call_choice(call, "surface", surfaces, &surface, error));
    TRY(read_shared(call, &options.into, &options.tolerance, error));
    options.source = call->layer_name;
    options.surface = (hypso_patch_surface)surface;
    options.control = &call->control;
    TRY(hypso_patches_build(call->store, &options, error));
    return report(call, options.into, error);
}

const struct command build_rqt_command = {
    .name = "build",
    .subword = "rqt",
    .access = ACCESS_WRITE,
    .takes_layer = true,
    .usage = "rqt --into LAYER --tolerance M [--rule 4|8] [--method top-down|bottom-up]",
    .summary = "Mesh a grid as a restricted quadtree",
    .details = "The mesh has no cracks, covers every cell whose four posts are valid, and passes "
               "within the tolerance of each of those posts. Under the 4-triangle rule the side "
               "between two leaves of one size is halved only if the tolerance needs it; under the "
               "8-triangle rule it always is.\n\n"
               "The work goes block by block, so the grid may be larger than --memory.",
    .example = "build poland.hypso rqt --into mesh --tolerance 5",
    .options =
        (const struct option_spec[]){
            {"into", "LAYER", "the name of the new layer"},
            {"tolerance", "M", "the largest vertical error allowed; may be 0"},
            {"rule", "4|8", "4 (the default, with fewer triangles) or 8"},
            {"method", "top-down|bottom-up",
             "split nodes, which is faster, or merge them (default: top-down)"},
            OPTIONS_END},
    .run = run_rqt,
};

const struct command build_patches_command = {
    .name = "build",
    .subword = "patches",
    .access = ACCESS_WRITE,
    .takes_layer = true,
    .usage = "patches --into LAYER --tolerance M [--surface average|upper|lower|ruled|quadric]",
    .summary = "Approximate a grid by a quadtree of simple surfaces",
    .details =
        "Squares of posts are quartered until one surface passes within the tolerance of all "
        "their posts. The average, upper and lower surfaces are level: upper is never below "
        "the ground, and lower never above it. The ruled and quadric surfaces pass through "
        "the four corner posts.\n\n"
        "The work goes block by block, so the grid may be larger than --memory.",
    .example = "build poland.hypso patches --into ceiling --tolerance 20 --surface upper",
    .options =
        (const struct option_spec[]){
            {"into", "LAYER", "the name of the new layer"},
            {"tolerance", "M", "the largest vertical error allowed; may be 0"},
            {"surface", "average|upper|lower|ruled|quadric", "of each patch (default: ruled)"},
            OPTIONS_END},
    .run = run_patches,
};
