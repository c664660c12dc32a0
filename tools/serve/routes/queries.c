/* Heights, sight lines and horizons. Coordinates go back in the CRS in which they came. */
#include "tools/cli/query_options.h"
#include "tools/io/results/horizon_file.h"
#include "tools/io/results/number_table.h"
#include "tools/io/results/profile_outline.h"
#include "tools/serve/long_reply.h"
#include "tools/serve/routes/routes.h"
#include "tools/serve/saved_reply.h"

/* A client is not told the server's folders. */
static hypso_status add_source(void *answer, size_t index, const char *layer, const char *file,
                               hypso_error *error)
{
    (void)index;
    json_t *source = json_pack("{so so}", "layer", json_text(layer), "file",
                               json_text(file ? basename(file) : NULL));
    return json_object_update_new(answer, source) == 0 ? HYPSO_OK : FAIL_MEMORY(error);
}

hypso_status answer_elevation(struct request *request, hypso_error *error)
{
    struct call *call = &request->call;
    hypso_elevation_options options = HYPSO_ELEVATION_DEFAULTS;
    options.control = &call->control;
    hypso_point at;
    double height, asked[2];
    TRY(call_point(call, "at", &at, error));
    TRY(call_numbers(call, "at", 2, 2, asked, NULL, error));
    TRY(call_interpolation(call, &options.interpolation, error));
    TRY(hypso_elevations(call->layer, &options, &at, 1, &height, error));
    json_t *answer = elevation_to_json((hypso_point){asked[0], asked[1]}, height);
    const hypso_status status = call_has(call, "source")
                                    ? hypso_height_sources(call->layer, options.interpolation, &at,
                                                           &height, 1, add_source, answer, error)
                                    : HYPSO_OK;
    if (status == HYPSO_OK)
        return reply_with_json(&request->reply, answer, error);
    json_decref(answer);
    return status;
}

static hypso_status send_samples(struct request *request, const hypso_profile_options *options,
                                 const char *format, hypso_error *error)
{
    const struct call *call = &request->call;
    if (hypso_surface_has_obstacles(call->layer))
        return FAIL_USAGE(error, "a profile shows obstacles in the formats outline, svg and png");
    struct long_reply body;
    hypso_status status = long_reply_open(&body, request, error);
    struct number_table table = {body.stream, .json = strcmp(format, "json") == 0};
    if (status == HYPSO_OK)
        status = profile_write(&table, call->layer, options, call->transform,
                               request->service->settings.max_points, error);
    return long_reply_close(&body, media_type_of(format), status, error);
}

static hypso_status take_first_step(void *step, double distance, hypso_point3 point,
                                    hypso_error *error)
{
    (void)point, (void)error;
    *(double *)step = distance;
    return distance > 0 ? HYPSO_ERROR_CANCELLED : HYPSO_OK;
}

/* An outline or a plot takes a sample at every post, even far off the layer, and must stay short.
 */
static hypso_status check_length(hypso_layer *layer, hypso_point from, hypso_point to,
                                 hypso_error *error)
{
    enum { MAX_POSTS_PASSED = 1000000 };
    hypso_profile_options line = HYPSO_PROFILE_DEFAULTS;
    line.from = from;
    line.to = to;
    double step = 0;
    /* Any other failure comes again in the query itself. */
    hypso_profile(layer, &line, take_first_step, &step, NULL);
    if (step > 0 && hypso_layer_distance(layer, from, to) / step > MAX_POSTS_PASSED)
        return FAIL(error, HYPSO_ERROR_LIMIT, "the line passes more posts than the limit of %d",
                    MAX_POSTS_PASSED);
    return HYPSO_OK;
}

hypso_status answer_profile(struct request *request, hypso_error *error)
{
    struct call *call = &request->call;
    hypso_profile_options options = HYPSO_PROFILE_DEFAULTS;
    const char *format;
    TRY(call_profile_options(call, (int64_t)request->service->settings.max_points, &options,
                             error));
    TRY(call_format(call, FORMATS("json", "csv", "outline", "svg", "png"), &format, error));
    if (is_among(format, "json csv"))
        return send_samples(request, &options, format, error);
    if (options.samples == 0)
        TRY(check_length(call->layer, options.from, options.to, error));
    if (strcmp(format, "outline") == 0) {
        json_t *outline;
        TRY(profile_outline_json(call->layer, &options, call->transform, &outline, error));
        return reply_with_json(&request->reply, outline, error);
    }
    struct saved_reply saved;
    hypso_status status = saved_reply_open(&saved, request, format, error);
    if (status == HYPSO_OK)
        status = hypso_save_profile(call->layer, &options, &saved.to, &saved.summary, error);
    return saved_reply_close(&saved, status, error);
}

/* `answer` is released if this fails. */
static hypso_status add_line(json_t **answer, hypso_layer *layer, const hypso_los_options *options,
                             hypso_error *error)
{
    hypso_los_result result = HYPSO_LOS_RESULT_INIT;
    hypso_fresnel_result zone = HYPSO_FRESNEL_RESULT_INIT;
    zone.widest_radius =
        json_number_value(json_object_get(json_object_get(*answer, "fresnel"), "widest_radius"));
    const hypso_status status = hypso_los(layer, options, &result, error);
    const struct sight_curve curve = sight_curve_of(layer, options, &result, &zone);
    *answer = json_joined(*answer, status == HYPSO_OK
                                       ? json_pack("{so}", "line", sight_curve_to_json(&curve))
                                       : NULL);
    return status;
}

hypso_status answer_los(struct request *request, hypso_error *error)
{
    struct call *call = &request->call;
    struct link_options link;
    const char *format;
    TRY(call_link_options(call, &link, error));
    TRY(call_format(call, FORMATS("json", "outline", "svg", "png"), &format, error));
    const hypso_fresnel_options *radio = link.is_radio ? &link.radio : NULL;
    if (is_among(format, "svg png")) {
        TRY(check_length(call->layer, link.sight.from, link.sight.to, error));
        struct saved_reply saved;
        hypso_status status = saved_reply_open(&saved, request, format, error);
        if (status == HYPSO_OK)
            status = hypso_save_los(call->layer, &link.sight, radio, link.method, &saved.to,
                                    &saved.summary, error);
        return saved_reply_close(&saved, status, error);
    }
    const hypso_destination to = request_destination(request);
    char *summary;
    TRY(hypso_save_los(call->layer, &link.sight, radio, link.method, &to, &summary, error));
    json_t *answer = summary_parse(summary);
    if (strcmp(format, "outline") == 0)
        TRY(add_line(&answer, call->layer, &link.sight, error));
    return reply_with_json(&request->reply, answer, error);
}

static hypso_status send_skyline_points(struct request *request,
                                        const hypso_horizon_result *horizon, hypso_error *error)
{
    struct long_reply body;
    hypso_status status = long_reply_open(&body, request, error);
    if (status == HYPSO_OK)
        status = horizon_write_features(long_reply_features(&body, "horizon"), horizon, error);
    return long_reply_close(&body, MEDIA_GEOJSON, status, error);
}

/* The usual answer, in JSON, needs no scratch file. */
static hypso_status send_horizon(struct request *request, const hypso_horizon_options *options,
                                 bool as_features, hypso_error *error)
{
    hypso_horizon_result horizon = HYPSO_HORIZON_RESULT_INIT;
    TRY(hypso_horizon(request->call.layer, options, &horizon, error));
    note_eye_depth(&(hypso_notes){request_note, request}, horizon.eye_depth);
    if (!as_features)
        transform_from_layer(request->call.transform, &horizon.points->position, horizon.count,
                             sizeof *horizon.points);
    const hypso_status status =
        as_features ? send_skyline_points(request, &horizon, error)
                    : reply_with_json(&request->reply, horizon_to_json(&horizon), error);
    hypso_horizon_free(&horizon);
    return status;
}

hypso_status answer_horizon(struct request *request, hypso_error *error)
{
    struct call *call = &request->call;
    const size_t most = request->service->settings.max_points;
    hypso_horizon_options options = HYPSO_HORIZON_DEFAULTS;
    const char *format;
    TRY(call_horizon_options(call, &options, error));
    TRY(call_format(call, FORMATS("json", "csv", "geojson", "pvgis", "svg", "png"), &format,
                    error));
    if (options.step > 0 && 360 / options.step > (double)most)
        return FAIL(error, HYPSO_ERROR_LIMIT,
                    "that is more azimuths than the limit of %zu; give a larger step", most);
    if (is_among(format, "json geojson"))
        return send_horizon(request, &options, strcmp(format, "geojson") == 0, error);
    options.step = call_has(call, "step") ? options.step : NAN;
    struct saved_reply saved;
    hypso_status status = saved_reply_open(&saved, request, format, error);
    if (status == HYPSO_OK)
        status = hypso_save_horizon(call->layer, &options, &saved.to, &saved.summary, error);
    return saved_reply_close(&saved, status, error);
}
