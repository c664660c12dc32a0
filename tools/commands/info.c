#include "tools/cli/command.h"
#include "tools/io/results/source_files.h"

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

/* Prints a JSON object but for its end, so that a member too large to hold can follow. */
static hypso_status print_unclosed(json_t *object, hypso_error *error)
{
    char *text = json_dumps(object, JSON_REAL_PRECISION(15));
    json_decref(object);
    if (!text)
        return FAIL_MEMORY(error);
    fwrite(text, 1, strlen(text) - 1, stdout);
    free(text);
    return HYPSO_OK;
}

struct source_listing {
    struct call *call;
    size_t layers;
};

static hypso_status print_sources(struct source_listing *listing, hypso_layer *layer,
                                  hypso_error *error)
{
    struct call *call = listing->call;
    const hypso_layer_info info = info_of(layer);
    json_t *json;
    uint32_t count;
    if (call->json) {
        TRY(layer_json(layer, &json, error));
        fputs(listing->layers++ ? ", " : "", stdout);
        TRY(print_unclosed(json, error));
        fputs(", \"sources\": ", stdout);
    }
    TRY(source_files_write(layer, stdout, call->json, &count, error));
    fputs(call->json ? "}" : "", stdout);
    if (count == 0 && !info.source && (call->layer_name || strncmp(info.recipe, "load", 4) == 0))
        call_note(call, "layer '%s' lists no files: it was loaded in format 1, or not from files",
                  info.name);
    return HYPSO_OK;
}

static hypso_status list_layer(void *context, const char *name, hypso_error *error)
{
    struct source_listing *listing = context;
    hypso_layer *layer;
    TRY(hypso_layer_open(listing->call->store, name, &layer, error));
    const hypso_status status = print_sources(listing, layer, error);
    hypso_layer_close(layer);
    return status;
}

static hypso_status list_sources(struct call *call, json_int_t bytes, hypso_error *error)
{
    struct source_listing listing = {call, 0};
    /* A wrong name fails before anything is printed. */
    if (call->layer_name)
        TRY(hypso_layer_open(call->store, call->layer_name, &call->layer, error));
    if (call->json)
        TRY(print_unclosed(
            json_pack("{so sI}", "store", json_text(call->store_path), "bytes", bytes), error));
    fputs(call->json ? ", \"layers\": [" : SOURCE_FILES_HEADER, stdout);
    TRY(call->layer ? print_sources(&listing, call->layer, error)
                    : hypso_store_layers(call->store, list_layer, &listing, error));
    fputs(call->json ? "]}\n" : "", stdout);
    return HYPSO_OK;
}

static hypso_status run(struct call *call, hypso_error *error)
{
    struct stat file;
    if (stat(call->store_path, &file) != 0)
        return FAIL_SYSTEM(error, "read", call->store_path);
    if (call_has(call, "sources"))
        return list_sources(call, (json_int_t)file.st_size, error);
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
    .usage = "[--layer NAME] [--sources]",
    .summary = "Describe a store's layers",
    .example = "info poland.hypso --json",
    .options =
        (const struct option_spec[]){
            {"sources", NULL,
             "list the files that were loaded, with their footprints and dates, as CSV"},
            OPTIONS_END},
    .run = run,
};
