#include "tools/cli/measure_options.h"

static hypso_status run(struct call *call, hypso_error *error)
{
    struct contour_request asked;
    TRY(call_contour_options(call, &asked, error));
    const hypso_destination to = call_destination(call);
    TRY(call_options_done(call, error));
    char *summary;
    TRY(hypso_save_contours(call->layer, &asked.options, asked.with_z, &to, &summary, error));
    return call_report_file(call, to.path, summary_parse(summary), error);
}

static const struct option_spec OPTIONS[] = {
    OPTIONS_CONTOUR,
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
