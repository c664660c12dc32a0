/* A panorama, with the objects of a posted list. */
#include "tools/cli/query_options.h"
#include "tools/io/panorama/panorama_sheet.h"
#include "tools/serve/posted_places.h"
#include "tools/serve/routes/routes.h"
#include "tools/serve/saved_reply.h"

struct posted_objects {
    json_t *list; /* owns the ids */
    hypso_target *targets;
    const hypso_target **pointers;
};

static hypso_status read_objects(struct request *request, struct posted_objects *posted,
                                 hypso_panorama_file_options *file, hypso_error *error)
{
    struct call *call = &request->call;
    TRY(call_number(call, "target-height", &file->target_height, error));
    file->skip_invalid = call_has(call, "skip-invalid");
    TRY(call_json(call, "objects", &posted->list, error));
    TRY(posted_places_check(request, posted->list, "objects", error));
    const size_t count = json_array_size(posted->list);
    posted->targets = calloc(count, sizeof *posted->targets);
    posted->pointers = calloc(count, sizeof *posted->pointers);
    if (!posted->targets || !posted->pointers)
        return FAIL_MEMORY(error);
    for (size_t i = 0; i < count; i++) {
        hypso_observer place = HYPSO_OBSERVER_DEFAULTS;
        place.height = NAN;
        const hypso_status status =
            posted_place_read(request, json_array_get(posted->list, i), ROLE_TARGET, &place, error);
        if (status != HYPSO_OK)
            return FAIL(error, status, "object %zu: %s", i + 1, error->message);
        posted->targets[i] =
            (hypso_target){sizeof(hypso_target), place.id, place.at, place.height, place.altitude};
        posted->pointers[i] = &posted->targets[i];
    }
    file->objects = posted->pointers;
    file->object_count = count;
    return HYPSO_OK;
}

static hypso_status send_panorama(struct request *request, const hypso_panorama_options *options,
                                  const hypso_panorama_file_options *file, const char *format,
                                  hypso_error *error)
{
    hypso_layer *layer = request->call.layer;
    char *text = NULL;
    TRY(request_parameters_done(request, error));
    if (strcmp(format, "json") == 0) {
        const hypso_destination nowhere = request_destination(request);
        TRY(hypso_save_panorama(layer, options, file, &nowhere, &text, error));
        return reply_with_json(&request->reply, summary_parse(text), error);
    }
    struct saved_reply saved;
    hypso_status status = saved_reply_open(&saved, request, format, error);
    if (status == HYPSO_OK)
        status = hypso_save_panorama(layer, options, file, &saved.to, &text, error);
    status = saved_reply_close(&saved, status, error);
    if (status != HYPSO_OK) {
        free(text);
        return status;
    }
    /* A header has no room for the list. */
    json_t *summary = summary_parse(text);
    json_object_del(summary, "objects");
    return reply_add_summary(&request->reply, summary, error);
}

hypso_status answer_panorama(struct request *request, hypso_error *error)
{
    struct call *call = &request->call;
    const size_t most = request->service->settings.max_points;
    hypso_panorama_options options = HYPSO_PANORAMA_DEFAULTS;
    hypso_panorama_file_options file = HYPSO_PANORAMA_FILE_DEFAULTS;
    const char *format;
    TRY(call_panorama_options(call, &options, &file, error));
    TRY(call_format(call, FORMATS("png", "svg", "json"), &format, error));
    if (panorama_azimuths(&options, &file) > most)
        return FAIL(error, HYPSO_ERROR_LIMIT,
                    "that is more azimuths than the limit of %zu; give a smaller width, or a "
                    "sector of at most 120 degrees",
                    most);
    struct posted_objects posted = {0};
    hypso_status status =
        call_has(call, "objects") ? read_objects(request, &posted, &file, error) : HYPSO_OK;
    if (status == HYPSO_OK)
        status = send_panorama(request, &options, &file, format, error);
    json_decref(posted.list);
    free(posted.targets);
    free(posted.pointers);
    return status;
}
