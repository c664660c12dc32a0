/* Contours, volumes and nearest objects. */
#include "tools/cli/measure_options.h"
#include "tools/io/queries/features.h"
#include "tools/io/results/neighbour_table.h"
#include "tools/serve/feature_reply.h"
#include "tools/serve/long_reply.h"
#include "tools/serve/raster_reply.h"
#include "tools/serve/routes/routes.h"

static hypso_status put_contours(struct request *request, const void *context,
                                 struct feature_target target, char **summary, hypso_error *error)
{
    const struct contour_request *asked = context;
    return write_contours(request->call.layer, &asked->options, asked->with_z, target, summary,
                          error);
}

hypso_status answer_contour(struct request *request, hypso_error *error)
{
    const char *format;
    TRY(call_format(&request->call, FORMATS("geojson"), &format, error));
    struct contour_request *asked = malloc(sizeof *asked);
    if (!asked)
        return FAIL_MEMORY(error);
    hypso_status status = call_contour_options(&request->call, asked, error);
    if (status == HYPSO_OK)
        status = feature_reply(request, put_contours, asked, error);
    free(asked);
    return status;
}

struct comparison_query {
    hypso_layer *against;
    hypso_cut_fill_options options;
};

static hypso_status save_difference(const struct raster_query *query, const hypso_destination *to,
                                    char **summary, hypso_error *error)
{
    const struct comparison_query *asked = query->context;
    hypso_cut_fill_options options = asked->options;
    options.resolution = to->path ? options.resolution : 0;
    return hypso_save_cut_fill(query->request->call.layer, asked->against, &options, &query->file,
                               to, summary, error);
}

static hypso_status pour_difference(const struct raster_query *query, const hypso_raster_sink *sink,
                                    char **summary, hypso_error *error)
{
    const struct comparison_query *asked = query->context;
    const hypso_destination nowhere = request_destination(query->request);
    TRY(save_difference(query, &nowhere, summary, error));
    return hypso_difference(query->request->call.layer, asked->against, &asked->options, sink,
                            error);
}

static hypso_status compare(struct request *request, hypso_layer *against, hypso_error *error)
{
    struct call *call = &request->call;
    struct comparison_query asked = {against, HYPSO_CUT_FILL_DEFAULTS};
    struct raster_query query = {request,
                                 .content = HYPSO_CONTENT_DIFFERENCE,
                                 .save = save_difference,
                                 .pour = pour_difference,
                                 .context = &asked,
                                 .advice = "ask for a smaller area or a coarser resolution"};
    struct box_ring ring;
    asked.options.control = &call->control;
    asked.options.transformer = hypso_proj_transformer();
    TRY(call_exact_region(call, &ring, &asked.options.region, error));
    TRY(call_format(call, FORMATS("json", RASTER_FORMATS), &query.format, error));
    if (strcmp(query.format, "json") != 0)
        TRY(raster_resolution(&query, INFINITY, &asked.options.resolution, error));
    return raster_reply(&query, error);
}

static hypso_status answer_cut_fill(struct request *request, hypso_error *error)
{
    const hypso_surface_options surface = call_against(&request->call);
    struct cached_layer *against;
    hypso_layer *level;
    TRY(layer_cache_take_surface(&request->service->layers, &surface, &against, error));
    request_note_layer(request, against);
    hypso_status status = call_against_level(&request->call, against->layer, &level, error);
    if (status == HYPSO_OK)
        status = compare(request, level ? level : against->layer, error);
    hypso_layer_close(level);
    layer_cache_release(against);
    return status;
}

hypso_status answer_volume(struct request *request, hypso_error *error)
{
    struct call *call = &request->call;
    if (call_has(call, "against"))
        return answer_cut_fill(request, error);
    hypso_volume_options options = HYPSO_VOLUME_DEFAULTS;
    struct box_ring ring;
    const char *format;
    char *summary;
    TRY(call_volume_options(call, &ring, &options, error));
    TRY(call_format(call, FORMATS("json"), &format, error));
    TRY(request_parameters_done(request, error));
    TRY(hypso_volume_report(call->layer, &options, call_notes(call), &summary, error));
    return reply_with_json(&request->reply, summary_parse(summary), error);
}

static hypso_status put_nearest(struct request *request, const void *options,
                                struct feature_target target, char **summary, hypso_error *error)
{
    return write_nearest(request->call.layer, options, target, summary, error);
}

hypso_status answer_nearest(struct request *request, hypso_error *error)
{
    struct call *call = &request->call;
    hypso_nearest_options options = HYPSO_NEAREST_DEFAULTS;
    const size_t most = request->service->settings.max_points;
    const char *format;
    TRY(call_nearest_options(call, &options, error));
    TRY(call_format(call, FORMATS("json", "csv", "geojson"), &format, error));
    if (options.count > most)
        return FAIL(error, HYPSO_ERROR_LIMIT, "that is more objects than the limit of %zu", most);
    if (strcmp(format, "geojson") == 0)
        return feature_reply(request, put_nearest, &options, error);
    struct long_reply body;
    hypso_status status = long_reply_open(&body, request, error);
    struct neighbour_table table = {body.stream, .json = strcmp(format, "json") == 0,
                                    .transform = call->transform};
    if (status == HYPSO_OK)
        status = neighbours_write(&table, call->layer, &options, error);
    return long_reply_close(&body, media_type_of(format), status, error);
}
