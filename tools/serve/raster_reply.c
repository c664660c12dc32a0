#include "tools/serve/raster_reply.h"

#include "tools/cli/query_options.h"
#include "tools/serve/long_reply.h"
#include "tools/serve/overlay.h"
#include "tools/serve/saved_reply.h"

#include <inttypes.h>

static bool has_format(const struct raster_query *query, const char *format)
{
    return strcmp(query->format, format) == 0;
}

hypso_status raster_resolution(struct raster_query *query, double radius, double *resolution,
                               hypso_error *error)
{
    enum { POSTS_ACROSS = 800 };
    struct call *call = &query->request->call;
    hypso_lattice posts;
    TRY(call_resolution(call, resolution, error));
    if (*resolution > 0 || !has_format(query, "overlay") ||
        hypso_layer_lattice(call->layer, &posts, NULL) == HYPSO_OK)
        return HYPSO_OK;
    const hypso_box box = query->request->cached->info.extent;
    const double across = hypso_layer_distance(call->layer, (hypso_point){box.west, box.south},
                                               (hypso_point){box.east, box.north});
    /* With one digit, so that a client can show it and ask for it again. */
    char text[NUMBER_TEXT_SIZE];
    snprintf(text, sizeof text, "%.1g", fmax(fmin(2 * radius, across) / POSTS_ACROSS, 0.001));
    *resolution = query->resolution = strtod(text, NULL);
    return HYPSO_OK;
}

/* Refuses a raster that is too large before any of it is made. A map is of its own size. */
static hypso_status check_size(void *context, const hypso_raster_info *info, hypso_error *error)
{
    struct raster_query *query = context;
    const hypso_lattice *posts = &info->lattice;
    const uint64_t most = query->request->service->settings.max_output;
    const size_t post_bytes = MAX(hypso_sample_size(info->type), has_format(query, "png") ? 3 : 1);
    if (!query->file.map &&
        (double)posts->columns * (double)posts->rows * (double)post_bytes > (double)most)
        return FAIL(error, HYPSO_ERROR_LIMIT,
                    "%" PRId64 " by %" PRId64 " posts pass the limit of %" PRIu64 " bytes; %s",
                    posts->columns, posts->rows, most, query->advice);
    query->bounds = raster_box(posts);
    return HYPSO_OK;
}

static hypso_status write_file(struct raster_query *query, char **summary, hypso_error *error)
{
    struct saved_reply saved;
    hypso_status status = saved_reply_open(&saved, query->request, query->format, error);
    query->file.check = check_size;
    query->file.context = query;
    if (status == HYPSO_OK)
        status = query->save(query, &saved.to, summary, error);
    return saved_reply_close(&saved, status, error);
}

static hypso_status paint_overlay(struct raster_query *query, struct map_overlay *overlay,
                                  char **summary, hypso_error *error)
{
    const hypso_raster_sink sink = overlay_sink(overlay);
    TRY(query->pour(query, &sink, summary, error));
    const hypso_layer_info *layer = &query->request->cached->info;
    const bool is_layers = query->has_range_of_layer;
    TRY(hypso_legend_make(query->content, is_layers ? layer->lowest : overlay->lowest,
                          is_layers ? layer->highest : overlay->highest, &overlay->legend, error));
    struct long_reply body;
    hypso_status status = long_reply_open(&body, query->request, error);
    if (status == HYPSO_OK)
        status = overlay_write(overlay, body.stream, &query->bounds, error);
    return long_reply_close(&body, media_type_of("png"), status, error);
}

static hypso_status write_overlay(struct raster_query *query, hypso_legend *legend, char **summary,
                                  hypso_error *error)
{
    struct transform_pool *pool = &query->request->service->transforms;
    const hypso_crs *crs = &query->request->cached->crs;
    struct pooled_transform *pooled = NULL;
    if (crs->kind != HYPSO_CRS_NONE)
        TRY(transform_borrow(pool, EPSG_DEGREES, crs, &pooled, error));
    struct map_overlay overlay = {.on_globe = pooled,
                                  .transform = pooled ? pooled->transform : NULL,
                                  .is_visibility = query->content == HYPSO_CONTENT_VISIBILITY,
                                  .legend = HYPSO_LEGEND_INIT};
    const hypso_status status = paint_overlay(query, &overlay, summary, error);
    *legend = overlay.legend;
    overlay_release(&overlay);
    transform_return(pool, pooled);
    return status;
}

static hypso_status read_map_options(struct raster_query *query, hypso_error *error)
{
    struct call *call = &query->request->call;
    char name[32];
    snprintf(name, sizeof name, "answer.%s", query->format);
    const bool is_map = call_has(call, "map");
    if (is_map && !is_among(query->format, "png svg"))
        return FAIL_USAGE(error, "map needs the format png or svg");
    if (!is_map && call_has(call, "title") && !has_format(query, "tif"))
        return FAIL_USAGE(error, "title needs map, or the format tif");
    return call_raster_options(call, name, query->content, &query->file, error);
}

/* A header has little room, and proxies give it less. */
static void shorten_list(json_t *summary, const char *name)
{
    enum { MAX_ROWS = 16 };
    if (json_array_size(json_object_get(summary, name)) > MAX_ROWS)
        json_object_del(summary, name);
}

hypso_status raster_reply(struct raster_query *query, hypso_error *error)
{
    struct request *request = query->request;
    TRY(read_map_options(query, error));
    TRY(request_parameters_done(request, error));
    const hypso_destination nowhere = request_destination(request);
    hypso_legend legend = HYPSO_LEGEND_INIT;
    char *text = NULL;
    const hypso_status status =
        has_format(query, "json")      ? query->save(query, &nowhere, &text, error)
        : has_format(query, "overlay") ? write_overlay(query, &legend, &text, error)
                                       : write_file(query, &text, error);
    if (status != HYPSO_OK) {
        free(text);
        return status;
    }
    json_t *summary = text ? summary_parse(text) : json_object();
    if (has_format(query, "json"))
        return reply_with_json(&request->reply, summary, error);
    shorten_list(summary, "areas");
    json_t *more = json_pack("{so so* so*}", "bounds", box_to_json(query->bounds), "resolution",
                             query->resolution > 0 ? json_measure(query->resolution) : NULL,
                             "legend", legend.count ? legend_to_json(&legend) : NULL);
    return reply_add_summary(&request->reply, json_joined(summary, more), error);
}
