/* Heights, sight lines and horizons. Coordinates go back in the CRS in which they came. */
#include "tools/cli/sight_options.h"
#include "tools/commands/elevation/elevation.h"
#include "tools/io/results/horizon_file.h"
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
    return reply_with_json(&request->reply, json_pack("{so}", "elevation", json_measure(height)),
                           error);
}

struct profile {
    struct request *request;
    struct long_reply body;
    size_t samples;
};

static hypso_status put_sample(void *context, double distance, hypso_point3 point,
                               hypso_error *error)
{
    static const int DECIMALS[] = {3, 8, 8, 6};
    struct profile *profile = context;
    const size_t most = profile->request->service->settings.max_points;
    if (profile->samples == most)
        return FAIL(error, HYPSO_ERROR_LIMIT,
                    "the line passes more posts than the limit of %zu; give samples", most);
    transform_from_layer(profile->request->call.transform, &point, 1, sizeof point);
    const double values[] = {distance, point.x, point.y, point.z};
    char texts[][NUMBER_TEXT_SIZE] = {"null", "null", "null", "null"};
    for (size_t i = 0; i < COUNT_OF(values); i++)
        if (isfinite(values[i]))
            format_rounded(values[i], DECIMALS[i], texts[i]);
    fprintf(profile->body.stream, "%c{\"distance\":%s,\"x\":%s,\"y\":%s,\"elevation\":%s}",
            profile->samples++ ? ',' : '[', texts[0], texts[1], texts[2], texts[3]);
    return long_reply_status(&profile->body, error);
}

hypso_status answer_profile(struct request *request, hypso_error *error)
{
    struct call *call = &request->call;
    hypso_profile_options options = HYPSO_PROFILE_DEFAULTS;
    int64_t samples = 0;
    TRY(call_point(call, "from", &options.from, error));
    TRY(call_point(call, "to", &options.to, error));
    TRY(call_integer(call, "samples", 2, (int64_t)request->service->settings.max_points, &samples,
                     error));
    TRY(call_interpolation(call, &options.interpolation, error));
    options.samples = (size_t)samples;
    options.control = &call->control;
    struct profile profile = {.request = request};
    hypso_status status = long_reply_open(&profile.body, request, error);
    if (status == HYPSO_OK)
        status = hypso_profile(call->layer, &options, put_sample, &profile, error);
    if (status == HYPSO_OK)
        fputc(']', profile.body.stream);
    return long_reply_close(&profile.body, MEDIA_JSON, status, error);
}

hypso_status answer_los(struct request *request, hypso_error *error)
{
    struct call *call = &request->call;
    hypso_los_options options = HYPSO_LOS_DEFAULTS;
    hypso_los_result result = HYPSO_LOS_RESULT_INIT;
    TRY(call_los_options(call, &options, error));
    TRY(hypso_los(call->layer, &options, &result, error));
    return reply_with_json(&request->reply, los_to_json(&result, call->transform), error);
}

static hypso_status send_horizon(struct request *request, const hypso_horizon_result *horizon,
                                 bool as_csv, hypso_error *error)
{
    if (!as_csv)
        return reply_with_json(&request->reply, horizon_to_json(horizon), error);
    struct long_reply body;
    const hypso_status status = long_reply_open(&body, request, error);
    if (status == HYPSO_OK) {
        fputs(HORIZON_CSV_COLUMNS "\n", body.stream);
        horizon_put_csv(body.stream, "", horizon);
    }
    return long_reply_close(&body, "text/csv", status, error);
}

hypso_status answer_horizon(struct request *request, hypso_error *error)
{
    static const char *const FORMATS[] = {"json", "csv", NULL};
    struct call *call = &request->call;
    const size_t most = request->service->settings.max_points;
    hypso_horizon_options options = HYPSO_HORIZON_DEFAULTS;
    options.control = &call->control;
    int format = 0;
    TRY(call_point(call, "at", &options.observer, error));
    TRY(call_eye(call, &options.height, &options.altitude, &options.refraction, &options.flat,
                 error));
    TRY(call_number(call, "radius", &options.radius, error));
    TRY(call_number(call, "step", &options.step, error));
    TRY(call_choice(call, "format", FORMATS, &format, error));
    if (options.step > 0 && 360 / options.step > (double)most)
        return FAIL(error, HYPSO_ERROR_LIMIT,
                    "that is more azimuths than the limit of %zu; give a larger step", most);
    hypso_horizon_result horizon = HYPSO_HORIZON_RESULT_INIT;
    TRY(hypso_horizon(call->layer, &options, &horizon, error));
    transform_from_layer(call->transform, &horizon.points->position, horizon.count,
                         sizeof *horizon.points);
    const hypso_status status = send_horizon(request, &horizon, format == 1, error);
    hypso_horizon_free(&horizon);
    return status;
}
