#include "storage/locks.h"
#include "storage/map.h"
#include "storage/reclaim.h"
#include "storage/txn_state.h"

enum { LARGEST_PAGE = 1 << 30, LARGEST_BATCH = 16 << 20, WORTH_RETURNING = 64 << 10 };

static hypso_status try_commit(struct txn *txn, uint8_t tag, const struct buffer *record,
                               hypso_error *error)
{
    hypso_store *store = txn->store;
    MDB_txn *writing;
    TRY(store_status(store, map_begin_write(store, txn->staging.bytes, &writing), error));
    int result = record ? record_put_single(writing, tag, record) : 0;
    if (result == 0)
        result = staging_write(&txn->staging, writing, txn->catalog.generation, txn->next_batch);
    return records_commit(store, writing, result, error);
}

/* Commits the staged pages, and with them `record` under `tag` unless that is NULL. */
static hypso_status commit(struct txn *txn, uint8_t tag, const struct buffer *record,
                           hypso_error *error)
{
    if (record)
        TRY(buffer_status(record, error));
    txn_release_snapshot(txn);
    /* A catalog alone, as when a layer is dropped, is worth the reserve. */
    const bool may_use_reserve = tag == TAG_CATALOG && txn->staging.bytes == 0;
    hypso_status status;
    do
        status = try_commit(txn, tag, record, error);
    while (status != HYPSO_OK && records_make_room(txn->store, may_use_reserve));
    TRY(status);
    txn->next_batch += txn->staging.bytes > 0;
    staging_clear(&txn->staging);
    return HYPSO_OK;
}

static hypso_status commit_catalog(struct txn *txn, hypso_error *error)
{
    struct buffer record = {0};
    catalog_encode(&txn->catalog, &record);
    hypso_status status = commit(txn, TAG_CATALOG, &record, error);
    buffer_free(&record);
    return status;
}

/* Adopts the checkpoint's catalog and state, if it is this job's and nothing was published since.
 */
static hypso_status resume(struct txn *txn, hypso_error *error)
{
    struct page_bytes record;
    TRY(txn_get_single(txn, TAG_CHECKPOINT, &record, error));
    struct scanner in = scanner_of(record.data, record.size);
    if (take_u64(&in) != txn->job || take_u32(&in) != txn->published)
        return HYPSO_OK;
    struct scanner state = take_blob(&in);
    put_bytes(&txn->resumed_state, state.at, state.left);
    TRY(buffer_status(&txn->resumed_state, error));
    catalog_free(&txn->catalog);
    txn->has_checkpoint = true;
    return catalog_decode(txn->store, in, &txn->catalog, error);
}

static hypso_status prune(struct txn *txn, hypso_error *error)
{
    txn_release_snapshot(txn);
    TRY(reclaim_versions(txn->store, txn->published, txn->catalog.generation,
                         &txn->first_unpruned_batch, error));
    txn->next_batch = txn->first_unpruned_batch;
    return HYPSO_OK;
}

static hypso_status start_writing(struct txn *txn, hypso_error *error)
{
    /* A dead reader's snapshot would keep freed pages from being used again. */
    map_check_readers(txn->store);
    /* Writing through a damaged tree or free list would spread the damage. */
    if (!txn->store->audited)
        TRY(txn_audit(txn, false, error));
    txn->store->audited = true;
    txn->published = txn->catalog.generation;
    bool is_new = mdb_txn_id(txn->snapshot) == 0;
    if (txn->job != 0)
        TRY(resume(txn, error));
    txn_release_snapshot(txn);
    if (is_new)
        TRY(commit_catalog(txn, error));
    else if (txn->has_checkpoint)
        TRY(prune(txn, error));
    else
        TRY(reclaim_all(txn->store, &txn->catalog, &txn->reclaimed, error));
    reserve_keep(txn->store);
    txn->catalog.generation++;
    return HYPSO_OK;
}

static hypso_status become_writer(hypso_store *store, hypso_error *error)
{
    if (!store_is_writable(store))
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "%s is open for reading only", store->path);
    return lock_writer(store, error);
}

hypso_status txn_hold_writer(hypso_store *store, hypso_error *error)
{
    if (store_is_held_here(store))
        return FAIL(error, HYPSO_ERROR_BUSY, "this thread is refreshing %s already", store->path);
    TRY(become_writer(store, error));
    store->holder_is_idle = true;
    store->holder = pthread_self();
    return HYPSO_OK;
}

void txn_release_writer(hypso_store *store)
{
    store->holder = 0;
    unlock_writer(store);
}

hypso_status txn_add_layer(struct txn *txn, const char *name, struct catalog_entry **entry,
                           hypso_error *error)
{
    struct catalog_entry *old = name ? catalog_find(&txn->catalog, name) : NULL;
    if (!old || !store_is_held_here(txn->store) || old->id != txn->store->replaceable)
        return catalog_add(&txn->catalog, name, entry, error);
    /* Pages are kept under the layer's id, so a new id leaves them all behind at once. */
    old->id = txn->catalog.next_id++;
    old->pages = old->bytes = 0;
    *entry = old;
    return HYPSO_OK;
}

hypso_status txn_begin_write(hypso_store *store, uint64_t job, struct txn **txn, hypso_error *error)
{
    *txn = NULL;
    TRY(become_writer(store, error));
    struct txn *begun;
    hypso_status status = txn_begin_read(store, &begun, error);
    if (status == HYPSO_OK) {
        begun->job = job;
        status = start_writing(begun, error);
    }
    if (status != HYPSO_OK) {
        if (begun)
            buffer_free(&begun->resumed_state);
        unlock_writer(store);
        return txn_end(begun, status, error);
    }
    begun->writes = true;
    *txn = begun;
    return HYPSO_OK;
}

static hypso_status stage(struct txn *txn, struct page_key key, const void *data, size_t size,
                          size_t guarded, hypso_error *error)
{
    struct catalog_entry *layer = catalog_find_id(&txn->catalog, key.layer);
    if (!txn->writes || !layer)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "the layer is not open for writing");
    const struct page_name name = page_name_of(key);
    MDB_val old_key;
    struct page_bytes old;
    TRY(txn_find(txn, &name, &old_key, &old, error));
    size_t old_size = old_key.mv_size ? old.size - MIN(old.size, SEAL_SIZE) : old.size;
    if (size == 0 && old_size == 0)
        return HYPSO_OK;
    TRY(staging_put(&txn->staging, &name, data, size, guarded, error));
    layer->pages += (uint64_t)(size > 0) - (old_size > 0);
    layer->bytes += size - old_size;
    store_count(txn->store, COUNT_PAGES_WRITTEN, 1);
    store_count(txn->store, COUNT_BYTES_WRITTEN, size);
    /* LMDB copies a batch, so one costs twice its size. */
    if (txn->staging.bytes >= MIN(txn->store->options.memory / 32, LARGEST_BATCH))
        return commit(txn, 0, NULL, error);
    return HYPSO_OK;
}

hypso_status txn_put(struct txn *txn, struct page_key key, const void *data, size_t size,
                     size_t guarded, hypso_error *error)
{
    if (size > LARGEST_PAGE)
        return FAIL(error, HYPSO_ERROR_LIMIT, "a page of %zu bytes is past the limit of 1 GiB",
                    size);
    pthread_mutex_lock(&txn->mutex);
    hypso_status status = stage(txn, key, data, size, guarded, error);
    pthread_mutex_unlock(&txn->mutex);
    return status;
}

hypso_status txn_checkpoint(struct txn *txn, const void *state, size_t size, hypso_error *error)
{
    if (txn->job == 0)
        return HYPSO_OK;
    struct buffer record = {0};
    pthread_mutex_lock(&txn->mutex);
    put_u64(&record, txn->job);
    put_u32(&record, txn->published);
    put_blob(&record, state, size);
    catalog_encode(&txn->catalog, &record);
    hypso_status status = commit(txn, TAG_CHECKPOINT, &record, error);
    if (status == HYPSO_OK) {
        txn->has_checkpoint = true;
        status = prune(txn, error);
        txn->catalog.generation++;
    }
    pthread_mutex_unlock(&txn->mutex);
    buffer_free(&record);
    return status;
}

struct scanner txn_resumed_state(const struct txn *txn)
{
    return scanner_of(txn->resumed_state.data, txn->resumed_state.size);
}

/* Tidying may fail without harm: the next write starts by doing it again. */
static void tidy(struct txn *txn)
{
    if (txn_read_catalog(txn, NULL) != HYPSO_OK)
        return;
    txn_release_snapshot(txn);
    uint64_t before = txn->reclaimed;
    reclaim_all(txn->store, &txn->catalog, &txn->reclaimed, NULL);
    /* LMDB keeps the last commit but one. A further commit makes it hold this catalog too, so that
     * damage to a header cannot bring back the old one, and lets go of what was just deleted. */
    bool returns_space = txn->reclaimed >= WORTH_RETURNING;
    if (txn->reclaimed == before || returns_space)
        commit_catalog(txn, NULL);
    if (returns_space)
        free_list_punch(txn->store);
}

hypso_status txn_finish_write(struct txn *txn, hypso_status status, hypso_error *error)
{
    if (status == HYPSO_OK)
        status = commit_catalog(txn, error);
    staging_clear(&txn->staging);
    buffer_free(&txn->resumed_state);
    txn_release_snapshot(txn);
    if (!(status == HYPSO_ERROR_CANCELLED && txn->has_checkpoint))
        tidy(txn);
    reserve_keep(txn->store);
    unlock_writer(txn->store);
    return status;
}
