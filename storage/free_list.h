/* LMDB's list of free pages. Private to storage/.
 *
 * A freed page keeps its old records, seals and all, so a flipped bit in a page number could lead a
 * search to a past version that verifies. Only the free list tells it from the present one. */
#ifndef STORAGE_FREE_LIST_H
#define STORAGE_FREE_LIST_H

#include "storage/records.h"

/* For one snapshot, and one thread at a time. Starts zeroed. */
struct free_list {
    MDB_cursor *cursor;
    uint64_t searched; /* records, until a bitmap is worth making */
    uint64_t page_count;
    uint8_t *bitmap;
};

void free_list_close(struct free_list *list);

/* Fails if a record that a cursor of `snapshot` gave lies on a free page. */
hypso_status free_list_refuse_stale(struct free_list *list, const hypso_store *store,
                                    MDB_txn *snapshot, MDB_val key, MDB_val value,
                                    hypso_error *error);

hypso_status free_list_bytes(const hypso_store *store, MDB_txn *snapshot, uint64_t *bytes,
                             hypso_error *error);

/* Hands the free pages that no reader can see back to the file system, as holes, if it can. For
 * the store's writer, between commits. */
void free_list_punch(hypso_store *store);

#endif
