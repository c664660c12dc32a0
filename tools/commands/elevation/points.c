#include "tools/cli/text_options.h"
#include "tools/commands/elevation/elevation.h"

struct query {
    hypso_layer *layer;
    hypso_elevation_options options;
};

static hypso_status find_heights(void *context, const hypso_point *points, size_t count,
                                 double *heights, hypso_error *error)
{
    const struct query *query = context;
    return hypso_elevations(query->layer, &query->options, points, count, heights, error);
}

static hypso_status run(struct call *call, hypso_error *error)
{
    struct query query = {call->layer, HYPSO_ELEVATION_DEFAULTS};
    query.options.control = &call->control;
    TRY(call_interpolation(call, &query.options.interpolation, error));
    return point_heights_run(call, find_heights, &query, error);
}

static bool claims(struct call *call)
{
    return call_has(call, "points");
}

const struct command elevation_points_command = {
    .name = "elevation",
    .kinds = KINDS_SURFACE & ~KIND(HIERARCHY),
    .claims = claims,
    .usage = "--points FILE [--interpolation nearest|bilinear|cubic] [-o FILE]",
    .summary = "Give the height at each point of a table",
    .details =
        "With --points, prints CSV with the input's columns and 'elevation', in input order.",
    .example = "elevation poland.hypso --points stations.csv --crs EPSG:4326 -o heights.csv",
    .options = (const struct option_spec[]){OPTIONS_POINT_HEIGHTS, OPTION_INTERPOLATION, OPTION_CRS,
                                            OPTIONS_END},
    .run = run,
};
