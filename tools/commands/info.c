#include "tools/cli/command.h"

#include <sys/stat.h>

struct info_listing {
    hypso_store *store;
    json_t *layers;
};

static hypso_status add_layer(void *context, const char *name, hypso_error *error)
{
    const struct info_listing *listing = context;
    json_t *layer;
    TRY(layer_to_json(listing->store, name, &layer, error));
    return json_array_append_new(listing->layers, layer) == 0 ? HYPSO_OK : FAIL_MEMORY(error);
}

static hypso_status run(struct call *call, hypso_error *error)
{
    struct stat file;
    if (stat(call->store_path, &file) != 0)
        return FAIL_SYSTEM(error, "read", call->store_path);
    struct info_listing listing = {call->store, json_array()};
    hypso_status status = call->layer_name
                              ? add_layer(&listing, call->layer_name, error)
                              : hypso_store_layers(call->store, add_layer, &listing, error);
    if (status == HYPSO_OK)
        status = call_print(call,
                            json_pack("{so sI sO}", "store", json_text(call->store_path), "bytes",
                                      (json_int_t)file.st_size, "layers", listing.layers),
                            error);
    json_decref(listing.layers);
    return status;
}

const struct command info_command = {
    .name = "info",
    .takes_layer = true,
    .usage = "[--layer NAME]",
    .summary = "Describe a store's layers",
    .example = "info poland.hypso --json",
    .run = run,
};
