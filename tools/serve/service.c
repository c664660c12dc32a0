#include "tools/serve/service.h"

#include <sys/stat.h>
#include <sys/time.h>

static struct asset read_asset(const char *folder, const char *name)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    FILE *file = fopen(path, "re");
    if (!file)
        return (struct asset){0};
    struct stat about;
    const size_t size = fstat(fileno(file), &about) == 0 ? (size_t)about.st_size : 0;
    char *data = malloc(size + 1);
    if (data && fread(data, 1, size + 1, file) != size) {
        free(data);
        data = NULL;
    }
    fclose(file);
    return (struct asset){data, size};
}

static hypso_status try_geoid(const char *path, hypso_error *error)
{
    struct geoid *geoid;
    TRY(geoid_open(path, &geoid, error));
    geoid->close(geoid);
    return HYPSO_OK;
}

static hypso_status try_layer(struct layer_cache *cache, const char *name, hypso_error *error)
{
    struct cached_layer *cached;
    TRY(layer_cache_take(cache, name, &cached, error));
    layer_cache_release(cached);
    return HYPSO_OK;
}

hypso_status service_open(struct service *service, hypso_store *store, const char *store_path,
                          const struct server_settings *settings, hypso_error *error)
{
    enum { SHORT_WAITING = 256, SHORT_NICENESS = 5, HEAVY_NICENESS = 10 };
    struct timeval now;
    gettimeofday(&now, NULL);
    *service = (struct service){
        .settings = *settings,
        .store = store,
        .store_path = store_path,
        .started = (uint64_t)now.tv_sec * 1000000 + (uint64_t)now.tv_usec,
        .layers = {.store = store, .geoid = settings->geoid, .mutex = PTHREAD_MUTEX_INITIALIZER},
        .transforms = {.mutex = PTHREAD_MUTEX_INITIALIZER},
        .short_queries = {{THREAD_POOL_INIT, .niceness = SHORT_NICENESS},
                          .places = settings->threads + SHORT_WAITING},
        .heavy_queries = {{THREAD_POOL_INIT, .niceness = HEAVY_NICENESS},
                          .places = settings->max_heavy},
        .connections = {.mutex = PTHREAD_MUTEX_INITIALIZER},
        .leaflet_script = read_asset(settings->leaflet, "leaflet.js"),
        .leaflet_style = read_asset(settings->leaflet, "leaflet.css"),
    };
    if (settings->geoid)
        TRY(try_geoid(settings->geoid, error));
    if (settings->layer)
        TRY(try_layer(&service->layers, settings->layer, error));
    return thread_pool_start(&service->short_queries.pool, settings->threads) &&
                   thread_pool_start(&service->heavy_queries.pool, settings->heavy_threads)
               ? HYPSO_OK
               : FAIL_SYSTEM(error, "start", "a thread");
}

void service_halt(struct service *service)
{
    service->draining = service->halting = true;
    thread_pool_close(&service->short_queries.pool);
    thread_pool_close(&service->heavy_queries.pool);
}

void service_close(struct service *service)
{
    service_halt(service);
    layer_cache_empty(&service->layers);
    transform_pool_empty(&service->transforms);
    free((char *)service->leaflet_script.data);
    free((char *)service->leaflet_style.data);
}
