#include "tools/commands/elevation/elevation.h"
#include "tools/io/base/output.h"
#include "tools/io/plot/drawing.h"
#include "tools/io/plot/terrain_plot.h"

struct profile_table {
    FILE *file;
    struct transform *transform;
    bool json;
    size_t rows;
};

static hypso_status write_row(void *context, double distance, hypso_point3 point,
                              hypso_error *error)
{
    (void)error;
    struct profile_table *table = context;
    transform_from_layer(table->transform, &point, 1, sizeof point);
    const double values[] = {distance, point.x, point.y, point.z};
    static const int DECIMALS[] = {3, 8, 8, 6};
    char texts[4][NUMBER_TEXT_SIZE];
    for (size_t i = 0; i < COUNT_OF(values); i++)
        if (isfinite(values[i]))
            format_rounded(values[i], DECIMALS[i], texts[i]);
        else
            strcpy(texts[i], table->json ? "null" : "nodata");
    if (table->json)
        fprintf(table->file, "%s{\"distance\":%s,\"x\":%s,\"y\":%s,\"elevation\":%s}",
                table->rows ? ",\n" : "[", texts[0], texts[1], texts[2], texts[3]);
    else
        fprintf(table->file, "%s%s,%s,%s,%s\n", table->rows ? "" : "distance,x,y,elevation\n",
                texts[0], texts[1], texts[2], texts[3]);
    table->rows++;
    return HYPSO_OK;
}

static hypso_status read_options(struct call *call, hypso_profile_options *options,
                                 hypso_error *error)
{
    int64_t samples = 0;
    TRY(call_point(call, "from", &options->from, error));
    TRY(call_point(call, "to", &options->to, error));
    TRY(call_integer(call, "samples", 2, 1000000000, &samples, error));
    TRY(call_interpolation(call, &options->interpolation, error));
    options->samples = (size_t)samples;
    options->control = &call->control;
    if (hypso_layer_contains(call->layer, options->from, error) != HYPSO_OK ||
        hypso_layer_contains(call->layer, options->to, error) != HYPSO_OK)
        call_note(call, "%s", error->message);
    return HYPSO_OK;
}

static hypso_status plot(struct call *call, const hypso_profile_options *options, const char *path,
                         hypso_error *error)
{
    struct transform *transform;
    TRY(call_transform(call, &transform, error));
    TRY(plot_profile(path, call->layer, options, transform, error));
    const double length = hypso_layer_distance(call->layer, options->from, options->to);
    return call_report(
        call, json_pack("{so so}", "output", json_text(path), "distance", json_measure(length)),
        error);
}

static hypso_status run(struct call *call, hypso_error *error)
{
    hypso_profile_options options = HYPSO_PROFILE_DEFAULTS;
    TRY(read_options(call, &options, error));
    const char *path = call_text(call, "o");
    if (path && is_drawing_path(path))
        return plot(call, &options, path, error);
    if (path && !has_extension(path, ".csv") && !has_extension(path, ".json"))
        return FAIL_USAGE(
            error, "a profile is written as .csv, .json, .svg or .png, and %s is none of them",
            path);
    struct profile_table table = {.json = path ? has_extension(path, ".json") : call->json};
    TRY(call_transform(call, &table.transform, error));
    struct output output;
    TRY(output_open(&output, path, error));
    table.file = output.file;
    hypso_status status = hypso_profile(call->layer, &options, write_row, &table, error);
    if (table.json && status == HYPSO_OK)
        fputs("]\n", table.file);
    TRY(output_close(&output, status, error));
    return path ? call_report(call,
                              json_pack("{so sI}", "output", json_text(path), "samples",
                                        (json_int_t)table.rows),
                              error)
                : HYPSO_OK;
}

const struct command profile_command = {
    .name = "profile",
    .kinds = KINDS_SURFACE,
    .usage = "--from X,Y --to X,Y [--samples N] [-o FILE]",
    .summary = "Give the heights along a line",
    .details = "Prints CSV of distance, x, y and elevation. On longitude and latitude the line is "
               "the geodesic.",
    .example = "profile poland.hypso --from 19.95,49.3 --to 20.088,49.179 --samples 100",
    .options =
        (const struct option_spec[]){
            {"from", "X,Y", "the start"},
            {"to", "X,Y", "the end"},
            {"samples", "N", "how many, ends included (default: one for each post passed)"},
            OPTION_INTERPOLATION,
            OPTION_CRS,
            {"o", "FILE", "write .csv or .json, or plot it as .svg or .png"},
            OPTIONS_END},
    .run = run,
};
