#include "tools/serve/layer_cache.h"

#include "storage/base/clock.h"

/* A busy server asks the store no more often than this, in seconds. */
#define FRESH_FOR 1e-3

void layer_cache_release(struct cached_layer *cached)
{
    if (!cached || --cached->users > 0)
        return;
    tile_source_close(cached->tiles);
    hypso_layer_close(cached->layer);
    pthread_mutex_destroy(&cached->mutex);
    free(cached);
}

void layer_cache_empty(struct layer_cache *cache)
{
    for (size_t i = 0; i < MAX_CACHED_LAYERS; i++) {
        layer_cache_release(cache->layers[i]);
        cache->layers[i] = NULL;
    }
}

static hypso_status refresh(struct layer_cache *cache, double now, hypso_error *error)
{
    if (now - cache->checked < FRESH_FOR)
        return HYPSO_OK;
    uint64_t revision;
    TRY(hypso_store_revision(cache->store, &revision, error));
    if (revision != cache->revision)
        layer_cache_empty(cache);
    cache->revision = revision;
    cache->checked = now;
    return HYPSO_OK;
}

hypso_status layer_cache_refresh(struct layer_cache *cache, hypso_error *error)
{
    pthread_mutex_lock(&cache->mutex);
    const hypso_status status = refresh(cache, seconds_now(), error);
    pthread_mutex_unlock(&cache->mutex);
    return status;
}

static struct cached_layer *find_layer(const struct layer_cache *cache, const char *name)
{
    for (size_t i = 0; i < MAX_CACHED_LAYERS && cache->layers[i]; i++)
        if (name ? strcmp(cache->layers[i]->info.name, name) == 0 : cache->layers[i]->is_default)
            return cache->layers[i];
    return NULL;
}

/* A free place, or else that of the layer that has lain unused for longest. */
static struct cached_layer **place_for_layer(struct layer_cache *cache)
{
    struct cached_layer **place = cache->layers;
    for (size_t i = 1; i < MAX_CACHED_LAYERS && *place; i++)
        if (!cache->layers[i] || cache->layers[i]->last_use < (*place)->last_use)
            place = &cache->layers[i];
    return place;
}

static hypso_status open_layer(struct layer_cache *cache, const char *name,
                               struct cached_layer **opened, hypso_error *error)
{
    hypso_layer *layer;
    TRY(hypso_layer_open(cache->store, name, &layer, error));
    struct cached_layer *made = malloc(sizeof *made);
    if (!made) {
        hypso_layer_close(layer);
        return FAIL_MEMORY(error);
    }
    *made = (struct cached_layer){.layer = layer,
                                  .info = HYPSO_LAYER_INFO_INIT,
                                  .crs = HYPSO_CRS_DEFAULTS,
                                  .users = 1,
                                  .is_default = !name,
                                  .mutex = PTHREAD_MUTEX_INITIALIZER};
    hypso_layer_describe(layer, &made->info);
    hypso_layer_crs(layer, &made->crs);
    struct cached_layer **place = place_for_layer(cache);
    layer_cache_release(*place);
    *opened = *place = made;
    return HYPSO_OK;
}

hypso_status layer_cache_take(struct layer_cache *cache, const char *name,
                              struct cached_layer **taken, hypso_error *error)
{
    const double now = seconds_now();
    pthread_mutex_lock(&cache->mutex);
    hypso_status status = refresh(cache, now, error);
    *taken = status == HYPSO_OK ? find_layer(cache, name) : NULL;
    if (status == HYPSO_OK && !*taken)
        status = open_layer(cache, name, taken, error);
    if (*taken) {
        (*taken)->users++;
        (*taken)->last_use = now;
    }
    pthread_mutex_unlock(&cache->mutex);
    return status;
}

hypso_status layer_cache_tiles(struct layer_cache *cache, struct cached_layer *cached,
                               struct tile_source **tiles, hypso_error *error)
{
    pthread_mutex_lock(&cached->mutex);
    const hypso_status status =
        cached->tiles ? HYPSO_OK
                      : tile_source_open(cached->layer, cache->geoid, &cached->tiles, error);
    *tiles = cached->tiles;
    pthread_mutex_unlock(&cached->mutex);
    return status;
}
