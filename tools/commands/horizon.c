#include "tools/cli/sight_options.h"
#include "tools/io/plot/drawing.h"
#include "tools/io/plot/panorama.h"
#include "tools/io/results/horizon_file.h"
#include "tools/io/vector/feature_file.h"

#define PICTURE_STEP 0.2

enum horizon_format {
    FORMAT_CSV,
    FORMAT_JSON,
    FORMAT_GEOJSON,
    FORMAT_PVGIS,
    FORMAT_VECTOR,
    FORMAT_PICTURE
};

static const char *const FORMATS[] = {"csv", "json", "geojson", "pvgis", NULL};

struct horizon_request {
    hypso_horizon_options options;
    const char *path;
    int format;
};

static enum horizon_format format_of(const char *path)
{
    if (has_extension(path, ".csv"))
        return FORMAT_CSV;
    if (has_extension(path, ".json"))
        return FORMAT_JSON;
    if (has_extension(path, ".txt") || has_extension(path, ".pvgis"))
        return FORMAT_PVGIS;
    return is_drawing_path(path) ? FORMAT_PICTURE : FORMAT_VECTOR;
}

static hypso_status read_request(struct call *call, struct horizon_request *request,
                                 hypso_error *error)
{
    hypso_horizon_options *options = &request->options;
    const char *path = call_text(call, "o");
    request->path = path && strcmp(path, "-") != 0 ? path : NULL;
    request->format = request->path ? (int)format_of(path) : call->json ? FORMAT_JSON : FORMAT_CSV;
    TRY(call_choice(call, "format", FORMATS, &request->format, error));
    if (!request->path && call->json && request->format != FORMAT_JSON &&
        request->format != FORMAT_GEOJSON)
        return FAIL_USAGE(error, "--json and --format %s both want standard output; add -o FILE",
                          FORMATS[request->format]);

    options->step = request->format == FORMAT_PICTURE ? PICTURE_STEP : options->step;
    options->control = &call->control;
    TRY(call_point(call, "at", &options->observer, error));
    TRY(call_eye(call, &options->height, &options->altitude, &options->refraction, &options->flat,
                 error));
    TRY(call_number(call, "radius", &options->radius, error));
    TRY(call_number(call, "step", &options->step, error));
    if (request->format == FORMAT_PVGIS && options->step > 0 &&
        fabs(remainder(360, options->step)) > 1e-9)
        return FAIL_USAGE(error, "PVGIS takes evenly spaced azimuths, so --step must divide 360");
    return call_options_done(call, error);
}

static hypso_status put_features(struct feature_target target, const hypso_horizon_result *horizon,
                                 hypso_error *error)
{
    struct feature_file *file = NULL;
    target.type = FEATURE_POINT;
    hypso_status status = feature_file_open(&target, &file, error);
    if (status == HYPSO_OK)
        status = horizon_put_features(file, horizon, error);
    return feature_file_close(file, status, error);
}

static hypso_status put_json(FILE *file, const hypso_horizon_result *horizon, hypso_error *error)
{
    json_t *list = horizon_to_json(horizon);
    if (!list)
        return FAIL_MEMORY(error);
    json_dumpf(list, file, JSON_REAL_PRECISION(15));
    fputc('\n', file);
    json_decref(list);
    return HYPSO_OK;
}

static hypso_status write_text(struct call *call, const struct horizon_request *request,
                               const hypso_horizon_result *horizon, hypso_error *error)
{
    struct output output;
    TRY(output_open(&output, request->path, error));
    hypso_status status = HYPSO_OK;
    if (request->format == FORMAT_CSV) {
        fputs(HORIZON_CSV_COLUMNS "\n", output.file);
        horizon_put_csv(output.file, "", horizon);
    } else if (request->format == FORMAT_PVGIS) {
        horizon_put_pvgis(output.file, horizon);
    } else if (request->format == FORMAT_JSON) {
        status = put_json(output.file, horizon, error);
    } else {
        const struct feature_target target = {
            .layer = call->layer, .name = "horizon", .stream = output.file};
        status = put_features(target, horizon, error);
    }
    return output_close(&output, status, error);
}

static hypso_status report(struct call *call, const char *path, const hypso_horizon_result *horizon,
                           hypso_error *error)
{
    const hypso_horizon_point *peak = horizon->points;
    for (size_t i = 1; i < horizon->count; i++)
        peak = isnan(peak->angle) || horizon->points[i].angle > peak->angle ? &horizon->points[i]
                                                                            : peak;
    return call_report_file(
        call, path,
        json_pack("{so sI so}", "eye", json_measure(horizon->eye), "azimuths",
                  (json_int_t)horizon->count, "highest",
                  isnan(peak->angle) ? json_null() : horizon_point_to_json(peak)),
        error);
}

static hypso_status deliver(struct call *call, const struct horizon_request *request,
                            hypso_horizon_result *horizon, hypso_error *error)
{
    /* A vector file declares the layer's CRS. All else answers in the CRS of the question. */
    struct transform *transform;
    hypso_point observer = request->options.observer;
    TRY(call_transform(call, &transform, error));
    if (request->format != FORMAT_GEOJSON && request->format != FORMAT_VECTOR) {
        transform_from_layer(transform, &horizon->points->position, horizon->count,
                             sizeof *horizon->points);
        transform_from_layer(transform, &observer, 1, sizeof observer);
    }
    if (request->format == FORMAT_PICTURE)
        TRY(panorama_write(request->path, observer, horizon, error));
    else if (request->format == FORMAT_VECTOR)
        TRY(put_features((struct feature_target){.path = request->path, .layer = call->layer},
                         horizon, error));
    else
        TRY(write_text(call, request, horizon, error));
    return request->path ? report(call, request->path, horizon, error) : HYPSO_OK;
}

static hypso_status run(struct call *call, hypso_error *error)
{
    struct horizon_request request = {.options = HYPSO_HORIZON_DEFAULTS};
    TRY(read_request(call, &request, error));
    hypso_horizon_result horizon = HYPSO_HORIZON_RESULT_INIT;
    TRY(hypso_horizon(call->layer, &request.options, &horizon, error));
    hypso_status status = deliver(call, &request, &horizon, error);
    hypso_horizon_free(&horizon);
    return status;
}

const struct command horizon_command = {
    .name = "horizon",
    .kinds = KIND(GRID) | KINDS_MESH | KIND(HIERARCHY),
    .usage = "--at X,Y [--height 2] [--step DEGREES] [-o FILE]",
    .summary = "Find the skyline around a point",
    .details =
        "For each azimuth, clockwise from true north, gives the angle of the skyline above level, "
        "and the distance and position of the ground that forms it. The angle is negative where "
        "the skyline lies below the eye, and empty where there is no ground.\n\n"
        "Without -o it prints CSV. A file's extension picks its format: .csv, .json, .geojson or "
        "another vector format, .txt or .pvgis for a PVGIS horizon file, and .svg or .png for a "
        "panorama.",
    .example = "horizon poland.hypso --at 19.95,49.30 --height 10 -o zakopane.png",
    .options =
        (const struct option_spec[]){
            {"at", "X,Y", "the observer"},
            OPTIONS_EYE,
            {"radius", "M", "leave out the ground that is farther away"},
            {"step", "DEGREES",
             "between azimuths, from 0.01 to 180 (default: 1, or 0.2 for a panorama)"},
            {"format", "csv|json|geojson|pvgis", "the format, whatever the extension"},
            {"o", "FILE", "where to write the skyline"},
            OPTIONS_END},
    .run = run,
};
