/* Going through a whole store, to verify it or to copy it. */
#ifndef STORAGE_SCAN_H
#define STORAGE_SCAN_H

#include "storage/txn.h"

/* Hears of progress in bytes of layers, and may stop the work by failing. */
struct scan_progress {
    hypso_status (*report)(const void *context, uint64_t done, uint64_t total, hypso_error *error);
    const void *context;
    uint64_t done, total;
};

/* A snapshot in which LMDB's own pages are proven sound. */
hypso_status scan_begin(hypso_store *store, struct txn **txn, hypso_error *error);

/* A key and a value as LMDB holds them. */
typedef hypso_status scan_fn(void *context, struct scanner key, struct scanner value,
                             hypso_error *error);

/* Verifies the seal of each page that the snapshot sees in a layer, and that they are as many as
 * the catalog says. `visit` may be NULL. */
hypso_status scan_layer(struct txn *txn, const struct catalog_entry *layer,
                        struct scan_progress *progress, scan_fn *visit, void *context,
                        hypso_error *error);

/* Verifies what no layer sees: a write that is under way or was interrupted. Gives its bytes, and
 * those of the free pages. */
hypso_status scan_rest(struct txn *txn, uint64_t *unpublished, uint64_t *unused,
                       hypso_error *error);

/* Verifies the tails of pages, which their seals do not cover. Gets the progress's context. */
typedef hypso_status scan_verify_fn(const void *context, struct txn *txn, hypso_error *error);

/* Writes what a snapshot sees to a new file, packed tight. */
hypso_status store_backup(hypso_store *store, const char *path, bool replace,
                          scan_verify_fn *verify, struct scan_progress *progress,
                          hypso_error *error);
/* Puts such a copy in the store's own place. Only close the store afterwards. */
hypso_status store_compact(hypso_store *store, struct scan_progress *progress, hypso_error *error);

#endif
