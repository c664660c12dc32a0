#include "tools/gdal_driver/reader.h"

#include "tools/io/results/layer.h"

#include <signal.h>
#include <sys/socket.h>
#include <unistd.h>

/* A host may have many readers at once. */
enum { READER_MEMORY = 128 << 20 };
/* Past this many, a store's list names only the layer, which in turn lists them all. */
enum { MAX_LISTED_VIEWSHEDS = 1000 };

static hypso_status send_all(const void *data, size_t size, hypso_error *error)
{
    for (const char *at = data, *end = at + size; at < end;) {
        const ssize_t sent = send(STDIN_FILENO, at, (size_t)(end - at), MSG_NOSIGNAL);
        if (sent < 0 && errno != EINTR)
            return FAIL_SYSTEM(error, "answer", "the driver");
        at += MAX(sent, 0);
    }
    return HYPSO_OK;
}

hypso_status reader_send(enum reader_message_kind kind, const void *data, size_t size,
                         hypso_error *error)
{
    const struct reader_message head = {kind, size};
    TRY(send_all(&head, sizeof head, error));
    return data ? send_all(data, size, error) : HYPSO_OK;
}

bool reader_receive(struct driver_reader *reader)
{
    return slots_await(&reader->slots, 0) &&
           fread(&reader->waiting, sizeof reader->waiting, 1, stdin) == 1;
}

static bool is_lattice(void *context, const char *name)
{
    (void)context;
    return strcmp(name, "lattice") == 0;
}

/* Of the options that the library names, only the lattice is one that a user of GDAL can give. */
static hypso_status send_text(enum reader_message_kind kind, const char *message)
{
    const hypso_spelling spelling = {
        sizeof spelling, "the open option ", "_", "=", "", is_lattice, NULL, NULL};
    char text[2 * sizeof(hypso_error)];
    hypso_message_respell(message, &spelling, text, sizeof text);
    return reader_send(kind, text, strlen(text), NULL);
}

static void send_note(void *context, const char *message)
{
    (void)context;
    /* The answer that follows meets the same failure. */
    (void)send_text(MESSAGE_NOTE, message);
}

static hypso_status list_viewshed(void *ids, const hypso_observer *observer,
                                  const hypso_viewshed_summary *summary, hypso_error *error)
{
    (void)summary;
    return json_array_append_new(ids, json_text(observer->id)) == 0 ? HYPSO_OK : FAIL_MEMORY(error);
}

static hypso_status list_viewsheds(hypso_layer *layer, json_t *description, hypso_error *error)
{
    TRY(describe_with(description, json_pack("{s[]}", "ids"), error));
    return hypso_viewsheds_list(layer, list_viewshed, json_object_get(description, "ids"), error);
}

static hypso_status describe_layer(hypso_layer *layer, json_t **description, hypso_error *error)
{
    const hypso_crs crs = crs_of(layer);
    const hypso_layer_kind kind = info_of(layer).kind;
    const bool is_objects = kind == HYPSO_LAYER_POINTS || kind == HYPSO_LAYER_VECTORS;
    TRY(layer_json(layer, description, error));
    return describe_with(*description,
                         json_pack("{sI si so sb sb}", "revision",
                                   (json_int_t)info_of(layer).revision, "epsg", crs.epsg, "wkt",
                                   json_text(crs.wkt ? crs.wkt : ""), "has_raster", !is_objects,
                                   "has_features", is_objects || kind == HYPSO_LAYER_TIN),
                         error);
}

struct store_listing {
    hypso_store *store;
    json_t *layers;
};

static hypso_status list_layer(void *context, const char *name, hypso_error *error)
{
    const struct store_listing *listing = context;
    hypso_layer *layer;
    json_t *description = NULL;
    TRY(hypso_layer_open(listing->store, name, &layer, error));
    hypso_status status = describe_layer(layer, &description, error);
    if (status == HYPSO_OK && info_of(layer).kind == HYPSO_LAYER_VIEWSHEDS &&
        json_number_value(json_object_get(description, "observers")) <= MAX_LISTED_VIEWSHEDS)
        status = list_viewsheds(layer, description, error);
    if (status == HYPSO_OK && json_array_append(listing->layers, description) != 0)
        status = FAIL_MEMORY(error);
    json_decref(description);
    hypso_layer_close(layer);
    return status;
}

static const char *word_or_null(const struct driver_reader *reader, enum reader_word word)
{
    return *reader->words[word] ? reader->words[word] : NULL;
}

static hypso_status open_store(struct driver_reader *reader, hypso_error *error)
{
    hypso_store_options options = HYPSO_STORE_DEFAULTS;
    options.mode = word_or_null(reader, WORD_IMMUTABLE) ? HYPSO_OPEN_IMMUTABLE : HYPSO_OPEN_READ;
    options.memory = READER_MEMORY;
    /* ALL_CPUS reads as 0, which means the same. */
    options.threads = (unsigned)strtoul(reader->words[WORD_THREADS], NULL, 10);
    return hypso_store_open(reader->words[WORD_STORE], &options, &reader->store, error);
}

static hypso_status open_level(struct driver_reader *reader, hypso_error *error)
{
    char *end;
    const long level = strtol(reader->words[WORD_LEVEL], &end, 10);
    if (*end || level < 0 || level > INT_MAX)
        return FAIL_USAGE(error, "LEVEL takes a whole number from 0, not '%s'",
                          reader->words[WORD_LEVEL]);
    reader->hierarchy = reader->layer;
    reader->layer = NULL;
    return hypso_hierarchy_open_level(reader->hierarchy, (int)level, &reader->layer, error);
}

static hypso_status describe(struct driver_reader *reader, json_t **description, hypso_error *error)
{
    TRY(open_store(reader, error));
    hypso_surface_options options = HYPSO_SURFACE_DEFAULTS;
    options.layer = word_or_null(reader, WORD_LAYER);
    options.lattice = word_or_null(reader, WORD_LATTICE);
    if (!options.layer) {
        *description = json_pack("{s[]}", "layers");
        struct store_listing listing = {reader->store, json_object_get(*description, "layers")};
        return *description ? hypso_store_layers(reader->store, list_layer, &listing, error)
                            : FAIL_MEMORY(error);
    }
    TRY(hypso_surface_open_noted(reader->store, &options, reader->notes, &reader->layer, error));
    if (word_or_null(reader, WORD_LEVEL))
        TRY(open_level(reader, error));
    TRY(describe_layer(reader->layer, description, error));
    if (strcmp(reader->words[WORD_AS], "features") == 0)
        return describe_features(reader, *description, error);
    if (info_of(reader->layer).kind == HYPSO_LAYER_VIEWSHEDS &&
        !word_or_null(reader, WORD_VIEWSHED))
        return list_viewsheds(reader->layer, *description, error);
    return json_is_true(json_object_get(*description, "has_raster"))
               ? describe_raster(reader, *description, error)
               : HYPSO_OK;
}

static hypso_status send_description(struct driver_reader *reader, hypso_error *error)
{
    json_t *description = NULL;
    hypso_status status = describe(reader, &description, error);
    char *text = status == HYPSO_OK ? json_dumps(description, JSON_COMPACT) : NULL;
    if (status == HYPSO_OK)
        status = text ? reader_send(MESSAGE_DATA, text, strlen(text), error) : FAIL_MEMORY(error);
    free(text);
    json_decref(description);
    return status;
}

/* False if the driver has gone. */
static bool end_answer(hypso_status status, const hypso_error *error)
{
    if (status == HYPSO_OK)
        return reader_send(MESSAGE_DONE, NULL, 0, NULL) == HYPSO_OK;
    return send_text(MESSAGE_ERROR, error->message) == HYPSO_OK;
}

static void serve(struct driver_reader *reader)
{
    hypso_error error;
    const hypso_status described = send_description(reader, &error);
    if (!end_answer(described, &error) || described != HYPSO_OK || !reader->layer)
        return;
    while (reader->has_waiting || reader_receive(reader)) {
        const struct reader_request request = reader->waiting;
        reader->has_waiting = false;
        const hypso_status status = request.kind <= REQUEST_OVERVIEW
                                        ? answer_raster(reader, &request, &error)
                                        : answer_features(reader, &request, &error);
        if (!reader->has_waiting && !end_answer(status, &error))
            return;
    }
}

int main(int count, char **words)
{
    if (count != 1 + READER_WORDS || strcmp(words[1 + WORD_PROTOCOL], READER_PROTOCOL) != 0) {
        fputs("hypso-reader is started by the GDAL driver of the same release\n", stderr);
        return 2;
    }
    /* Ctrl-C is for the host, which may well go on. */
    signal(SIGINT, SIG_IGN);
    struct driver_reader reader = {.words = words + 1, .notes = {send_note, NULL}};
    serve(&reader);
    if (reader.viewshed)
        fclose(reader.viewshed);
    slots_close(&reader.slots);
    buffer_free(&reader.message);
    hypso_layer_close(reader.layer);
    hypso_layer_close(reader.hierarchy);
    hypso_store_close(reader.store);
    return 0;
}
