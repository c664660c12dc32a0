/* Windows and viewsheds. */
#include "tools/cli/query_options.h"
#include "tools/io/queries/features.h"
#include "tools/io/queries/raster_output.h"
#include "tools/io/results/number_table.h"
#include "tools/io/vector/cell_polygons.h"
#include "tools/serve/feature_reply.h"
#include "tools/serve/long_reply.h"
#include "tools/serve/raster_reply.h"
#include "tools/serve/routes/routes.h"

static hypso_status save_window(const struct raster_query *query, const hypso_destination *to,
                                char **summary, hypso_error *error)
{
    return hypso_save_window(query->request->call.layer, query->context, &query->file, to, summary,
                             error);
}

static hypso_status pour_window(const struct raster_query *query, const hypso_raster_sink *sink,
                                char **summary, hypso_error *error)
{
    (void)summary;
    return hypso_window(query->request->call.layer, query->context, sink, error);
}

static hypso_status send_posts(struct request *request, const hypso_window_options *options,
                               const char *format, hypso_error *error)
{
    TRY(request_parameters_done(request, error));
    struct long_reply body;
    hypso_status status = long_reply_open(&body, request, error);
    struct number_table table = {body.stream, .json = strcmp(format, "json") == 0};
    if (status == HYPSO_OK)
        status = posts_write(&table, request->call.layer, options, error);
    return long_reply_close(&body, media_type_of(format), status, error);
}

hypso_status answer_window(struct request *request, hypso_error *error)
{
    struct call *call = &request->call;
    const hypso_layer_kind kind = request->cached->info.kind;
    if (kind == HYPSO_LAYER_POINTS || kind == HYPSO_LAYER_VECTORS ||
        (kind == HYPSO_LAYER_TIN && !call_has(call, "resolution")))
        return answer_objects(request, error);
    hypso_window_options options = HYPSO_WINDOW_DEFAULTS;
    struct raster_query query = {request,
                                 .save = save_window,
                                 .pour = pour_window,
                                 .context = &options,
                                 .advice = "ask for a smaller area or a coarser resolution",
                                 .has_range_of_layer = true};
    TRY(call_window_options(call, &options, error));
    TRY(call_format(call, FORMATS(RASTER_FORMATS, "csv", "json"), &query.format, error));
    if (is_among(query.format, "csv json"))
        return send_posts(request, &options, query.format, error);
    TRY(call_content(call, &query.content, error));
    return raster_reply(&query, error);
}

/* The visible cells of a viewshed, as polygons. */
static hypso_status put_cells(struct request *request, const void *context,
                              struct feature_target target, char **summary, hypso_error *error)
{
    struct raster_query query = *(const struct raster_query *)context;
    struct cell_polygons *polygons;
    hypso_raster_sink sink;
    query.file.notes = call_notes(&request->call);
    TRY(cell_polygons_open(target, &polygons, &sink, error));
    return cell_polygons_close(polygons, query.pour(&query, &sink, summary, error), error);
}

static hypso_status put_facets(struct request *request, const void *options,
                               struct feature_target target, char **summary, hypso_error *error)
{
    return write_field_of_view(request->call.layer, options, target, true, summary, error);
}

static hypso_status save_viewshed(const struct raster_query *query, const hypso_destination *to,
                                  char **summary, hypso_error *error)
{
    return hypso_save_viewshed(query->request->call.layer, query->context, &query->file, to,
                               summary, error);
}

static hypso_status pour_viewshed(const struct raster_query *query, const hypso_raster_sink *sink,
                                  char **summary, hypso_error *error)
{
    hypso_layer *layer = query->request->call.layer;
    hypso_viewshed_summary seen = HYPSO_VIEWSHED_SUMMARY_INIT;
    TRY(hypso_viewshed(layer, query->context, sink, &seen, error));
    return hypso_viewshed_report(layer, query->context, &seen, query->file.notes, summary, error);
}

hypso_status answer_viewshed(struct request *request, hypso_error *error)
{
    struct call *call = &request->call;
    hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
    struct raster_query query = {request, .save = save_viewshed, .pour = pour_viewshed,
                                 .context = &options, .advice = "give a smaller radius"};
    TRY(call_viewshed_options(call, &options, error));
    TRY(call_format(call, FORMATS(RASTER_FORMATS, "json", "geojson"), &query.format, error));
    TRY(raster_resolution(&query, options.radius, &options.resolution, error));
    query.content = content_of_viewshed(options.output);
    if (options.output != HYPSO_OUTPUT_VISIBLE && is_among(query.format, "json geojson"))
        return FAIL_USAGE(error, "a required height or an angle needs a raster, and %s is none",
                          query.format);
    note_low_targets(call, &(hypso_notes){request_note, request});
    if (strcmp(query.format, "geojson") != 0)
        return raster_reply(&query, error);
    const hypso_layer_kind kind = request->cached->info.kind;
    return kind == HYPSO_LAYER_GRID || kind == HYPSO_LAYER_STACK
               ? feature_reply(request, put_cells, &query, error)
               : feature_reply(request, put_facets, &options, error);
}

static hypso_status save_stored(const struct raster_query *query, const hypso_destination *to,
                                char **summary, hypso_error *error)
{
    const struct call *call = &query->request->call;
    return hypso_save_stored_viewshed(call->layer, query->context, &call->control, &query->file, to,
                                      summary, error);
}

static hypso_status pour_stored(const struct raster_query *query, const hypso_raster_sink *sink,
                                char **summary, hypso_error *error)
{
    const struct call *call = &query->request->call;
    const hypso_destination nowhere = request_destination(query->request);
    TRY(hypso_viewsheds_read(call->layer, query->context, sink, &call->control, error));
    return hypso_save_stored_viewshed(call->layer, query->context, NULL, NULL, &nowhere, summary,
                                      error);
}

hypso_status answer_stored_viewshed(struct request *request, hypso_error *error)
{
    struct raster_query query = {request,
                                 .content = HYPSO_CONTENT_VISIBILITY,
                                 .save = save_stored,
                                 .pour = pour_stored,
                                 .context = request->path.segments[3],
                                 .advice = "ask for the format overlay or json"};
    TRY(call_format(&request->call, FORMATS(RASTER_FORMATS, "json", "geojson"), &query.format,
                    error));
    return strcmp(query.format, "geojson") == 0 ? feature_reply(request, put_cells, &query, error)
                                                : raster_reply(&query, error);
}
