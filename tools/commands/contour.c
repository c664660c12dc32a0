#include "tools/cli/query_options.h"

enum { MAX_LISTED_LEVELS = 10000 };

static hypso_status read_levels(struct call *call, double levels[MAX_LISTED_LEVELS],
                                hypso_contour_options *options, hypso_error *error)
{
    if (call_has(call, "interval") == call_has(call, "levels"))
        return FAIL_USAGE(error, "give either --interval M or --levels A,B,...");
    if (call_has(call, "levels")) {
        options->levels = levels;
        return call_numbers(call, "levels", 1, MAX_LISTED_LEVELS, levels, &options->level_count,
                            error);
    }
    TRY(call_number(call, "base", &options->base, error));
    return call_number(call, "interval", &options->interval, error);
}

static hypso_status run(struct call *call, hypso_error *error)
{
    hypso_contour_options options = HYPSO_CONTOUR_DEFAULTS;
    double levels[MAX_LISTED_LEVELS];
    hypso_region region;
    TRY(read_levels(call, levels, &options, error));
    TRY(call_region(call, &region, error));
    options.box = region_box(&region);
    options.control = &call->control;
    const bool with_z = call_has(call, "3d");
    const hypso_destination to = call_destination(call);
    TRY(call_options_done(call, error));
    char *summary;
    TRY(hypso_save_contours(call->layer, &options, with_z, &to, &summary, error));
    return call_report_file(call, to.path, summary_parse(summary), error);
}

static const struct option_spec OPTIONS[] = {
    {"interval", "M", "a contour every M metres"},
    {"base", "Z", "a level from which the intervals count (default: 0)"},
    {"levels", "A,B,...", "contours at just these heights"},
    {"3d", NULL, "give each point its line's elevation as Z"},
    OPTION_BBOX,
    OPTION_CRS,
    OPTIONS_LEVEL,
    OPTION_LATTICE,
    {"o", "FILE", "any vector format, such as .geojson or .gpkg (default: GeoJSON, printed)"},
    OPTIONS_END,
};

const struct command contour_command = {
    .name = "contour",
    .kinds = KINDS_SURFACE,
    .usage = "(--interval M | --levels A,B,...) [-o FILE]",
    .summary = "Trace contour lines",
    .details = "Each line is whole, has an 'elevation' attribute, and keeps higher ground on its "
               "right. It is a ring, or ends at a void or at the edge of the surface.",
    .example = "contour alps.hypso --interval 20 --bbox 7.5,45.9,7.8,46.1 -o contours.gpkg",
    .options = OPTIONS,
    .run = run,
};
