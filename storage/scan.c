#include "storage/scan.h"

#include "storage/txn_state.h"

#include <stdio.h>

hypso_status scan_begin(hypso_store *store, struct txn **txn, hypso_error *error)
{
    TRY(txn_begin_read(store, txn, error));
    hypso_status status = txn_audit(*txn, true, error);
    if (status == HYPSO_OK)
        status = txn_read_catalog(*txn, error);
    if (status != HYPSO_OK) {
        txn_end(*txn, status, error);
        *txn = NULL;
    }
    return status;
}

static hypso_status refuse_layer(struct txn *txn, const struct catalog_entry *layer,
                                 const char *what, hypso_error *error)
{
    return FAIL(error, HYPSO_ERROR_DAMAGED,
                "%s is damaged in layer '%s': %s; restore it from a backup", txn->store->path,
                layer->name, what);
}

static hypso_status refuse_page(struct txn *txn, const struct catalog_entry *layer, MDB_val key,
                                hypso_error *error)
{
    const uint8_t *name = key.mv_data;
    char what[120];
    snprintf(what, sizeof what, "the page of tree %u, level %u, code 0x%llx fails its checksum",
             name[5], name[6], (unsigned long long)big_endian_read(name + PAGE_NAME_SIZE - 8, 8));
    return refuse_layer(txn, layer, what, error);
}

static bool is_page_of(MDB_val key, const struct page_name *prefix)
{
    return key.mv_size == PAGE_KEY_SIZE && memcmp(key.mv_data, prefix, LAYER_PREFIX_SIZE) == 0;
}

/* Of the versions of a page, which come newest first, readers see the first that is published. */
static bool is_visible(const struct txn *txn, MDB_val key, struct page_name *last_visible)
{
    if (page_key_generation(key) > txn->catalog.generation || page_key_has_name(key, last_visible))
        return false;
    memcpy(last_visible, key.mv_data, sizeof *last_visible);
    return true;
}

hypso_status scan_layer(struct txn *txn, const struct catalog_entry *layer,
                        struct scan_progress *progress, scan_fn *visit, void *context,
                        hypso_error *error)
{
    struct page_name prefix = page_name_of((struct page_key){.layer = layer->id});
    struct page_name last = {0};
    MDB_val key = {LAYER_PREFIX_SIZE, &prefix};
    MDB_val value;
    uint64_t pages = 0;
    uint64_t bytes = 0;
    for (MDB_cursor_op how = MDB_SET_RANGE;; how = MDB_NEXT) {
        TRY(txn_seek(txn, how, &key, &value, error));
        if (!is_page_of(key, &prefix))
            break;
        if (!is_visible(txn, key, &last))
            continue;
        struct page_bytes page;
        if (!record_open(key, value, &page) || bytes + page.size > layer->bytes)
            return refuse_page(txn, layer, key, error);
        if (page.size == 0)
            continue;
        pages++;
        bytes += page.size;
        store_count(txn->store, COUNT_PAGES_READ, 1);
        store_count(txn->store, COUNT_BYTES_READ, page.size);
        if (visit)
            TRY(visit(context, scanner_of(key.mv_data, key.mv_size),
                      scanner_of(value.mv_data, value.mv_size), error));
        progress->done += page.size;
        if (progress->report)
            TRY(progress->report(progress->context, progress->done, progress->total, error));
    }
    if (pages != layer->pages || bytes != layer->bytes)
        return refuse_layer(txn, layer, "its pages are not as many as the catalog says", error);
    return HYPSO_OK;
}

static bool is_published(struct txn *txn, MDB_val key, struct page_name *last_visible)
{
    const uint8_t *bytes = key.mv_data;
    if (key.mv_size != PAGE_KEY_SIZE)
        return key.mv_size == 1 && bytes[0] == TAG_CATALOG;
    return bytes[0] == TAG_PAGE &&
           catalog_find_id(&txn->catalog, (uint32_t)big_endian_read(bytes + 1, 4)) &&
           is_visible(txn, key, last_visible);
}

hypso_status scan_rest(struct txn *txn, uint64_t *unpublished, uint64_t *unused, hypso_error *error)
{
    struct page_name last = {0};
    *unpublished = 0;
    for (MDB_cursor_op how = MDB_FIRST;; how = MDB_NEXT) {
        MDB_val key;
        MDB_val value;
        struct page_bytes content;
        TRY(txn_seek(txn, how, &key, &value, error));
        if (key.mv_size == 0)
            return free_list_bytes(txn->store, txn->snapshot, unused, error);
        if (is_published(txn, key, &last))
            continue;
        if (!record_open(key, value, &content))
            return FAIL(error, HYPSO_ERROR_DAMAGED,
                        "%s is damaged in a record that belongs to no layer; compacting the store "
                        "removes it",
                        txn->store->path);
        *unpublished += value.mv_size;
    }
}
