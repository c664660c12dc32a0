#include "tools/cli/query_options.h"

static hypso_status run(struct call *call, hypso_error *error)
{
    static const char *const FORMATS[] = {"csv", "json", "geojson", "pvgis", NULL};
    hypso_horizon_options options = HYPSO_HORIZON_DEFAULTS;
    options.step = NAN;
    TRY(call_choice(call, "format", FORMATS, &(int){0}, error));
    TRY(call_horizon_options(call, &options, error));
    hypso_destination to = call_table(call);
    const char *format = call_text(call, "format");
    if (format && to.format && !strstr(format, "json"))
        return FAIL_USAGE(error, "--json and --format %s both want standard output; add -o FILE",
                          format);
    to.format = format ? format : to.format;
    TRY(call_options_done(call, error));
    char *summary;
    TRY(hypso_save_horizon(call->layer, &options, &to, &summary, error));
    return call_report_file(call, to.path, summary_parse(summary), error);
}

const struct command horizon_command = {
    .name = "horizon",
    .kinds = KINDS_SIGHT,
    .usage = "--at X,Y [--height 2] [--step DEGREES] [-o FILE]",
    .summary = "Find the skyline around a point",
    .details =
        "For each azimuth, clockwise from true north, gives the angle of the skyline above level, "
        "and the distance and position of the ground that forms it. The angle is negative where "
        "the skyline lies below the eye, and empty where there is no ground.\n\n"
        "Without -o it prints CSV. A file's extension picks its format: .csv, .json, .geojson or "
        "another vector format, .txt or .pvgis for a PVGIS horizon file, and .svg or .png for a "
        "picture of the skyline alone; 'panorama' draws the ground below it too.",
    .example = "horizon poland.hypso --at 19.95,49.30 --height 10 -o zakopane.png",
    .options = (const struct option_spec[]){OPTIONS_HORIZON,
                                            {"format", "csv|json|geojson|pvgis",
                                             "the format, whatever the extension"},
                                            {"o", "FILE", "where to write the skyline"},
                                            OPTIONS_LEVEL,
                                            OPTIONS_END},
    .run = run,
};
