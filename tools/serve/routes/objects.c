/* Lists that stream: the objects of a window, and the observers of stored viewsheds. */
#include "storage/base/hash_map.h"
#include "tools/cli/query_options.h"
#include "tools/io/results/object_file.h"
#include "tools/io/results/table.h"
#include "tools/serve/long_reply.h"
#include "tools/serve/routes/routes.h"

struct taken_square {
    uint64_t key[2], value;
};

struct object_listing {
    hypso_layer *layer;
    struct object_file file;
    /* Of the objects smaller than a square, only the first in each square is given. */
    double thin;        /* its side in metres; 0 for no thinning */
    hypso_point square; /* in the layer's units, where the first object lies */
    HASH_MAP(struct taken_square) taken;
    uint64_t left_out;
};

static void measure_square(struct object_listing *listing, hypso_point at)
{
    const double step = 1e-3;
    const hypso_point east = {at.x + step, at.y}, inward = {at.x, at.y - copysign(step, at.y)};
    listing->square =
        (hypso_point){listing->thin * step / hypso_layer_distance(listing->layer, at, east),
                      listing->thin * step / hypso_layer_distance(listing->layer, at, inward)};
}

static bool is_small(const hypso_object *object, hypso_point square)
{
    const double *first = object->coordinates;
    for (size_t i = 1; i < object->point_count; i++) {
        const double *point = first + i * object->dimensions;
        if (fabs(point[0] - first[0]) > square.x / 2 || fabs(point[1] - first[1]) > square.y / 2)
            return false;
    }
    return true;
}

static hypso_status put_object(void *context, const hypso_object *object, hypso_error *error)
{
    struct object_listing *listing = context;
    const hypso_point at = {object->coordinates[0], object->coordinates[1]};
    if (listing->thin > 0 && listing->file.count == 0)
        measure_square(listing, at);
    if (listing->thin > 0 && is_small(object, listing->square)) {
        const uint64_t key[] = {double_as_key(floor(at.x / listing->square.x)),
                                double_as_key(floor(at.y / listing->square.y))};
        TRY(HASH_RESERVE(&listing->taken, 1, error));
        if (HASH_ADD(&listing->taken, key)->value++ > 0) {
            listing->left_out++;
            return HYPSO_OK;
        }
    }
    return object_file_write(&listing->file, object, NULL, error);
}

hypso_status answer_objects(struct request *request, hypso_error *error)
{
    struct call *call = &request->call;
    hypso_objects_window_options options = HYPSO_OBJECTS_WINDOW_DEFAULTS;
    hypso_bounds limits;
    struct object_listing listing = {.layer = call->layer};
    const char *format;
    listing.taken.table.memory.heap_limit = memory_of(call->layer) / 4;
    TRY(call_objects_options(call, &options, &limits, error));
    TRY(call_number(call, "thin", &listing.thin, error));
    if (listing.thin < 0)
        return FAIL_USAGE(error, "thin must be 0 or more");
    TRY(call_format(call, FORMATS("geojson"), &format, error));
    TRY(request_parameters_done(request, error));
    struct long_reply body;
    hypso_status status = long_reply_open(&body, request, error);
    if (status == HYPSO_OK)
        status = object_file_open(&listing.file,
                                  long_reply_features(&body, request->cached->info.name), error);
    if (status == HYPSO_OK)
        status = hypso_objects_window(call->layer, &options, put_object, &listing, error);
    HASH_FREE(&listing.taken);
    status = object_file_close(&listing.file, status, error);
    TRY(long_reply_close(&body, MEDIA_GEOJSON, status, error));
    return reply_add_summary(&request->reply,
                             json_pack("{sI sI}", "objects", (json_int_t)listing.file.count,
                                       "left_out", (json_int_t)listing.left_out),
                             error);
}

struct observer_listing {
    struct long_reply body;
    struct table table;
    struct transform *transform; /* NULL for features, which their writer moves */
};

static hypso_status put_observer(void *context, const hypso_observer *observer,
                                 const hypso_viewshed_summary *summary, hypso_error *error)
{
    struct observer_listing *listing = context;
    hypso_observer moved = *observer;
    transform_from_layer(listing->transform, &moved.at, 1, sizeof moved.at);
    TRY(table_put_area(&listing->table, &moved, summary, error));
    return long_reply_status(&listing->body, error);
}

hypso_status answer_observers(struct request *request, hypso_error *error)
{
    const char *format;
    TRY(call_format(&request->call, FORMATS("json", "csv", "geojson"), &format, error));
    struct observer_listing listing = {.table.kind = TABLE_OF_AREAS};
    hypso_status status = long_reply_open(&listing.body, request, error);
    if (strcmp(format, "geojson") != 0) {
        listing.table.file = listing.body.stream;
        listing.table.is_json = strcmp(format, "json") == 0;
        listing.transform = request->call.transform;
    } else if (status == HYPSO_OK) {
        const struct feature_target target = long_reply_features(&listing.body, NULL);
        status = feature_file_open(&target, &listing.table.features, error);
    }
    if (status == HYPSO_OK)
        status = hypso_viewsheds_list(request->call.layer, put_observer, &listing, error);
    status = table_close(&listing.table, status, error);
    return long_reply_close(&listing.body, media_type_of(format), status, error);
}
