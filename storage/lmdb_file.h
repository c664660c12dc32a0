/* LMDB's file as it lies on disk. LMDB trusts every byte of it, so hypso looks first, with plain
 * reads that cannot raise a signal. Private to storage/. */
#ifndef STORAGE_LMDB_FILE_H
#define STORAGE_LMDB_FILE_H

#include "storage/store.h"

enum { LMDB_FREE_TABLE, LMDB_MAIN_TABLE, LMDB_META_PAGES = 2 };
enum { LMDB_BRANCH = 1, LMDB_LEAF = 2, LMDB_OVERFLOW = 4, LMDB_META = 8 }; /* a page's flags */

struct lmdb_page {
    uint64_t number;
    uint16_t unused, flags;
    union {
        struct {
            uint16_t lower, upper; /* the gap between the nodes' offsets and the nodes */
        };
        uint32_t span; /* of a large value, in pages */
    };
};

struct lmdb_table {
    uint32_t page_size; /* in the free table only */
    uint16_t flags, depth;
    uint64_t branch_pages, leaf_pages, overflow_pages, entries, root;
};

struct lmdb_meta {
    struct lmdb_page page;
    uint32_t magic, version;
    uint64_t address, map_size;
    struct lmdb_table tables[2];
    uint64_t last_page, transaction;
};

/* Refuses to work with an LMDB library whose files are laid out otherwise. */
hypso_status lmdb_require_release(hypso_error *error);

/* Both meta pages, as they were at one moment. Refuses a foreign or truncated file. */
hypso_status lmdb_read_metas(const hypso_store *store, struct lmdb_meta metas[2],
                             hypso_error *error);

/* Walks the trees of the snapshot that `meta` describes, which the caller keeps alive, and proves
 * that LMDB can follow and change them safely. Unless `thorough`, it skips the first bytes of each
 * large page of a layer, which would cost a seek apiece. */
hypso_status lmdb_audit(const hypso_store *store, const struct lmdb_meta *meta, bool thorough,
                        hypso_error *error);

static inline uint64_t lmdb_span(size_t value_size, size_t page_size)
{
    return (sizeof(struct lmdb_page) + value_size + page_size - 1) / page_size;
}

#endif
