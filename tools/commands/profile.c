#include "tools/cli/query_options.h"
#include "tools/io/base/output.h"
#include "tools/io/plot/drawing.h"
#include "tools/io/plot/terrain_plot.h"
#include "tools/io/results/number_table.h"

static hypso_status plot(struct call *call, const hypso_profile_options *options, const char *path,
                         hypso_error *error)
{
    struct transform *transform;
    TRY(call_transform(call, &transform, error));
    TRY(plot_profile(path, call->layer, options, transform, error));
    const double length = hypso_layer_distance(call->layer, options->from, options->to);
    return call_report_file(call, path, json_pack("{so}", "distance", json_measure(length)), error);
}

static hypso_status run(struct call *call, hypso_error *error)
{
    hypso_profile_options options = HYPSO_PROFILE_DEFAULTS;
    TRY(call_profile_options(call, 1000000000, &options, error));
    if (hypso_layer_contains(call->layer, options.from, error) != HYPSO_OK ||
        hypso_layer_contains(call->layer, options.to, error) != HYPSO_OK)
        call_note(call, "%s", error->message);
    const char *path = call_text(call, "o");
    if (path && is_drawing_path(path))
        return plot(call, &options, path, error);
    if (path && !has_extension(path, ".csv") && !has_extension(path, ".json"))
        return FAIL_USAGE(
            error, "a profile is written as .csv, .json, .svg or .png, and %s is none of them",
            path);
    struct transform *transform;
    struct output output;
    TRY(call_transform(call, &transform, error));
    TRY(output_open(&output, path, error));
    struct number_table table = {output.file, path,
                                 .json = path ? has_extension(path, ".json") : call->json};
    TRY(output_close(&output,
                     profile_write(&table, call->layer, &options, transform, UINT64_MAX, error),
                     error));
    return call_report_file(call, path, json_pack("{sI}", "samples", (json_int_t)table.rows),
                            error);
}

const struct command profile_command = {
    .name = "profile",
    .kinds = KINDS_SURFACE,
    .usage = "--from X,Y --to X,Y [--samples N] [-o FILE]",
    .summary = "Give the heights along a line",
    .details = "Prints CSV of distance, x, y and elevation. On longitude and latitude the line is "
               "the geodesic.",
    .example = "profile poland.hypso --from 19.95,49.3 --to 20.088,49.179 --samples 100",
    .options = (const struct option_spec[]){OPTIONS_PROFILE,
                                            {"o", "FILE",
                                             "write .csv or .json, or plot it as .svg or .png"},
                                            OPTIONS_END},
    .run = run,
};
