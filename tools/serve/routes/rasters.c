/* Windows and viewsheds. A raster's summary goes in the header Hypso-Summary. */
#include "tools/cli/query_options.h"
#include "tools/io/queries/raster_output.h"
#include "tools/io/raster/raster_tap.h"
#include "tools/serve/long_reply.h"
#include "tools/serve/overlay.h"
#include "tools/serve/routes/routes.h"

#include <inttypes.h>

enum raster_format { FORMAT_TIF, FORMAT_PNG, FORMAT_OVERLAY, FORMAT_JSON };

static const char *const VIEWSHED_FORMATS[] = {"tif", "png", "overlay", "json", NULL};

struct raster_query {
    struct request *request;
    int format;
    hypso_raster_file_options file;
    /* One of these three. */
    const hypso_window_options *window;
    const hypso_viewshed_options *viewshed;
    const hypso_observer *stored;

    hypso_viewshed_summary summary;
    hypso_box bounds;
};

static hypso_status run_query(struct raster_query *query, const hypso_raster_sink *sink,
                              hypso_error *error)
{
    struct call *call = &query->request->call;
    if (query->window)
        return hypso_window(call->layer, query->window, sink, error);
    if (query->viewshed)
        return hypso_viewshed(call->layer, query->viewshed, sink, &query->summary, error);
    return sink ? hypso_viewsheds_read(call->layer, query->stored->id, sink, &call->control, error)
                : HYPSO_OK;
}

/* Refuses a raster that is too large before any of it is made. */
static hypso_status check_size(void *context, const hypso_raster_info *info, hypso_error *error)
{
    struct raster_query *query = context;
    const hypso_lattice *posts = &info->lattice;
    const uint64_t most = query->request->service->settings.max_output;
    const size_t post_bytes =
        MAX(hypso_sample_size(info->type), query->format == FORMAT_PNG ? 3 : 1);
    if ((double)posts->columns * (double)posts->rows * (double)post_bytes > (double)most)
        return FAIL(error, HYPSO_ERROR_LIMIT,
                    "%" PRId64 " by %" PRId64 " posts pass the limit of %" PRIu64 " bytes; %s",
                    posts->columns, posts->rows, most,
                    query->window     ? "ask for a smaller area or a coarser resolution"
                    : query->viewshed ? "give a smaller radius"
                                      : "ask for the format overlay or json");
    query->bounds = lattice_bounds(posts);
    return HYPSO_OK;
}

static hypso_status write_file(struct raster_query *query, FILE *stream, hypso_error *error)
{
    hypso_raster_file *file;
    struct raster_tap tap = {HYPSO_RASTER_SINK_DEFAULTS, .check = check_size, .context = query};
    query->file.size = sizeof query->file;
    TRY(raster_output_open(query->format == FORMAT_PNG ? "answer.png" : "answer.tif", stream,
                           query->request->call.layer, &query->file, &file, &tap.next, error));
    const hypso_raster_sink sink = raster_tap_sink(&tap);
    const hypso_status status = run_query(query, &sink, error);
    if (query->window)
        hypso_raster_file_window(file, query->window);
    else if (query->viewshed)
        hypso_raster_file_viewshed(file, query->viewshed, &query->summary);
    else
        raster_output_stored(file, query->stored, &query->summary);
    return hypso_raster_file_close(file, status, error);
}

static hypso_status write_overlay(struct raster_query *query, FILE *stream, hypso_error *error)
{
    struct transform_pool *pool = &query->request->service->transforms;
    const hypso_crs *crs = &query->request->cached->crs;
    struct pooled_transform *pooled = NULL;
    if (crs->kind != HYPSO_CRS_NONE)
        TRY(transform_borrow(pool, EPSG_DEGREES, crs, &pooled, error));
    struct map_overlay overlay = {.on_globe = pooled,
                                  .transform = pooled ? pooled->transform : NULL};
    const hypso_raster_sink sink = overlay_sink(&overlay);
    hypso_status status = run_query(query, &sink, error);
    if (status == HYPSO_OK)
        status = overlay_write(&overlay, stream, &query->bounds, error);
    overlay_release(&overlay);
    transform_return(pool, pooled);
    return status;
}

static hypso_status summary_of(const struct raster_query *query, json_t **summary,
                               hypso_error *error)
{
    const hypso_box box = query->bounds;
    const hypso_notes notes = {request_note, query->request};
    hypso_layer *layer = query->request->call.layer;
    *summary = query->window ? json_object()
                             : viewshed_to_json(&query->summary, query->viewshed ? layer : NULL);
    note_low_targets(&query->request->call, &notes);
    note_eye_depth(&notes, query->summary.eye_depth);
    if (query->viewshed)
        TRY(viewshed_add_voids(summary, layer, query->viewshed, &notes, error));
    if (query->format != FORMAT_JSON)
        *summary = json_joined(
            *summary, json_pack("{s[ffff]}", "bounds", box.west, box.south, box.east, box.north));
    return HYPSO_OK;
}

static hypso_status send_raster(struct raster_query *query, hypso_error *error)
{
    struct request *request = query->request;
    TRY(request_parameters_done(request, error));
    json_t *summary;
    if (query->format == FORMAT_JSON) {
        TRY(run_query(query, NULL, error));
        TRY(summary_of(query, &summary, error));
        return reply_with_json(&request->reply, summary, error);
    }
    struct long_reply body;
    hypso_status status = long_reply_open(&body, request, error);
    if (status == HYPSO_OK)
        status = query->format == FORMAT_OVERLAY ? write_overlay(query, body.stream, error)
                                                 : write_file(query, body.stream, error);
    TRY(long_reply_close(&body, query->format == FORMAT_TIF ? "image/tiff" : "image/png", status,
                         error));
    TRY(summary_of(query, &summary, error));
    return reply_add_summary(&request->reply, summary, error);
}

hypso_status answer_window(struct request *request, hypso_error *error)
{
    struct call *call = &request->call;
    const hypso_layer_kind kind = request->cached->info.kind;
    if (kind == HYPSO_LAYER_POINTS || kind == HYPSO_LAYER_VECTORS ||
        (kind == HYPSO_LAYER_TIN && !call_has(call, "resolution")))
        return answer_objects(request, error);
    hypso_window_options options = HYPSO_WINDOW_DEFAULTS;
    struct raster_query query = {.request = request, .window = &options};
    TRY(call_window_options(call, &options, error));
    TRY(call_choice(call, "format", FORMATS("tif", "png"), &query.format, error));
    return send_raster(&query, error);
}

hypso_status answer_viewshed(struct request *request, hypso_error *error)
{
    struct call *call = &request->call;
    hypso_viewshed_options options = HYPSO_VIEWSHED_DEFAULTS;
    struct raster_query query = {.request = request,
                                 .viewshed = &options,
                                 .file.observer = &options.observer,
                                 .summary = HYPSO_VIEWSHED_SUMMARY_INIT};
    TRY(call_viewshed_options(call, &options, error));
    TRY(call_resolution(call, &options.resolution, error));
    TRY(call_choice(call, "format", VIEWSHED_FORMATS, &query.format, error));
    query.file.content = content_of_viewshed(options.output);
    if (options.output != HYPSO_OUTPUT_VISIBLE && query.format >= FORMAT_OVERLAY)
        return FAIL_USAGE(error, "a required height or an angle needs the format tif or png");
    return send_raster(&query, error);
}

hypso_status answer_stored_viewshed(struct request *request, hypso_error *error)
{
    hypso_observer observer = HYPSO_OBSERVER_DEFAULTS;
    struct raster_query query = {
        .request = request,
        .stored = &observer,
        .file = {.content = HYPSO_CONTENT_VISIBILITY, .observer = &observer.at},
        .summary = HYPSO_VIEWSHED_SUMMARY_INIT};
    TRY(call_choice(&request->call, "format", VIEWSHED_FORMATS, &query.format, error));
    TRY(hypso_viewsheds_find(request->call.layer, request->path.segments[3], &observer,
                             &query.summary, error));
    return send_raster(&query, error);
}
