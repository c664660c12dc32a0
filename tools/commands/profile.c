#include "tools/cli/query_options.h"

static hypso_status run(struct call *call, hypso_error *error)
{
    hypso_profile_options options = HYPSO_PROFILE_DEFAULTS;
    TRY(call_profile_options(call, 1000000000, &options, error));
    const hypso_destination to = call_table(call);
    char *summary;
    TRY(hypso_save_profile(call->layer, &options, &to, &summary, error));
    return call_report_file(call, to.path, summary_parse(summary), error);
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
                                            OPTIONS_LEVEL,
                                            OPTIONS_END},
    .run = run,
};
