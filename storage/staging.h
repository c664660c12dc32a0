/* Pages that a write has not committed yet. Holding them here, and not in an open LMDB transaction,
 * lets any thread put pages and any thread commit them. Private to storage/. */
#ifndef STORAGE_STAGING_H
#define STORAGE_STAGING_H

#include "storage/base/hash_map.h"
#include "storage/records.h"

struct staged_page {
    size_t size, guarded;
    uint8_t data[];
};

struct staged_entry {
    struct staged_key {
        struct page_name name;
        uint8_t zero;
    } key;
    struct staged_page *value;
};

/* Starts zeroed. */
struct staging {
    HASH_MAP(struct staged_entry) pages;
    size_t bytes;
};

const struct staged_page *staging_find(const struct staging *staging, const struct page_name *name);
hypso_status staging_put(struct staging *staging, const struct page_name *name, const void *data,
                         size_t size, size_t guarded, hypso_error *error);

/* Puts the pages in key order, with journal record number `batch`, which lists their names. */
int staging_write(const struct staging *staging, MDB_txn *writing, uint32_t generation,
                  uint64_t batch);

void staging_clear(struct staging *staging);

#endif
