/* Whole requests to the server's routes, with no network. The first line is the target, and the
 * rest, if any, is the body of a POST. */
#include "tests/fuzz/fuzz.h"
#include "tools/serve/request.h"

#include <unistd.h>

static struct service service;

static void add_grid(hypso_store *store, const char *name, const hypso_crs *crs, double step)
{
    enum { SIDE = 40 };
    float heights[SIDE * SIDE];
    for (size_t i = 0; i < COUNT_OF(heights); i++)
        heights[i] = i % 97 == 5 ? NAN : (float)(i * i % 61);
    const hypso_raster raster = {{{0, 1}, step, -step, SIDE, SIDE}, HYPSO_FLOAT32, NAN, heights};
    hypso_load_options options = HYPSO_LOAD_DEFAULTS;
    options.layer = name;
    options.crs = crs;
    REQUIRE(hypso_grid_load_raster(store, &raster, &options, NULL) == HYPSO_OK);
}

static void close_service(void)
{
    service_close(&service);
    hypso_store_close(service.store);
}

static void open_service(void)
{
    static char path[64];
    char folder[] = "/tmp/hypso-fuzz-XXXXXX";
    char lock[80];
    REQUIRE(mkdtemp(folder));
    snprintf(path, sizeof path, "%s/store", folder);
    snprintf(lock, sizeof lock, "%s-lock", path);
    hypso_store_options options = HYPSO_STORE_DEFAULTS;
    options.mode = HYPSO_OPEN_CREATE;
    hypso_store *store;
    REQUIRE(hypso_store_open(path, &options, &store, NULL) == HYPSO_OK);
    hypso_crs degrees = HYPSO_CRS_DEFAULTS;
    degrees.kind = HYPSO_CRS_GEOGRAPHIC;
    degrees.epsg = EPSG_DEGREES;
    add_grid(store, "terrain", &degrees, 0.025);
    add_grid(store, "plane", NULL, 30);
    REQUIRE(unlink(path) == 0 && unlink(lock) == 0 && rmdir(folder) == 0);
    const struct server_settings settings = {.leaflet = folder,
                                             .threads = 1,
                                             .heavy_threads = 1,
                                             .query_threads = 1,
                                             .max_heavy = 1,
                                             .max_points = 50,
                                             .max_output = 1 << 16,
                                             .time_limit = 5};
    REQUIRE(service_open(&service, store, path, &settings, NULL) == HYPSO_OK);
    atexit(close_service);
}

static const char *no_header(struct request *request, const char *name)
{
    (void)request, (void)name;
    return NULL;
}

static void require_sound(const struct reply *reply)
{
    REQUIRE(reply->code == HTTP_OK || (reply->code >= 400 && reply->code < HTTP_CLIENT_LEFT));
    if (reply->code == HTTP_OK && (reply->file || strcmp(reply->media_type, MEDIA_JSON) != 0 ||
                                   memmem(reply->data, reply->size, "NaN", 3)))
        return;
    json_t *json = json_loadb(reply->data, reply->size, 0, NULL);
    REQUIRE(json);
    REQUIRE(reply->code == HTTP_OK || json_string_length(json_object_get(json, "error")) ||
            json_string_length(json_object_get(json, "error_message")));
    json_decref(json);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (!service.store)
        open_service();
    char *target = calloc(1, size + 1);
    memcpy(target, data, size);
    char *body = memchr(target, '\n', size);
    if (body)
        *body++ = '\0';
    const size_t body_size = body ? size - (size_t)(body - target) : 0;

    struct request request;
    request_init(&request, &service, no_header);
    request_route(&request, body_size ? "POST" : "GET", target);
    if (!request.reply.code)
        request_read_body(&request, body, body_size);
    if (!request.reply.code) {
        request_start(&request);
        request_answer(&request);
    }
    require_sound(&request.reply);
    request_free(&request);
    free(target);
    return 0;
}
