/* Heights, sight lines and horizons. Coordinates go back in the CRS in which they came. */
#include "tools/cli/query_options.h"
#include "tools/io/results/horizon_file.h"
#include "tools/io/results/number_table.h"
#include "tools/serve/long_reply.h"
#include "tools/serve/routes/routes.h"

hypso_status answer_elevation(struct request *request, hypso_error *error)
{
    struct call *call = &request->call;
    hypso_elevation_options options = HYPSO_ELEVATION_DEFAULTS;
    options.control = &call->control;
    hypso_point at;
    double height;
    TRY(call_point(call, "at", &at, error));
    TRY(call_interpolation(call, &options.interpolation, error));
    TRY(hypso_elevations(call->layer, &options, &at, 1, &height, error));
    double asked[2];
    TRY(call_numbers(call, "at", 2, 2, asked, NULL, error));
    return reply_with_json(&request->reply,
                           elevation_to_json((hypso_point){asked[0], asked[1]}, height), error);
}

hypso_status answer_profile(struct request *request, hypso_error *error)
{
    struct call *call = &request->call;
    const size_t most = request->service->settings.max_points;
    hypso_profile_options options = HYPSO_PROFILE_DEFAULTS;
    TRY(call_profile_options(call, (int64_t)most, &options, error));
    struct long_reply body;
    hypso_status status = long_reply_open(&body, request, error);
    struct number_table table = {body.stream, .json = true};
    if (status == HYPSO_OK)
        status = profile_write(&table, call->layer, &options, call->transform, most, error);
    return long_reply_close(&body, MEDIA_JSON, status, error);
}

hypso_status answer_los(struct request *request, hypso_error *error)
{
    struct call *call = &request->call;
    hypso_los_options options = HYPSO_LOS_DEFAULTS;
    hypso_los_result result = HYPSO_LOS_RESULT_INIT;
    TRY(call_los_options(call, &options, error));
    TRY(hypso_los(call->layer, &options, &result, error));
    note_eye_depth(&(hypso_notes){request_note, request}, result.eye_depth);
    return reply_with_json(&request->reply, los_to_json(&result, call->layer, call->transform),
                           error);
}

static hypso_status send_horizon(struct request *request, const hypso_horizon_result *horizon,
                                 bool as_csv, hypso_error *error)
{
    if (!as_csv)
        return reply_with_json(&request->reply, horizon_to_json(horizon), error);
    struct long_reply body;
    hypso_status status = long_reply_open(&body, request, error);
    if (status == HYPSO_OK)
        status = horizon_write(body.stream, HORIZON_CSV, NULL, horizon, error);
    return long_reply_close(&body, "text/csv", status, error);
}

hypso_status answer_horizon(struct request *request, hypso_error *error)
{
    static const char *const FORMATS[] = {"json", "csv", NULL};
    struct call *call = &request->call;
    const size_t most = request->service->settings.max_points;
    hypso_horizon_options options = HYPSO_HORIZON_DEFAULTS;
    int format = 0;
    TRY(call_horizon_options(call, &options, error));
    TRY(call_choice(call, "format", FORMATS, &format, error));
    if (options.step > 0 && 360 / options.step > (double)most)
        return FAIL(error, HYPSO_ERROR_LIMIT,
                    "that is more azimuths than the limit of %zu; give a larger step", most);
    hypso_horizon_result horizon = HYPSO_HORIZON_RESULT_INIT;
    TRY(hypso_horizon(call->layer, &options, &horizon, error));
    note_eye_depth(&(hypso_notes){request_note, request}, horizon.eye_depth);
    transform_from_layer(call->transform, &horizon.points->position, horizon.count,
                         sizeof *horizon.points);
    const hypso_status status = send_horizon(request, &horizon, format == 1, error);
    hypso_horizon_free(&horizon);
    return status;
}
