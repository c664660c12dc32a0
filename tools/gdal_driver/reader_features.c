/* Points, vectors and a TIN's triangles as features. */
#include "tools/gdal_driver/reader.h"
#include "tools/io/results/object_file.h"
#include "tools/io/vector/feature_spool.h"

enum { BATCH_BYTES = 128 << 10 };

struct feature_search {
    struct driver_reader *reader; /* NULL while the fields are only surveyed */
    struct object_file shapes;
    struct feature_spool spool;
};

static hypso_status send_batch(struct driver_reader *reader, hypso_error *error)
{
    TRY(buffer_status(&reader->message, error));
    TRY(reader_send(MESSAGE_DATA, reader->message.data, reader->message.size, error));
    reader->message.size = 0;
    return HYPSO_OK;
}

/* Ends one answer, and goes on only if the driver asks for more. */
static hypso_status pause_search(struct driver_reader *reader, hypso_error *error)
{
    TRY(send_batch(reader, error));
    TRY(reader_send(MESSAGE_DONE, NULL, 0, error));
    const bool is_asked = reader_receive(reader);
    reader->has_waiting = is_asked && reader->waiting.kind != REQUEST_MORE;
    return is_asked && !reader->has_waiting
               ? HYPSO_OK
               : FAIL(error, HYPSO_ERROR_CANCELLED, "the search was left");
}

static hypso_status take_feature(void *context, const struct feature *feature, hypso_error *error)
{
    struct feature_search *search = context;
    struct spooled_feature spooled;
    TRY(feature_spool_encode(&search->spool, feature, &spooled, error));
    struct driver_reader *reader = search->reader;
    if (!reader)
        return HYPSO_OK;
    if (reader->message.size >= BATCH_BYTES)
        TRY(pause_search(reader, error));
    const struct reader_feature head = {spooled.geometry_size, spooled.attribute_size, spooled.id};
    put_bytes(&reader->message, &head, sizeof head);
    put_bytes(&reader->message, search->spool.record.items, search->spool.record.count);
    return HYPSO_OK;
}

static hypso_status take_object(void *context, const hypso_object *object, hypso_error *error)
{
    return object_file_write(&((struct feature_search *)context)->shapes, object, NULL, error);
}

static hypso_status search_open(struct feature_search *search, struct driver_reader *reader,
                                hypso_error *error)
{
    *search = (struct feature_search){
        reader, {.take = take_feature, .context = search}, {.fields = json_object()}};
    return search->spool.fields ? HYPSO_OK : FAIL_MEMORY(error);
}

static hypso_status search_close(struct feature_search *search, hypso_status status,
                                 hypso_error *error)
{
    feature_spool_close(&search->spool);
    return object_file_close(&search->shapes, status, error);
}

/* OGR must know all fields before the first feature, and only the objects tell them. */
static hypso_status survey(struct feature_search *search, hypso_layer *layer, json_t *description,
                           hypso_error *error)
{
    const hypso_layer_kind kind = info_of(layer).kind;
    hypso_objects_info info = HYPSO_OBJECTS_INFO_INIT;
    TRY(hypso_objects_describe(layer, &info, error));
    if (kind == HYPSO_LAYER_VECTORS)
        TRY(hypso_objects_window(layer, NULL, take_object, search, error));
    const enum feature_type type = kind == HYPSO_LAYER_VECTORS
                                       ? feature_spool_type(&search->spool, FEATURE_ANY)
                                   : kind == HYPSO_LAYER_POINTS ? FEATURE_POINT
                                                                : FEATURE_POLYGON;
    const json_t *triangles = json_object_get(description, "triangles");
    return describe_with(
        description,
        json_pack("{sO si sb sI}", "fields", search->spool.fields, "geometry", type, "has_z",
                  kind != HYPSO_LAYER_VECTORS || search->spool.has_z, "count",
                  triangles ? (json_int_t)json_number_value(triangles) : (json_int_t)info.count),
        error);
}

hypso_status describe_features(struct driver_reader *reader, json_t *description,
                               hypso_error *error)
{
    struct feature_search search;
    hypso_status status = search_open(&search, NULL, error);
    if (status == HYPSO_OK)
        status = survey(&search, reader->layer, description, error);
    return search_close(&search, status, error);
}

static hypso_status find(struct feature_search *search, const struct reader_request *request,
                         hypso_error *error)
{
    hypso_layer *layer = search->reader->layer;
    if (request->kind == REQUEST_FEATURE) {
        const hypso_status status =
            hypso_objects_get(layer, (uint64_t)request->id, take_object, search, error);
        return status == HYPSO_ERROR_NOT_FOUND ? HYPSO_OK : status;
    }
    /* OGR's boxes lie in the plane, where hypso's would be turned round the globe. */
    const hypso_box all = info_of(layer).extent,
                    box = {MAX(request->west, all.west), MAX(request->south, all.south),
                           MIN(request->east, all.east), MIN(request->north, all.north)};
    if (request->kind == REQUEST_MORE || !(box.west <= box.east && box.south <= box.north))
        return HYPSO_OK;
    hypso_objects_window_options options = HYPSO_OBJECTS_WINDOW_DEFAULTS;
    if (box.west > all.west || box.south > all.south || box.east < all.east ||
        box.north < all.north)
        options.region = (hypso_region){.shape = HYPSO_SHAPE_BOX, .box = box};
    return hypso_objects_window(layer, &options, take_object, search, error);
}

hypso_status answer_features(struct driver_reader *reader, const struct reader_request *request,
                             hypso_error *error)
{
    struct feature_search search;
    reader->message.size = 0;
    hypso_status status = search_open(&search, reader, error);
    if (status == HYPSO_OK)
        status = find(&search, request, error);
    if (status == HYPSO_OK)
        status = send_batch(reader, error);
    return search_close(&search, status, error);
}
