#include "tools/cli/query_options.h"
#include "tools/cli/text_options.h"
#include "tools/io/results/source_files.h"

// clang-format off
#define OPTION_SOURCE {"source", NULL, "name the layer and the file that gave the height"}
// clang-format on

/* `source` is NULL unless it was asked for. */
static hypso_status print_elevation(struct call *call, hypso_point at, double height,
                                    const struct height_source *source, hypso_error *error)
{
    if (isnan(height) && hypso_layer_contains(call->layer, at, error) != HYPSO_OK)
        call_note(call, "%s", error->message);
    if (call->json) {
        /* Like every answer, this is in the CRS of the question. */
        double asked[2];
        TRY(call_numbers(call, "at", 2, 2, asked, NULL, error));
        json_t *answer = elevation_to_json((hypso_point){asked[0], asked[1]}, height);
        if (source)
            answer = json_joined(answer, json_pack("{so so}", "layer", json_text(source->layer),
                                                   "file", json_text(source->file)));
        return call_print(call, answer, error);
    }
    char text[NUMBER_TEXT_SIZE] = "nodata";
    if (!isnan(height))
        format_rounded(height, 6, text);
    if (source && source->layer)
        printf("%s\t%s\t%s\n", text, source->layer, source->file ? source->file : "(unknown)");
    else
        puts(text);
    return HYPSO_OK;
}

static hypso_status print_with_source(struct call *call, hypso_point at, double height,
                                      hypso_error *error)
{
    struct height_sources sources = {0};
    TRY(call_interpolation(call, &sources.interpolation, error));
    hypso_status status = height_sources_find(&sources, call->layer, &at, &height, 1, error);
    if (status == HYPSO_OK)
        status = print_elevation(call, at, height, sources.points.items, error);
    height_sources_free(&sources);
    return status;
}

static hypso_status run_points(struct call *call, hypso_elevation_options *options,
                               hypso_error *error)
{
    hypso_destination to = call_destination(call);
    to.format = call->json ? "json" : NULL;
    options->control = &call->control;
    const char *points = call_text(call, "points"), *crs = call_text(call, "crs");
    const bool with_sources = call_has(call, "source");
    hypso_text_options text;
    TRY(call_text_options(call, places_are_text(points), "columns", &text, error));
    TRY(call_options_done(call, error));
    return hypso_save_elevations(call->layer, options, points, crs, &text, with_sources, &to,
                                 error);
}

static hypso_status run(struct call *call, hypso_error *error)
{
    hypso_elevation_options options = HYPSO_ELEVATION_DEFAULTS;
    TRY(call_interpolation(call, &options.interpolation, error));
    if (call_has(call, "points"))
        return run_points(call, &options, error);
    hypso_point at;
    double height;
    TRY(call_point(call, "at", &at, error));
    const bool names_source = call_has(call, "source");
    TRY(call_options_done(call, error));
    TRY(hypso_elevations(call->layer, &options, &at, 1, &height, error));
    return names_source ? print_with_source(call, at, height, error)
                        : print_elevation(call, at, height, NULL, error);
}

static bool claims(struct call *call)
{
    return call_has(call, "points");
}

const struct command elevation_command = {
    .name = "elevation",
    .kinds = KINDS_SURFACE & ~KIND(HIERARCHY),
    .usage = "--at X,Y [--source] [--interpolation nearest|bilinear|cubic]",
    .summary = "Give the height at a point, or at many",
    .details = "Prints metres, or 'nodata' on a void and outside the layer.",
    .example = "elevation poland.hypso --at 20.088,49.179",
    .options = (const struct option_spec[]){{"at", "X,Y", "the point"},
                                            OPTION_SOURCE,
                                            OPTION_INTERPOLATION,
                                            OPTION_CRS,
                                            OPTION_LATTICE,
                                            OPTIONS_END},
    .run = run,
};

const struct command elevation_points_command = {
    .name = "elevation",
    .kinds = KINDS_SURFACE & ~KIND(HIERARCHY),
    .claims = claims,
    .usage = "--points FILE [--source] [--interpolation nearest|bilinear|cubic] [-o FILE]",
    .summary = "Give the height at each point of a table",
    .details =
        "With --points, prints CSV with the input's columns and 'elevation', in input order.",
    .example = "elevation poland.hypso --points stations.csv --crs EPSG:4326 -o heights.csv",
    .options =
        (const struct option_spec[]){OPTIONS_POINT_HEIGHTS, OPTION_SOURCE, OPTION_INTERPOLATION,
                                     OPTION_CRS, OPTION_LATTICE, OPTIONS_END},
    .run = run,
};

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
