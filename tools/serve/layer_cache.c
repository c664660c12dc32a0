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
    free(cached->key);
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

/* A name holds no control character. Leaves `key` NULL if memory runs out. */
static void make_key(const hypso_surface_options *surface, char **key)
{
    const char *const names[] = {surface->layer, surface->lattice, surface->obstacles,
                                 surface->obstacle_heights};
    size_t size = 1;
    for (size_t i = 0; i < COUNT_OF(names); i++)
        size += 2 + (names[i] ? strlen(names[i]) : 0);
    char *out = *key = malloc(size);
    for (size_t i = 0; out && i < COUNT_OF(names); i++)
        out = stpcpy(stpcpy(out, names[i] ? "\n\t" : "\n"), names[i] ? names[i] : "");
}

static struct cached_layer *find_layer(const struct layer_cache *cache, const char *key)
{
    for (size_t i = 0; i < MAX_CACHED_LAYERS && cache->layers[i]; i++)
        if (strcmp(cache->layers[i]->key, key) == 0)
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

static void keep_note(void *context, const char *message)
{
    struct cached_layer *cached = context;
    const size_t used = strlen(cached->notes);
    snprintf(cached->notes + used, sizeof cached->notes - used, "%s\n", message);
}

static hypso_status open_layer(struct layer_cache *cache, const hypso_surface_options *surface,
                               const char *key, struct cached_layer **opened, hypso_error *error)
{
    struct cached_layer *made = malloc(sizeof *made);
    if (!made)
        return FAIL_MEMORY(error);
    *made = (struct cached_layer){.info = HYPSO_LAYER_INFO_INIT,
                                  .crs = HYPSO_CRS_DEFAULTS,
                                  .users = 1,
                                  .key = strdup(key),
                                  .mutex = PTHREAD_MUTEX_INITIALIZER};
    const hypso_status status =
        made->key ? hypso_surface_open_noted(cache->store, surface, (hypso_notes){keep_note, made},
                                             &made->layer, error)
                  : FAIL_MEMORY(error);
    if (status != HYPSO_OK) {
        layer_cache_release(made);
        return status;
    }
    hypso_layer_describe(made->layer, &made->info);
    hypso_layer_crs(made->layer, &made->crs);
    struct cached_layer **place = place_for_layer(cache);
    layer_cache_release(*place);
    *opened = *place = made;
    return HYPSO_OK;
}

hypso_status layer_cache_take(struct layer_cache *cache, const char *name,
                              struct cached_layer **taken, hypso_error *error)
{
    const hypso_surface_options surface = {sizeof surface, .layer = name};
    return layer_cache_take_surface(cache, &surface, taken, error);
}

hypso_status layer_cache_take_surface(struct layer_cache *cache,
                                      const hypso_surface_options *surface,
                                      struct cached_layer **taken, hypso_error *error)
{
    char *key;
    make_key(surface, &key);
    const double now = seconds_now();
    pthread_mutex_lock(&cache->mutex);
    hypso_status status = key ? refresh(cache, now, error) : FAIL_MEMORY(error);
    *taken = status == HYPSO_OK ? find_layer(cache, key) : NULL;
    if (status == HYPSO_OK && !*taken)
        status = open_layer(cache, surface, key, taken, error);
    if (*taken) {
        (*taken)->users++;
        (*taken)->last_use = now;
    }
    pthread_mutex_unlock(&cache->mutex);
    free(key);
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
