/* Lists that stream: the objects of a window, and the observers of stored viewsheds. */
#include "tools/cli/query_options.h"
#include "tools/io/results/object_file.h"
#include "tools/io/results/table.h"
#include "tools/serve/long_reply.h"
#include "tools/serve/routes/routes.h"

struct streamed_list {
    struct request *request;
    struct long_reply body;
    struct object_file file;
    ARRAY(double) coordinates;
    struct table table;
};

static hypso_status put_object(void *context, const hypso_object *object, hypso_error *error)
{
    struct streamed_list *list = context;
    struct transform *transform = list->request->call.transform;
    hypso_object moved = *object;
    if (transform) {
        const size_t count = object->point_count * object->dimensions;
        TRY(ARRAY_RESERVE(&list->coordinates, count + 1, error));
        moved.coordinates =
            memcpy(list->coordinates.items, object->coordinates, count * sizeof(double));
        transform_from_layer(transform, list->coordinates.items, object->point_count,
                             object->dimensions * sizeof(double));
    }
    TRY(object_file_write(&list->file, &moved, NULL, error));
    return long_reply_status(&list->body, error);
}

hypso_status answer_objects(struct request *request, hypso_error *error)
{
    static const char *const FORMATS[] = {"geojson", NULL};
    struct call *call = &request->call;
    hypso_objects_window_options options = HYPSO_OBJECTS_WINDOW_DEFAULTS;
    int format = 0;
    TRY(call_objects_options(call, &options, error));
    TRY(call_choice(call, "format", FORMATS, &format, error));
    TRY(request_parameters_done(request, error));
    struct streamed_list list = {.request = request};
    hypso_status status = long_reply_open(&list.body, request, error);
    const struct feature_target target = {.layer = call->transform ? NULL : call->layer,
                                          .name = request->cached->info.name,
                                          .stream = list.body.stream};
    if (status == HYPSO_OK)
        status = object_file_open(&list.file, target, error);
    if (status == HYPSO_OK)
        status = hypso_objects_window(call->layer, &options, put_object, &list, error);
    free(list.coordinates.items);
    status = object_file_close(&list.file, status, error);
    return long_reply_close(&list.body, MEDIA_GEOJSON, status, error);
}

static hypso_status put_observer(void *context, const hypso_observer *observer,
                                 const hypso_viewshed_summary *summary, hypso_error *error)
{
    struct streamed_list *list = context;
    hypso_observer moved = *observer;
    transform_from_layer(list->request->call.transform, &moved.at, 1, sizeof moved.at);
    TRY(table_put_area(&list->table, &moved, summary, error));
    return long_reply_status(&list->body, error);
}

hypso_status answer_observers(struct request *request, hypso_error *error)
{
    struct streamed_list list = {.request = request};
    hypso_status status = long_reply_open(&list.body, request, error);
    list.table = (struct table){TABLE_OF_AREAS, list.body.stream, .is_json = true};
    if (status == HYPSO_OK)
        status = hypso_viewsheds_list(request->call.layer, put_observer, &list, error);
    return long_reply_close(&list.body, MEDIA_JSON, table_close(&list.table, status, error), error);
}
