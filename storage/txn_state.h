/* What the reading and the writing half of a transaction share. Private to storage/. */
#ifndef STORAGE_TXN_STATE_H
#define STORAGE_TXN_STATE_H

#include "storage/free_list.h"
#include "storage/staging.h"

#include <pthread.h>

struct txn {
    hypso_store *store;
    pthread_mutex_t mutex; /* guards the cursor, the staging area and the catalog's totals */
    MDB_txn *snapshot;     /* a write takes a new one after each commit */
    MDB_cursor *cursor;
    struct free_list free_list;
    struct catalog catalog; /* its generation is the newest that this transaction sees */

    bool writes;
    struct staging staging;
    uint32_t published;
    uint64_t job;
    bool has_checkpoint;
    uint64_t next_batch, first_unpruned_batch;
    uint64_t reclaimed; /* bytes */
    struct buffer resumed_state;
};

void txn_release_snapshot(struct txn *txn);

/* Moves the cursor, as mdb_cursor_get() does. Empties `key` if there is no record there. */
hypso_status txn_seek(struct txn *txn, MDB_cursor_op how, MDB_val *key, MDB_val *value,
                      hypso_error *error);
/* The record whose whole key is `tag`. Its `data` is NULL if there is none. */
hypso_status txn_get_single(struct txn *txn, uint8_t tag, struct page_bytes *content,
                            hypso_error *error);

/* Takes a new snapshot, and proves LMDB's trees in it: see lmdb_audit(). */
hypso_status txn_audit(struct txn *txn, bool thorough, hypso_error *error);

/* Replaces the transaction's catalog with the published one. */
hypso_status txn_read_catalog(struct txn *txn, hypso_error *error);

/* The page as this transaction sees it, borrowed and unverified; `key` is empty if it is staged.
 * The caller holds the mutex. */
hypso_status txn_find(struct txn *txn, const struct page_name *name, MDB_val *key,
                      struct page_bytes *page, hypso_error *error);

hypso_status txn_finish_write(struct txn *txn, hypso_status status, hypso_error *error);

#endif
