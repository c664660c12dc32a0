#include "tools/cli/measure_options.h"

static hypso_status run(struct call *call, hypso_error *error)
{
    static const char *const METHODS[] = {
        [HYPSO_NEAREST_BEST_FIRST] = "best-first", [HYPSO_NEAREST_BLOCK_LIST] = "block-list", NULL};
    hypso_nearest_options options = HYPSO_NEAREST_DEFAULTS;
    int method = HYPSO_NEAREST_BEST_FIRST;
    TRY(call_nearest_options(call, &options, error));
    TRY(call_choice(call, "method", METHODS, &method, error));
    options.method = (hypso_nearest_method)method;
    hypso_destination to = call_destination(call);
    to.transform = NULL; /* objects keep the layer's CRS */
    if (!call_has(call, "o"))
        to.format = call->json ? "json" : "csv";
    TRY(call_options_done(call, error));
    char *summary;
    TRY(hypso_save_nearest(call->layer, &options, &to, &summary, error));
    return call_report_file(call, to.path, summary_parse(summary), error);
}

const struct command nearest_command = {
    .name = "nearest",
    .kinds = KIND(POINTS) | KIND(VECTORS) | KIND(TIN),
    .usage = "--at X,Y[,Z...] [--count K] [--ties] [--method best-first|block-list] [-o FILE]",
    .summary = "Find the objects nearest to a point",
    .details =
        "Prints CSV, nearest first and then by id. Distances are metres, along the ellipsoid on "
        "longitude and latitude, and 0 inside a polygon. The point has as many coordinates as the "
        "layer has dimensions, and may lie outside it. On points and TINs, a third coordinate "
        "makes heights count too.",
    .example = "nearest andorra.hypso --layer roads --at 1.52,42.51 --count 3",
    .options =
        (const struct option_spec[]){
            OPTIONS_NEAREST,
            {"method", "best-first|block-list",
             "both give the same answer; best-first, the default, reads less"},
            {"o", "FILE", "write the objects, with a distance attribute, in any vector format"},
            OPTIONS_END},
    .run = run,
};
