#include "storage/map.h"

#include "storage/base/array.h"
#include "storage/base/process_limits.h"
#include "storage/locks.h"

#include <sys/mman.h>
#include <sys/stat.h>

enum { MAP_GRAIN = 1 << 20, FIRST_WRITE_ROOM = 4 << 20 };

struct map {
    hypso_store *store;
    struct map *next;
    MDB_env *environment;
    size_t size;    /* 0 once a resize has failed, from which LMDB does not recover */
    unsigned users; /* transactions */
    bool has_table;
};

/* Spare room makes growing rare. Under a limit it is scarce, and a small share does. */
static size_t with_spare_room(size_t needed)
{
    size_t spare = needed / (address_space_is_limited() ? 32 : 2);
    return ((needed + spare) / MAP_GRAIN + 1) * MAP_GRAIN;
}

static bool has_address_space(size_t size)
{
    void *room = mmap(NULL, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    return room != MAP_FAILED && munmap(room, size) == 0;
}

static int file_size(const hypso_store *store, size_t *size)
{
    struct stat file = {0};
    int result = fstat(store->file, &file) == 0 ? 0 : errno;
    *size = (size_t)file.st_size;
    return result;
}

static int open_environment(struct map *map)
{
    hypso_store *store = map->store;
    unsigned flags = MDB_NOSUBDIR | MDB_NOTLS | (store_is_writable(store) ? 0 : MDB_RDONLY) |
                     (store->uses_lock_file ? 0 : MDB_NOLOCK);
    int result = mdb_env_create(&map->environment);
    if (result != 0)
        return result;
    mdb_env_set_userctx(map->environment, map);
    mdb_env_set_mapsize(map->environment, map->size);
    mdb_env_set_maxreaders(map->environment, MAX_READERS);
    result = mdb_env_open(map->environment, store->real_path, flags, 0666);
    if (result == 0 && !store_keeps_its_name(store))
        result = ESTALE;
    if (result != 0)
        mdb_env_close(map->environment);
    return result;
}

/* LMDB opens by name, and expects to be alone in its process: see lock_file_shield(). */
static int open_further_environment(struct map *map)
{
    hypso_store *store = map->store;
    if (!store_keeps_its_name(store))
        return ESTALE;
    if (!store->uses_lock_file)
        return open_environment(map);
    int result = lock_file_shield(store);
    if (result == 0)
        result = open_environment(map);
    lock_file_unshield(store);
    return result;
}

static int add_map(hypso_store *store, size_t size, struct map **added)
{
    if (!has_address_space(size))
        return STORE_NO_ADDRESS_SPACE;
    struct map *map = malloc(sizeof *map);
    if (!map)
        return ENOMEM;
    *map = (struct map){.store = store, .next = store->maps, .size = size};
    int result = store->maps ? open_further_environment(map) : open_environment(map);
    if (result == 0)
        *added = store->maps = map;
    else
        free(map);
    return result;
}

static int resize_map(struct map *map, size_t size)
{
    if (!has_address_space(size - map->size))
        return STORE_NO_ADDRESS_SPACE;
    int result = mdb_env_set_mapsize(map->environment, size);
    map->size = result == 0 ? size : 0;
    return result == ENOMEM ? STORE_NO_ADDRESS_SPACE : result;
}

/* Adds a user to a map of at least `needed` bytes. The largest takes it, so the others fall idle.
 */
static int acquire_map(hypso_store *store, size_t needed, struct map **acquired, size_t *size)
{
    pthread_mutex_lock(&store->maps_mutex);
    struct map *largest = store->maps, *idle = NULL;
    for (struct map *map = store->maps; map; map = map->next) {
        largest = map->size > largest->size ? map : largest;
        if (map->users == 0 && map->size > (idle ? idle->size : 0))
            idle = map;
    }
    int result = 0;
    if (!largest || largest->size < needed) {
        largest = idle;
        result = idle ? resize_map(idle, with_spare_room(needed))
                      : add_map(store, with_spare_room(needed), &largest);
    }
    if (result == 0) {
        largest->users++;
        *acquired = largest;
        *size = largest->size;
    }
    pthread_mutex_unlock(&store->maps_mutex);
    return result;
}

void map_release(MDB_env *environment)
{
    struct map *map = mdb_env_get_userctx(environment);
    if (!map)
        return; /* a fresh file's */
    pthread_mutex_lock(&map->store->maps_mutex);
    map->users--;
    pthread_mutex_unlock(&map->store->maps_mutex);
}

int maps_open(hypso_store *store, bool locks)
{
    size_t size;
    struct map *map;
    store->uses_lock_file = locks;
    store->write_room = FIRST_WRITE_ROOM;
    int result = file_size(store, &size);
    size += store_is_writable(store) ? 2 * FIRST_WRITE_ROOM : 0;
    return result == 0 ? add_map(store, with_spare_room(size), &map) : result;
}

/* Closing one environment drops the locks and the readers of all, so none is closed earlier. */
void maps_close(hypso_store *store)
{
    while (store->maps) {
        struct map *map = store->maps;
        store->maps = map->next;
        mdb_env_close(map->environment);
        free(map);
    }
}

/* Each environment must open the table once. It always has the same number. */
static int open_table(struct map *map, MDB_txn **txn)
{
    MDB_dbi table;
    pthread_mutex_lock(&map->store->maps_mutex);
    int result = map->has_table ? 0 : mdb_dbi_open(*txn, NULL, 0, &table);
    map->has_table = result == 0;
    pthread_mutex_unlock(&map->store->maps_mutex);
    if (result != 0) {
        map_abort(*txn);
        *txn = NULL;
    }
    return result;
}

static int begin(hypso_store *store, size_t needed, unsigned flags, MDB_txn **txn)
{
    for (*txn = NULL;;) {
        struct map *map;
        size_t size;
        int result = acquire_map(store, needed, &map, &size);
        if (result != 0)
            return result;
        result = mdb_txn_begin(map->environment, NULL, flags, txn);
        if (result == 0)
            return open_table(map, txn);
        const size_t in_use = (map_last_page(map->environment) + 1) * store->page_size;
        map_release(map->environment);
        if (result != MDB_MAP_RESIZED)
            return result;
        /* A writer extends the file before its header tells of the new pages. */
        result = file_size(store, &needed);
        if (result != 0 || needed <= size)
            return result != 0 ? result : MDB_CORRUPTED;
        needed = CLAMP(in_use, size + 1, needed);
    }
}

int map_begin_read(hypso_store *store, MDB_txn **reading)
{
    int result = begin(store, 1, MDB_RDONLY, reading);
    if (result == MDB_READERS_FULL && map_check_readers(store) == 0)
        result = begin(store, 1, MDB_RDONLY, reading);
    return result;
}

int map_begin_write(hypso_store *store, size_t bytes, MDB_txn **writing)
{
    size_t size;
    int result = file_size(store, &size);
    *writing = NULL;
    return result == 0 ? begin(store, size + bytes + store->write_room, 0, writing) : result;
}

void map_abort(MDB_txn *txn)
{
    MDB_env *environment = mdb_txn_env(txn);
    mdb_txn_abort(txn);
    map_release(environment);
}

int map_check_readers(hypso_store *store)
{
    if (!store->uses_lock_file)
        return 0;
    pthread_mutex_lock(&store->maps_mutex);
    int result = lock_file_take_turn(store);
    if (result == 0)
        result = mdb_reader_check(store->maps->environment, NULL);
    lock_file_end_turn(store);
    pthread_mutex_unlock(&store->maps_mutex);
    return result;
}

uint64_t map_last_page(MDB_env *environment)
{
    MDB_envinfo info;
    mdb_env_info(environment, &info);
    return info.me_last_pgno;
}
