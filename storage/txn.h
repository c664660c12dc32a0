/* Transactions: a snapshot to read, or an all-or-nothing write of any size.
 *
 * A write commits its pages as it goes, under a generation that readers ignore, and publishes them
 * by replacing the catalog. Getting and putting pages is safe from many threads. */
#ifndef STORAGE_TXN_H
#define STORAGE_TXN_H

#include "storage/catalog.h"
#include "storage/code.h"

struct txn;

struct page_key {
    struct code code; /* of the page's root */
    uint32_t layer;
    uint8_t tree; /* a layer may keep several */
};

/* The checksum covers the key, the size and the first `guarded` bytes. Whoever leaves a tail
 * unguarded keeps the tail's checksums in the guarded part, so that its pieces verify alone. */
struct page_bytes {
    const uint8_t *data; /* NULL if there is no such page */
    size_t size, guarded;
    void *copy;          /* free() it when done; NULL if `data` lasts as long as the transaction */
    uint32_t generation; /* of the write that put it */
};

hypso_status txn_begin_read(hypso_store *store, struct txn **txn, hypso_error *error);

/* `job` is 0, or a fingerprint of work that can resume. If that same job was interrupted, the write
 * continues from its last checkpoint. Any other unfinished work is deleted. */
hypso_status txn_begin_write(hypso_store *store, uint64_t job, struct txn **txn,
                             hypso_error *error);

/* Keeps all other threads and processes from writing, over any number of this thread's writes. */
hypso_status txn_hold_writer(hypso_store *store, hypso_error *error);
void txn_release_writer(hypso_store *store);

/* Frees the transaction. A write is published if `status` is HYPSO_OK. Otherwise it is deleted,
 * except that a cancelled job keeps its checkpoint. Returns `status`, or the failure to publish. */
hypso_status txn_end(struct txn *txn, hypso_status status, hypso_error *error);

hypso_store *txn_store(const struct txn *txn);
/* A write may change it, while no other thread uses the transaction. */
struct catalog *txn_catalog(struct txn *txn);

/* catalog_add(), except that the store's `replaceable` layer gives up its name and its place. */
hypso_status txn_add_layer(struct txn *txn, const char *name, struct catalog_entry **entry,
                           hypso_error *error);

hypso_status txn_get(struct txn *txn, struct page_key key, struct page_bytes *page,
                     hypso_error *error);
/* A size of 0 erases the page. */
hypso_status txn_put(struct txn *txn, struct page_key key, const void *data, size_t size,
                     size_t guarded, hypso_error *error);

/* Makes the pages and the catalog so far durable, though still unpublished, along with the job's
 * own `state`. A resumed job sees exactly these, and nothing that was put afterwards. */
hypso_status txn_checkpoint(struct txn *txn, const void *state, size_t size, hypso_error *error);
/* The state of the checkpoint that this write resumed; empty if it started afresh. */
struct scanner txn_resumed_state(const struct txn *txn);

#endif
