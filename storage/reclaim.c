#include "storage/reclaim.h"

#include "storage/free_list.h"
#include "storage/lmdb_file.h"
#include "storage/map.h"

/* Bounds the dirty pages of one commit, and so its memory. */
enum { DELETES_PER_COMMIT = 1024 };

struct reclaimer {
    hypso_store *store;
    MDB_txn *writing;
    MDB_cursor *cursor;
    size_t deletes, deletes_per_commit;
    uint64_t *bytes;
};

static int begin(struct reclaimer *r)
{
    r->deletes = 0;
    int result = map_begin_write(r->store, 0, &r->writing);
    return result != 0 ? result : mdb_cursor_open(r->writing, LMDB_MAIN_TABLE, &r->cursor);
}

/* Ends the LMDB transaction, given the result of the work in it. */
static hypso_status end(struct reclaimer *r, int result, hypso_error *error)
{
    MDB_txn *writing = r->writing;
    r->writing = NULL;
    if (writing && r->deletes > 0)
        return records_commit(r->store, writing, result, error);
    if (writing)
        map_abort(writing);
    return store_status(r->store, result, error);
}

/* Passes on a failure, and otherwise commits if it is time to. */
static hypso_status proceed(struct reclaimer *r, int result, hypso_error *error)
{
    if (result == 0 && r->deletes < r->deletes_per_commit)
        return HYPSO_OK;
    TRY(end(r, result, error));
    result = begin(r);
    return result == 0 ? HYPSO_OK : end(r, result, error);
}

/* Sets the key's size to 0 when there is no record at or after it. */
static int seek(struct reclaimer *r, MDB_val *key, MDB_val *value)
{
    int result = mdb_cursor_get(r->cursor, key, value, MDB_SET_RANGE);
    if (result != MDB_NOTFOUND)
        return result;
    key->mv_size = 0;
    return 0;
}

/* LMDB frees the pages that a large value's header names, so that must be right. */
static bool has_sound_header(const hypso_store *store, MDB_val key, MDB_val value)
{
    uint64_t first = record_own_page(key, value);
    if (first == 0)
        return true;
    struct lmdb_page header;
    memcpy(&header, (const uint8_t *)value.mv_data - sizeof header, sizeof header);
    return header.number == first && header.flags == LMDB_OVERFLOW &&
           header.span == lmdb_span(value.mv_size, store->page_size);
}

static int delete_found(struct reclaimer *r, MDB_val key, MDB_val value)
{
    if (!has_sound_header(r->store, key, value))
        return MDB_CORRUPTED;
    r->deletes++;
    *r->bytes += key.mv_size + value.mv_size;
    return mdb_cursor_del(r->cursor, 0);
}

static int delete_key(struct reclaimer *r, MDB_val key)
{
    MDB_val value;
    int result = mdb_cursor_get(r->cursor, &key, &value, MDB_SET_KEY);
    if (result != 0)
        return result == MDB_NOTFOUND ? 0 : result;
    return delete_found(r, key, value);
}

static int prune_page(struct reclaimer *r, const struct page_name *name, uint32_t published,
                      uint32_t checkpoint)
{
    bool seen_checkpoint = false;
    bool seen_published = false;
    for (uint32_t generation = UINT32_MAX; generation > 0; generation--) {
        uint8_t bytes[PAGE_KEY_SIZE];
        MDB_val key = page_key_of(name, generation, bytes);
        MDB_val value;
        int result = seek(r, &key, &value);
        if (result != 0 || !page_key_has_name(key, name))
            return result;
        generation = CLAMP(page_key_generation(key), 1, generation);
        bool keep = false;
        if (generation <= published) {
            keep = !seen_published && value.mv_size > SEAL_SIZE;
            seen_published = true;
        } else if (generation <= checkpoint) {
            keep = !seen_checkpoint;
            seen_checkpoint = true;
        }
        result = keep ? 0 : delete_found(r, key, value);
        if (result != 0)
            return result;
    }
    return 0;
}

/* Copies the first journal record at or after `*batch`. Leaves `names` empty if there is none. */
static hypso_status read_journal(struct reclaimer *r, uint64_t *batch, struct buffer *names,
                                 hypso_error *error)
{
    uint8_t bytes[JOURNAL_KEY_SIZE] = {TAG_JOURNAL};
    big_endian_write(bytes + 1, sizeof bytes - 1, *batch);
    MDB_val key = {sizeof bytes, bytes};
    MDB_val value;
    names->size = 0;
    TRY(store_status(r->store, seek(r, &key, &value), error));
    if (key.mv_size != sizeof bytes || *(const uint8_t *)key.mv_data != TAG_JOURNAL)
        return HYPSO_OK;
    struct page_bytes content;
    if (!record_open(key, value, &content) || content.size % PAGE_NAME_SIZE != 0)
        return FAIL_DAMAGED(error, r->store, "its journal fails its checksum");
    *batch = big_endian_read((const uint8_t *)key.mv_data + 1, sizeof bytes - 1);
    put_bytes(names, content.data, content.size);
    return buffer_status(names, error);
}

static hypso_status prune_journalled(struct reclaimer *r, uint32_t published, uint32_t checkpoint,
                                     uint64_t *batch, struct buffer *names, hypso_error *error)
{
    for (;; ++*batch) {
        TRY(read_journal(r, batch, names, error));
        if (names->size == 0)
            return HYPSO_OK;
        for (size_t at = 0; at < names->size; at += PAGE_NAME_SIZE) {
            struct page_name name;
            memcpy(&name, names->data + at, sizeof name);
            TRY(proceed(r, prune_page(r, &name, published, checkpoint), error));
        }
        if (checkpoint == published) {
            uint8_t key[JOURNAL_KEY_SIZE] = {TAG_JOURNAL};
            big_endian_write(key + 1, sizeof key - 1, *batch);
            TRY(proceed(r, delete_key(r, (MDB_val){sizeof key, key}), error));
        }
    }
}

static hypso_status delete_dropped_layers(struct reclaimer *r, const struct catalog *published,
                                          hypso_error *error)
{
    for (uint64_t layer = 0; layer <= UINT32_MAX;) {
        uint8_t prefix[LAYER_PREFIX_SIZE] = {TAG_PAGE};
        big_endian_write(prefix + 1, 4, layer);
        MDB_val key = {sizeof prefix, prefix};
        MDB_val value;
        TRY(store_status(r->store, seek(r, &key, &value), error));
        if (key.mv_size != PAGE_KEY_SIZE)
            break;
        uint64_t found = big_endian_read((const uint8_t *)key.mv_data + 1, 4);
        if (found < layer)
            return FAIL_DAMAGED(error, r->store, "its keys are out of order");
        if (catalog_find_id(published, (uint32_t)found))
            layer = found + 1;
        else
            TRY(proceed(r, delete_found(r, key, value), error));
    }
    return HYPSO_OK;
}

static hypso_status try_reclaim(struct reclaimer r, const struct catalog *catalog,
                                uint32_t published, uint32_t checkpoint, uint64_t *batch,
                                hypso_error *error)
{
    struct buffer names = {0};
    uint8_t tag = TAG_CHECKPOINT;
    int result = begin(&r);
    /* The checkpoint goes first, so that no job resumes on half of its pages. */
    if (result == 0 && catalog)
        result = delete_key(&r, (MDB_val){1, &tag});
    hypso_status status = proceed(&r, result, error);
    if (status == HYPSO_OK)
        status = prune_journalled(&r, published, checkpoint, batch, &names, error);
    if (status == HYPSO_OK && catalog)
        status = delete_dropped_layers(&r, catalog, error);
    buffer_free(&names);
    if (status == HYPSO_OK)
        return end(&r, 0, error);
    if (r.writing)
        map_abort(r.writing);
    return status;
}

/* On a full disk, smaller commits need less room, and the pages that they free serve the next. */
static hypso_status reclaim(struct reclaimer r, const struct catalog *catalog, uint32_t published,
                            uint32_t checkpoint, uint64_t *batch, hypso_error *error)
{
    const uint64_t first_batch = *batch;
    for (r.deletes_per_commit = DELETES_PER_COMMIT;; *batch = first_batch) {
        hypso_status status = try_reclaim(r, catalog, published, checkpoint, batch, error);
        if (status == HYPSO_OK)
            return status;
        const bool lacked_disk = records_lacked_disk(r.store);
        if (!records_make_room(r.store, true) && !(lacked_disk && r.deletes_per_commit > 1))
            return status;
        if (lacked_disk) {
            r.deletes_per_commit = MAX(r.deletes_per_commit / 8, 1);
            free_list_punch(r.store);
        }
    }
}

hypso_status reclaim_versions(hypso_store *store, uint32_t published, uint32_t checkpoint,
                              uint64_t *batch, hypso_error *error)
{
    uint64_t bytes = 0;
    return reclaim((struct reclaimer){.store = store, .bytes = &bytes}, NULL, published, checkpoint,
                   batch, error);
}

hypso_status reclaim_all(hypso_store *store, const struct catalog *published, uint64_t *bytes,
                         hypso_error *error)
{
    uint64_t batch = 0;
    return reclaim((struct reclaimer){.store = store, .bytes = bytes}, published,
                   published->generation, published->generation, &batch, error);
}
