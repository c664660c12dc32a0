#include "engine/source_files.h"
#include "query/surface/kind.h"
#include "storage/base/parallel.h"
#include "storage/scan.h"

#include <hypso/upkeep.h>

#include <unistd.h>

static hypso_status report_verifying(const void *control, uint64_t done, uint64_t total,
                                     hypso_error *error)
{
    return control_report(control, "verifying checksums", done, total, error);
}

static hypso_status report_copying(const void *control, uint64_t done, uint64_t total,
                                   hypso_error *error)
{
    return control_report(control, "copying", done, total, error);
}

static hypso_status check_invariants(struct txn *txn, const char *name,
                                     const hypso_control *control, hypso_error *error)
{
    hypso_layer *layer;
    TRY(layer_attach(txn, name, &layer, error));
    hypso_status status;
    if (kind_of(layer)->check)
        status = kind_of(layer)->check(layer, control, error);
    else
        status = FAIL(error, HYPSO_ERROR_FORMAT,
                      "layer '%s' is of a kind that this hypso cannot check; upgrade hypso", name);
    if (status == HYPSO_OK)
        status = source_files_check(layer, error);
    hypso_layer_close(layer);
    return status;
}

static hypso_status check_layer(struct txn *txn, const struct catalog_entry *entry,
                                const hypso_control *control, hypso_error *error)
{
    struct scan_progress progress = {report_verifying, control, 0, entry->bytes};
    hypso_status status = scan_layer(txn, entry, &progress, NULL, NULL, error);
    if (status == HYPSO_OK)
        return check_invariants(txn, entry->name, control, error);
    /* Only the layer's kind knows what ground a page covers. */
    hypso_error located;
    if (status == HYPSO_ERROR_DAMAGED &&
        check_invariants(txn, entry->name, control, &located) == HYPSO_ERROR_DAMAGED)
        *error = located;
    return status;
}

static hypso_status require_layer(struct txn *txn, const char *name, hypso_error *error)
{
    if (catalog_find(txn_catalog(txn), name))
        return HYPSO_OK;
    hypso_layer *none;
    return layer_attach(txn, name, &none, error); /* for its list of the names that there are */
}

static hypso_status check_layers(struct txn *txn, const hypso_check_options *options,
                                 hypso_check_summary *summary, hypso_error *error)
{
    const struct catalog *catalog = txn_catalog(txn);
    hypso_error first = {HYPSO_OK, ""};
    if (options->layer)
        TRY(require_layer(txn, options->layer, error));
    for (size_t i = 0; i < catalog->entries.count; i++) {
        const struct catalog_entry *entry = &catalog->entries.items[i];
        if (options->layer && strcmp(options->layer, entry->name) != 0)
            continue;
        hypso_error found;
        hypso_status status = check_layer(txn, entry, options->control, &found);
        if (status != HYPSO_OK && status != HYPSO_ERROR_DAMAGED)
            return FAIL(error, status, "%s", found.message);
        if (status != HYPSO_OK && first.status == HYPSO_OK)
            first = found;
        summary->layers++;
        summary->pages += entry->pages;
        summary->bytes += entry->bytes;
        if (options->verdict)
            TRY(options->verdict(options->context, entry->name, status ? found.message : NULL,
                                 error));
    }
    if (first.status != HYPSO_OK)
        return FAIL(error, HYPSO_ERROR_DAMAGED, "%s", first.message);
    return scan_rest(txn, &summary->unfinished_bytes, &summary->free_bytes, error);
}

hypso_status hypso_store_check(hypso_store *store, const hypso_check_options *options,
                               hypso_check_summary *summary, hypso_error *error)
{
    hypso_check_options resolved = HYPSO_CHECK_DEFAULTS;
    hypso_check_summary ours = HYPSO_CHECK_SUMMARY_INIT;
    TRY(options_adopt(&resolved, options, error));
    struct txn *txn;
    TRY(scan_begin(store, &txn, error));
    hypso_status status = check_layers(txn, &resolved, &ours, error);
    if (summary)
        results_deliver(summary, &ours);
    return txn_end(txn, status, error);
}

/* Only a grid's pages have tails. A damaged copy must never take the place of a sound one. */
static hypso_status verify_grids(const void *control, struct txn *txn, hypso_error *error)
{
    const struct catalog *catalog = txn_catalog(txn);
    for (size_t i = 0; i < catalog->entries.count; i++) {
        hypso_layer *layer;
        TRY(layer_attach(txn, catalog->entries.items[i].name, &layer, error));
        hypso_status status = layer->kind == HYPSO_LAYER_GRID
                                  ? kind_of(layer)->check(layer, control, error)
                                  : HYPSO_OK;
        hypso_layer_close(layer);
        TRY(status);
    }
    return HYPSO_OK;
}

hypso_status hypso_store_backup(hypso_store *store, const char *path,
                                const hypso_backup_options *options, hypso_error *error)
{
    hypso_backup_options resolved = HYPSO_BACKUP_DEFAULTS;
    TRY(options_adopt(&resolved, options, error));
    struct scan_progress progress = {report_copying, resolved.control, 0, 0};
    return store_backup(store, path, resolved.replace, verify_grids, &progress, error);
}

hypso_status hypso_store_compact(const char *path, const hypso_store_options *options,
                                 const hypso_control *control, hypso_stats *stats,
                                 hypso_error *error)
{
    hypso_store_options resolved = HYPSO_STORE_DEFAULTS;
    TRY(options_adopt(&resolved, options, error));
    resolved.mode = HYPSO_OPEN_WRITE;
    hypso_store *store;
    TRY(hypso_store_open(path, &resolved, &store, error));
    struct scan_progress progress = {report_copying, control, 0, 0};
    hypso_status status = store_compact(store, &progress, error);
    if (stats)
        hypso_store_stats(store, stats);
    hypso_store_close(store);
    return status;
}

hypso_status hypso_store_drop(hypso_store *store, const char *layer, hypso_error *error)
{
    if (!layer)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "name the layer to drop");
    /* A write would forget an interrupted job, so a wrong name must not start one. */
    struct txn *txn;
    TRY(txn_begin_read(store, &txn, error));
    TRY(txn_end(txn, require_layer(txn, layer, error), error));
    TRY(txn_begin_write(store, 0, &txn, error));
    hypso_status status = require_layer(txn, layer, error);
    if (status == HYPSO_OK)
        catalog_remove(txn_catalog(txn), catalog_find(txn_catalog(txn), layer));
    return txn_end(txn, status, error);
}

void hypso_store_abandon(hypso_store *store)
{
    if (!store)
        return;
    if (store->lock_file >= 0)
        close(store->lock_file);
    close(store->file);
    store->file = store->lock_file = -1;
}
