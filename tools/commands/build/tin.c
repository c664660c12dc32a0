#include "tools/cli/command.h"

#include <hypso/tin.h>

static hypso_status read_options(struct call *call, hypso_tin_options *options, hypso_error *error)
{
    static const char *const methods[] = {"incremental", "bjorke", NULL};
    int method = HYPSO_TIN_INCREMENTAL;
    TRY(call_require(call, "into", error));
    TRY(call_number(call, "tolerance", &options->tolerance, error));
    if (call_has(call, "tolerance") && options->tolerance < 0)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "--tolerance is %s, and must be 0 or more metres",
                    call_text(call, "tolerance"));
    TRY(call_choice(call, "method", methods, &method, error));
    options->source = call->layer_name;
    options->into = call_text(call, "into");
    options->method = (hypso_tin_method)method;
    options->control = &call->control;
    return call_options_done(call, error);
}

static hypso_status run(struct call *call, hypso_error *error)
{
    hypso_tin_options options = HYPSO_TIN_DEFAULTS;
    TRY(read_options(call, &options, error));
    TRY(hypso_tin_build(call->store, &options, error));
    json_t *summary;
    TRY(layer_to_json(call->store, options.into, &summary, error));
    return call_report(call, summary, error);
}

const struct command build_tin_command = {
    .name = "build",
    .subword = "tin",
    .access = ACCESS_WRITE,
    .takes_layer = true,
    .usage = "tin --into LAYER [--tolerance M] [--method incremental|bjorke]",
    .summary = "Make a Delaunay TIN from points or from a grid",
    .details = "Every point becomes a vertex, unless --tolerance is given. With it, vertices are "
               "chosen by greedy insertion until no point or post lies farther above or below the "
               "triangles. For a grid it is 0 by default, and voids stay voids.\n\n"
               "The work goes piece by piece, so the source may be larger than --memory. Both "
               "methods give the same triangles.",
    .example = "build survey.hypso tin --layer terrain --into tin --tolerance 0.25",
    .options =
        (const struct option_spec[]){
            {"into", "LAYER", "the name of the new layer"},
            {"tolerance", "M", "the largest vertical error allowed"},
            {"method", "incremental|bjorke", "incremental, the default, is the faster"},
            OPTIONS_END},
    .run = run,
};
