#include "storage/lmdb_file.h"
#include "storage/map.h"
#include "storage/txn_state.h"

static hypso_status txn_take_snapshot(struct txn *txn, hypso_error *error)
{
    if (txn->cursor)
        return HYPSO_OK;
    hypso_store *store = txn->store;
    if (!txn->snapshot)
        TRY(store_status(store, map_begin_read(store, &txn->snapshot), error));
    return store_status(store, mdb_cursor_open(txn->snapshot, LMDB_MAIN_TABLE, &txn->cursor),
                        error);
}

void txn_release_snapshot(struct txn *txn)
{
    free_list_close(&txn->free_list);
    if (txn->cursor)
        mdb_cursor_close(txn->cursor);
    if (txn->snapshot)
        map_abort(txn->snapshot);
    txn->cursor = NULL;
    txn->snapshot = NULL;
}

hypso_status txn_seek(struct txn *txn, MDB_cursor_op how, MDB_val *key, MDB_val *value,
                      hypso_error *error)
{
    TRY(txn_take_snapshot(txn, error));
    int result = mdb_cursor_get(txn->cursor, key, value, how);
    if (result == MDB_NOTFOUND) {
        *key = (MDB_val){0};
        return HYPSO_OK;
    }
    TRY(store_status(txn->store, result, error));
    return free_list_refuse_stale(&txn->free_list, txn->store, txn->snapshot, *key, *value, error);
}

hypso_status txn_get_single(struct txn *txn, uint8_t tag, struct page_bytes *content,
                            hypso_error *error)
{
    *content = (struct page_bytes){0};
    MDB_val key = {1, &tag};
    MDB_val value;
    TRY(txn_seek(txn, MDB_SET_KEY, &key, &value, error));
    if (key.mv_size && (!record_open(key, value, content) || content->guarded != content->size))
        return FAIL_DAMAGED(error, txn->store,
                            tag == TAG_CATALOG ? "its catalog fails its checksum"
                                               : "its checkpoint fails its checksum");
    return HYPSO_OK;
}

hypso_status txn_audit(struct txn *txn, bool thorough, hypso_error *error)
{
    /* Two commits later, a snapshot's meta page is overwritten. */
    for (int attempt = 0; attempt < 1000; attempt++) {
        struct lmdb_meta metas[2];
        txn_release_snapshot(txn);
        TRY(txn_take_snapshot(txn, error));
        TRY(lmdb_read_metas(txn->store, metas, error));
        uint64_t id = mdb_txn_id(txn->snapshot);
        uint64_t other = metas[1 - id % 2].transaction;
        if (metas[id % 2].transaction == id && (other + 1 == id || other == id + 1 || id == 0))
            return lmdb_audit(txn->store, &metas[id % 2], thorough, error);
    }
    return FAIL_DAMAGED(error, txn->store, "the two copies of its header disagree");
}

hypso_status txn_read_catalog(struct txn *txn, hypso_error *error)
{
    catalog_free(&txn->catalog);
    txn->catalog = (struct catalog){.format = FORMAT_FIRST, .next_id = 1};
    struct page_bytes record;
    TRY(txn_get_single(txn, TAG_CATALOG, &record, error));
    if (record.data)
        return catalog_decode(txn->store, scanner_of(record.data, record.size), &txn->catalog,
                              error);
    /* The first commit to a store writes a catalog, so only a new file may lack one. */
    if (mdb_txn_id(txn->snapshot) == 0)
        return HYPSO_OK;
    return FAIL(error, HYPSO_ERROR_FORMAT, "%s is not a hypso store, or has lost its catalog",
                txn->store->path);
}

hypso_status txn_begin_read(hypso_store *store, struct txn **txn, hypso_error *error)
{
    *txn = NULL;
    struct txn *begun = calloc(1, sizeof *begun);
    if (!begun)
        return FAIL_MEMORY(error);
    begun->store = store;
    pthread_mutex_init(&begun->mutex, NULL);
    hypso_status status = txn_read_catalog(begun, error);
    if (status != HYPSO_OK)
        return txn_end(begun, status, error);
    *txn = begun;
    return HYPSO_OK;
}

hypso_status txn_end(struct txn *txn, hypso_status status, hypso_error *error)
{
    if (!txn)
        return status;
    if (txn->writes)
        status = txn_finish_write(txn, status, error);
    txn_release_snapshot(txn);
    catalog_free(&txn->catalog);
    pthread_mutex_destroy(&txn->mutex);
    free(txn);
    return status;
}

hypso_store *txn_store(const struct txn *txn)
{
    return txn->store;
}

struct catalog *txn_catalog(struct txn *txn)
{
    return &txn->catalog;
}

hypso_status txn_find(struct txn *txn, const struct page_name *name, MDB_val *key,
                      struct page_bytes *page, hypso_error *error)
{
    *page = (struct page_bytes){0};
    *key = (MDB_val){0};
    const struct staged_page *staged = staging_find(&txn->staging, name);
    if (staged) {
        *page = (struct page_bytes){staged->data, staged->size, staged->guarded, NULL,
                                    txn->catalog.generation};
        return HYPSO_OK;
    }
    uint8_t bytes[PAGE_KEY_SIZE];
    MDB_val found = page_key_of(name, txn->catalog.generation, bytes);
    MDB_val value;
    TRY(txn_seek(txn, MDB_SET_RANGE, &found, &value, error));
    if (!page_key_has_name(found, name))
        return HYPSO_OK;
    if (page_key_generation(found) > txn->catalog.generation)
        return FAIL_DAMAGED(error, txn->store, "its keys are out of order");
    *key = found;
    *page = (struct page_bytes){value.mv_data, value.mv_size, 0, NULL, 0};
    return HYPSO_OK;
}

static hypso_status verify(struct txn *txn, MDB_val key, struct page_bytes *page,
                           hypso_error *error)
{
    if (key.mv_size && !record_open(key, (MDB_val){page->size, (void *)page->data}, page))
        return FAIL_DAMAGED(error, txn->store, "a page fails its checksum");
    if (page->size == 0)
        page->data = NULL;
    return HYPSO_OK;
}

/* What a write borrows is gone after its next commit. */
static hypso_status keep_copy(struct page_bytes *page, hypso_error *error)
{
    if (!page->data)
        return HYPSO_OK;
    page->copy = malloc(page->size);
    if (!page->copy)
        return FAIL_MEMORY(error);
    page->data = memcpy(page->copy, page->data, page->size);
    return HYPSO_OK;
}

hypso_status txn_get(struct txn *txn, struct page_key key, struct page_bytes *page,
                     hypso_error *error)
{
    const struct page_name name = page_name_of(key);
    MDB_val found;
    pthread_mutex_lock(&txn->mutex);
    hypso_status status = txn_find(txn, &name, &found, page, error);
    if (status == HYPSO_OK && txn->writes)
        status = verify(txn, found, page, error);
    if (status == HYPSO_OK && txn->writes)
        status = keep_copy(page, error);
    pthread_mutex_unlock(&txn->mutex);
    /* A snapshot's pages stay put, so threads can wait for the disk side by side. */
    if (status == HYPSO_OK && !txn->writes)
        status = verify(txn, found, page, error);
    if (status != HYPSO_OK) {
        *page = (struct page_bytes){0};
    } else if (page->data) {
        store_count(txn->store, COUNT_PAGES_READ, 1);
        store_count(txn->store, COUNT_BYTES_READ, page->guarded);
    }
    return status;
}
