#include "tools/cli/level_options.h"
#include "tools/cli/text_options.h"
#include "tools/commands/elevation/elevation.h"

static hypso_status look_up(void *context, const hypso_point *points, size_t count, double *heights,
                            hypso_error *error)
{
    const struct call *call = context;
    return hypso_elevations(call->layer, NULL, points, count, heights, error);
}

static hypso_status give_heights(struct call *call, hypso_error *error)
{
    if (call_has(call, "points"))
        return point_heights_run(call, look_up, call, error);
    hypso_point at;
    double height;
    TRY(call_point(call, "at", &at, error));
    TRY(call_options_done(call, error));
    TRY(look_up(call, &at, 1, &height, error));
    return print_elevation(call, at, height, error);
}

static hypso_status run(struct call *call, hypso_error *error)
{
    return run_on_level(call, give_heights, error);
}

const struct command elevation_hierarchy_command = {
    .name = "elevation",
    .kinds = KIND(HIERARCHY),
    .usage = "--layer HIERARCHY (--at X,Y | --points FILE) [--level I | --tolerance M]",
    .summary = "Give heights on one level of a hierarchy",
    .example = "elevation alps.hypso --layer levels --at 7.658,45.976 --tolerance 20",
    .options = (const struct option_spec[]){{"at", "X,Y", "the point"},
                                            OPTIONS_LEVEL,
                                            OPTIONS_POINT_HEIGHTS,
                                            OPTION_CRS,
                                            OPTIONS_END},
    .run = run,
};
