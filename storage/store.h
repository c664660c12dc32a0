/* What the rest of the library may know of an open store. */
#ifndef STORAGE_STORE_H
#define STORAGE_STORE_H

#include "storage/base/parallel.h"

#include <hypso/store.h>

#include <stdatomic.h>

enum counter {
    COUNT_RETRIEVES,
    COUNT_INSERTS,
    COUNT_DELETES,
    COUNT_PAGES_READ,
    COUNT_PAGES_WRITTEN,
    COUNT_BYTES_READ,
    COUNT_BYTES_WRITTEN,
    COUNT_POSTS_DECODED,
    COUNTERS
};

struct hypso_store {
    char *path;
    hypso_store_options options; /* with threads and memory resolved */
    struct MDB_env *environment;
    unsigned table;
    size_t page_size;    /* LMDB's */
    int file, lock_file; /* descriptors of our own, which carry the locks */
    atomic_bool writing;
    bool audited; /* for the writer: LMDB's trees were found sound */
    _Atomic uint64_t counters[COUNTERS];
};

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

/* The newest commit's last page. */
uint64_t store_last_page(const hypso_store *store);

#endif
