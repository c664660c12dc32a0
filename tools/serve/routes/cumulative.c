/* How many of a list of observers see each post. */
#include "tools/cli/query_options.h"
#include "tools/io/queries/batch_files.h"
#include "tools/serve/posted_places.h"
#include "tools/serve/raster_reply.h"
#include "tools/serve/routes/routes.h"

struct counting {
    hypso_batch *batch;
    hypso_observer model;
    bool crop, skips_invalid;
    size_t skipped;
};

static hypso_status add_observer(struct request *request, struct counting *counting, json_t *item,
                                 size_t number, hypso_error *error)
{
    hypso_observer observer = counting->model;
    char id[NUMBER_TEXT_SIZE];
    snprintf(id, sizeof id, "%zu", number);
    observer.id = id;
    TRY(posted_place_read(request, item, ROLE_OBSERVER, &observer, error));
    return hypso_batch_add(counting->batch, &observer, error);
}

static hypso_status add_observers(struct request *request, struct counting *counting,
                                  const json_t *list, hypso_error *error)
{
    enum { MAX_NOTED = 5 };
    const size_t count = json_array_size(list);
    const hypso_notes notes = call_notes(&request->call);
    TRY(posted_places_check(request, list, "observers", error));
    for (size_t i = 0; i < count; i++) {
        TRY(request_check(request, error));
        const hypso_status status =
            add_observer(request, counting, json_array_get(list, i), i + 1, error);
        if (status != HYPSO_OK && !(status == HYPSO_ERROR_OUTSIDE && counting->skips_invalid))
            return FAIL(error, status, "observer %zu: %s", i + 1, error->message);
        if (status != HYPSO_OK && counting->skipped++ < MAX_NOTED)
            notes_add(&notes, "observer %zu is skipped: %s", i + 1, error->message);
    }
    return counting->skipped < count ? HYPSO_OK
                                     : FAIL(error, HYPSO_ERROR_OUTSIDE, "no observer has ground");
}

/* `sink`, unless it is NULL, takes the counts in place of a file. */
static hypso_status count(const struct raster_query *query, const hypso_destination *to,
                          const hypso_raster_sink *sink, char **summary, hypso_error *error)
{
    const struct counting *counting = query->context;
    hypso_save_batch_options saving = HYPSO_SAVE_BATCH_DEFAULTS;
    hypso_batch_plan plan = HYPSO_BATCH_PLAN_INIT;
    saving.control = &query->request->call.control;
    saving.crop = counting->crop;
    saving.raster = &query->file;
    TRY(hypso_batch_prepare(counting->batch, &plan, error));
    struct batch_files files;
    hypso_status status = batch_files_open(&files, counting->batch, &saving, to, error);
    files.output.journal = NULL; /* nobody could resume it */
    files.output.counts = sink ? sink : files.output.counts;
    if (status == HYPSO_OK)
        status = hypso_batch_run(counting->batch, &files.output, error);
    json_t *json;
    TRY(batch_files_close(&files, status, &json, error));
    json_object_del(json, "output");
    json_t *more = json_pack("{sI sI}", "skipped", (json_int_t)counting->skipped,
                             "eyes_in_obstacles", (json_int_t)plan.in_obstacles);
    return summary_deliver(json_joined(json, more), summary, error);
}

static hypso_status save_counts(const struct raster_query *query, const hypso_destination *to,
                                char **summary, hypso_error *error)
{
    return count(query, to, NULL, summary, error);
}

static hypso_status pour_counts(const struct raster_query *query, const hypso_raster_sink *sink,
                                char **summary, hypso_error *error)
{
    const hypso_destination nowhere = request_destination(query->request);
    return count(query, &nowhere, sink, summary, error);
}

static hypso_status open_job(struct raster_query *query, hypso_error *error)
{
    struct call *call = &query->request->call;
    struct counting *counting = query->context;
    hypso_batch_options options = HYPSO_BATCH_DEFAULTS;
    hypso_region area;
    TRY(call_observer_model(call, &counting->model, error));
    TRY(call_number(call, "target-height", &options.target_height, error));
    TRY(call_curvature(call, &options.refraction, &options.flat, error));
    TRY(call_region(call, &area, error));
    TRY(call_format(call, FORMATS(RASTER_FORMATS, "json"), &query->format, error));
    TRY(raster_resolution(query, counting->model.radius, &options.resolution, error));
    options.area = area.shape == HYPSO_SHAPE_ALL ? NULL : &area;
    counting->crop = call_has(call, "crop");
    counting->skips_invalid = call_has(call, "skip-invalid");
    const hypso_notes notes = call_notes(call);
    note_low_targets(call, &notes);
    return hypso_batch_open(call->layer, &options, &counting->batch, error);
}

hypso_status answer_cumulative(struct request *request, hypso_error *error)
{
    struct counting counting = {0};
    struct raster_query query = {request,
                                 .content = HYPSO_CONTENT_COUNTS,
                                 .save = save_counts,
                                 .pour = pour_counts,
                                 .context = &counting,
                                 .advice = "give crop and a smaller radius, or a bbox"};
    json_t *list;
    TRY(call_json(&request->call, "observers", &list, error));
    hypso_status status = open_job(&query, error);
    if (status == HYPSO_OK)
        status = add_observers(request, &counting, list, error);
    json_decref(list);
    if (status == HYPSO_OK)
        status = raster_reply(&query, error);
    hypso_batch_close(counting.batch);
    return status;
}
