#include "tools/serve/shelf.h"

#include "tools/cli/command.h"

/* A busy server asks the store no more often than this, in seconds. */
#define FRESH_FOR 1e-3

void shelf_give_back(struct shelved *shelved)
{
    if (!shelved || --shelved->users > 0)
        return;
    tile_source_close(shelved->tiles);
    hypso_layer_close(shelved->layer);
    pthread_mutex_destroy(&shelved->mutex);
    free(shelved);
}

void shelf_empty(struct shelf *shelf)
{
    for (size_t i = 0; i < SHELF_ROOM; i++) {
        shelf_give_back(shelf->layers[i]);
        shelf->layers[i] = NULL;
    }
}

static hypso_status refresh(struct shelf *shelf, double now, hypso_error *error)
{
    if (now - shelf->checked < FRESH_FOR)
        return HYPSO_OK;
    uint64_t revision;
    TRY(hypso_store_revision(shelf->store, &revision, error));
    if (revision != shelf->revision)
        shelf_empty(shelf);
    shelf->revision = revision;
    shelf->checked = now;
    return HYPSO_OK;
}

hypso_status shelf_refresh(struct shelf *shelf, hypso_error *error)
{
    pthread_mutex_lock(&shelf->mutex);
    const hypso_status status = refresh(shelf, seconds_now(), error);
    pthread_mutex_unlock(&shelf->mutex);
    return status;
}

static struct shelved *find_layer(const struct shelf *shelf, const char *name)
{
    for (size_t i = 0; i < SHELF_ROOM && shelf->layers[i]; i++)
        if (name ? strcmp(shelf->layers[i]->info.name, name) == 0 : shelf->layers[i]->is_usual)
            return shelf->layers[i];
    return NULL;
}

/* A free place, or else that of the layer that has lain unused for longest. */
static struct shelved **place_for_layer(struct shelf *shelf)
{
    struct shelved **place = shelf->layers;
    for (size_t i = 1; i < SHELF_ROOM && *place; i++)
        if (!shelf->layers[i] || shelf->layers[i]->last_use < (*place)->last_use)
            place = &shelf->layers[i];
    return place;
}

static hypso_status open_layer(struct shelf *shelf, const char *name, struct shelved **opened,
                               hypso_error *error)
{
    hypso_layer *layer;
    TRY(hypso_layer_open(shelf->store, name, &layer, error));
    struct shelved *made = malloc(sizeof *made);
    if (!made) {
        hypso_layer_close(layer);
        return FAIL_MEMORY(error);
    }
    *made = (struct shelved){.layer = layer,
                             .info = HYPSO_LAYER_INFO_INIT,
                             .crs = HYPSO_CRS_DEFAULTS,
                             .users = 1,
                             .is_usual = !name,
                             .mutex = PTHREAD_MUTEX_INITIALIZER};
    hypso_layer_describe(layer, &made->info);
    hypso_layer_crs(layer, &made->crs);
    struct shelved **place = place_for_layer(shelf);
    shelf_give_back(*place);
    *opened = *place = made;
    return HYPSO_OK;
}

hypso_status shelf_take(struct shelf *shelf, const char *name, struct shelved **taken,
                        hypso_error *error)
{
    const double now = seconds_now();
    pthread_mutex_lock(&shelf->mutex);
    hypso_status status = refresh(shelf, now, error);
    *taken = status == HYPSO_OK ? find_layer(shelf, name) : NULL;
    if (status == HYPSO_OK && !*taken)
        status = open_layer(shelf, name, taken, error);
    if (*taken) {
        (*taken)->users++;
        (*taken)->last_use = now;
    }
    pthread_mutex_unlock(&shelf->mutex);
    return status;
}

hypso_status shelf_tiles(struct shelf *shelf, struct shelved *shelved, struct tile_source **tiles,
                         hypso_error *error)
{
    pthread_mutex_lock(&shelved->mutex);
    const hypso_status status =
        shelved->tiles ? HYPSO_OK
                       : tile_source_open(shelved->layer, shelf->geoid, &shelved->tiles, error);
    *tiles = shelved->tiles;
    pthread_mutex_unlock(&shelved->mutex);
    return status;
}
