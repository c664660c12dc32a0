/* What the rest of the library may know of an open store. */
#ifndef STORAGE_STORE_H
#define STORAGE_STORE_H

#include "storage/base/parallel.h"

#include <hypso/store.h>

#include <pthread.h>
#include <stdatomic.h>

enum counter {
    COUNT_RETRIEVES,
    COUNT_INSERTS,
    COUNT_DELETES,
    COUNT_REWRITES,
    COUNT_PAGES_READ,
    COUNT_PAGES_WRITTEN,
    COUNT_BYTES_READ,
    COUNT_BYTES_WRITTEN,
    COUNT_POSTS_DECODED,
    COUNT_OBJECT_WORK, /* references and objects' points decoded; for tests of how work grows */
    COUNT_POSTS_EXAMINED,
    COUNT_POSTS_UNDECIDED,
    COUNTERS
};

enum { MAX_READERS = 1024 };
/* A result beside those of errno and LMDB. */
enum { STORE_NO_ADDRESS_SPACE = -1 };

struct hypso_store {
    char *path;
    hypso_store_options options; /* with threads and memory resolved */
    char *real_path;
    struct map *maps;
    pthread_mutex_t maps_mutex;
    size_t page_size;    /* LMDB's */
    int file, lock_file; /* descriptors of our own, which carry the locks */
    bool uses_lock_file;
    int64_t lock_identity; /* the same for all who share that file */
    atomic_bool writing;
    _Atomic pthread_t holder; /* the thread that keeps the writer's lock between writes, or 0 */

    /* That thread's. */
    bool holder_is_idle;
    uint32_t replaceable; /* the id of a layer that gives way to a new one of its name, or 0 */

    /* The writer's. */
    bool audited;       /* LMDB's trees were found sound */
    size_t write_room;  /* of the map, for what a commit takes beyond its records */
    int commit_failure; /* the last commit's result */

    _Atomic uint64_t counters[COUNTERS];
};

static inline bool store_is_writable(const hypso_store *store)
{
    return store->options.mode == HYPSO_OPEN_WRITE || store->options.mode == HYPSO_OPEN_CREATE;
}

static inline bool store_is_held_here(const hypso_store *store)
{
    return pthread_equal(store->holder, pthread_self());
}

static inline void store_count(hypso_store *store, enum counter counter, uint64_t amount)
{
    atomic_fetch_add_explicit(&store->counters[counter], amount, memory_order_relaxed);
}

/* Words a damaged store's error; `what` completes "... is damaged: ". */
#define FAIL_DAMAGED(error, store, what)                                                           \
    FAIL(error, HYPSO_ERROR_DAMAGED, "%s is damaged: %s; restore it from a backup", (store)->path, \
         what)

/* Turns an LMDB or errno result into a status. */
hypso_status store_status(const hypso_store *store, int result, hypso_error *error);

/* `control` may be NULL. */
unsigned control_threads(const hypso_control *control, const hypso_store *store);

#endif
