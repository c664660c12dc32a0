#include "tools/cli/query_options.h"
#include "tools/io/plot/drawing.h"
#include "tools/io/plot/panorama.h"
#include "tools/io/results/horizon_file.h"

#define PICTURE_STEP 0.2

static const char *const FORMATS[] = {"csv", "json", "geojson", "pvgis", NULL};

struct horizon_request {
    hypso_horizon_options options;
    const char *path;
    int format;
};

static enum horizon_format format_of(const char *path)
{
    if (has_extension(path, ".csv"))
        return HORIZON_CSV;
    if (has_extension(path, ".json"))
        return HORIZON_JSON;
    if (has_extension(path, ".txt") || has_extension(path, ".pvgis"))
        return HORIZON_PVGIS;
    return is_drawing_path(path) ? HORIZON_PICTURE : HORIZON_VECTOR;
}

static hypso_status read_request(struct call *call, struct horizon_request *request,
                                 hypso_error *error)
{
    hypso_horizon_options *options = &request->options;
    const char *path = call_text(call, "o");
    request->path = path && strcmp(path, "-") != 0 ? path : NULL;
    request->format = request->path ? (int)format_of(path)
                      : call->json  ? HORIZON_JSON
                                    : HORIZON_CSV;
    TRY(call_choice(call, "format", FORMATS, &request->format, error));
    if (!request->path && call->json && request->format != HORIZON_JSON &&
        request->format != HORIZON_GEOJSON)
        return FAIL_USAGE(error, "--json and --format %s both want standard output; add -o FILE",
                          FORMATS[request->format]);

    options->step = request->format == HORIZON_PICTURE ? PICTURE_STEP : options->step;
    TRY(call_horizon_options(call, options, error));
    if (request->format == HORIZON_PVGIS && options->step > 0 &&
        fabs(remainder(360, options->step)) > 1e-9)
        return FAIL_USAGE(error, "PVGIS takes evenly spaced azimuths, so --step must divide 360");
    return call_options_done(call, error);
}

static hypso_status write_text(struct call *call, const struct horizon_request *request,
                               const hypso_horizon_result *horizon, hypso_error *error)
{
    struct output output;
    TRY(output_open(&output, request->path, error));
    const hypso_status status = horizon_write(output.file, (enum horizon_format)request->format,
                                              call->layer, horizon, error);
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
    if (request->format != HORIZON_GEOJSON && request->format != HORIZON_VECTOR) {
        transform_from_layer(transform, &horizon->points->position, horizon->count,
                             sizeof *horizon->points);
        transform_from_layer(transform, &observer, 1, sizeof observer);
    }
    if (request->format == HORIZON_PICTURE)
        TRY(panorama_write(request->path, observer, horizon, error));
    else if (request->format == HORIZON_VECTOR)
        TRY(horizon_write_features(call_features(call, request->path), horizon, error));
    else
        TRY(write_text(call, request, horizon, error));
    return report(call, request->path, horizon, error);
}

static hypso_status run(struct call *call, hypso_error *error)
{
    struct horizon_request request = {.options = HYPSO_HORIZON_DEFAULTS};
    TRY(read_request(call, &request, error));
    hypso_horizon_result horizon = HYPSO_HORIZON_RESULT_INIT;
    TRY(hypso_horizon(call->layer, &request.options, &horizon, error));
    const hypso_notes notes = call_notes(call);
    note_eye_depth(&notes, horizon.eye_depth);
    hypso_status status = deliver(call, &request, &horizon, error);
    hypso_horizon_free(&horizon);
    return status;
}

const struct command horizon_command = {
    .name = "horizon",
    .kinds = KINDS_POSTS | KINDS_MESH | KIND(HIERARCHY),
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
    .options = (const struct option_spec[]){OPTIONS_HORIZON,
                                            {"format", "csv|json|geojson|pvgis",
                                             "the format, whatever the extension"},
                                            {"o", "FILE", "where to write the skyline"},
                                            OPTIONS_END},
    .run = run,
};
