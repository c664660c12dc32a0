/* What the store holds. */
#include "tools/serve/overlay.h"
#include "tools/serve/routes/routes.h"

/* Gives NULL for a layer that is to be left out. */
typedef hypso_status describe_fn(hypso_layer *layer, json_t **json, hypso_error *error);

static hypso_status describe_dataset(hypso_layer *layer, json_t **json, hypso_error *error)
{
    const hypso_layer_info info = info_of(layer);
    const hypso_crs crs = crs_of(layer);
    if (!(KINDS_SURFACE >> info.kind & 1) || crs.kind == HYPSO_CRS_NONE)
        return HYPSO_OK;
    *json = json_pack("{s[] ss}", "child_datasets", "name", info.name);
    return *json ? HYPSO_OK : FAIL_MEMORY(error);
}

struct layer_listing {
    struct request *request;
    describe_fn *describe;
    json_t *items;
};

static hypso_status add_layer(void *context, const char *name, hypso_error *error)
{
    const struct layer_listing *listing = context;
    struct cached_layer *cached;
    json_t *item = NULL;
    hypso_status status =
        layer_cache_take(&listing->request->service->layers, name, &cached, error);
    if (status == HYPSO_ERROR_NOT_FOUND)
        return HYPSO_OK; /* dropped this moment */
    if (status == HYPSO_OK)
        status = listing->describe(cached->layer, &item, error);
    layer_cache_release(cached);
    return item && json_array_append_new(listing->items, item) != 0 ? FAIL_MEMORY(error) : status;
}

/* Sends `answer`, whose member of that name is an empty list to fill. */
static hypso_status send_listing(struct request *request, describe_fn *describe, json_t *answer,
                                 const char *member, hypso_error *error)
{
    struct layer_listing listing = {request, describe, json_object_get(answer, member)};
    hypso_status status = hypso_store_layers(request->service->store, add_layer, &listing, error);
    if (status == HYPSO_OK)
        return reply_with_json(&request->reply, answer, error);
    json_decref(answer);
    return status;
}

hypso_status answer_layers(struct request *request, hypso_error *error)
{
    struct cached_layer *usual;
    layer_cache_take(&request->service->layers, request->service->settings.layer, &usual, NULL);
    json_t *answer = json_pack("{ss? s[]}", "default", usual ? usual->info.name : NULL, "layers");
    layer_cache_release(usual);
    return send_listing(request, layer_json, answer, "layers", error);
}

hypso_status answer_datasets(struct request *request, hypso_error *error)
{
    return send_listing(request, describe_dataset, json_pack("{s[] ss}", "results", "status", "OK"),
                        "results", error);
}

hypso_status answer_layer(struct request *request, hypso_error *error)
{
    json_t *json;
    TRY(layer_json(request->call.layer, &json, error));
    if (request->transform) {
        const hypso_box box = box_from_layer(request->call.transform, request->cached->info.extent,
                                             request->transform->from == EPSG_DEGREES);
        json = json_joined(json, json_pack("{so}", "bounds", box_to_json(box)));
    }
    return reply_with_json(&request->reply, json, error);
}
