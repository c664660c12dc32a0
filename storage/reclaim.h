/* Deleting pages that no reader can reach any more. Readers that are under way keep theirs, since
 * they hold an LMDB snapshot. Each step is safe to interrupt and to repeat. Private to storage/. */
#ifndef STORAGE_RECLAIM_H
#define STORAGE_RECLAIM_H

#include "storage/records.h"

/* For the pages in journal records `*batch` and later, keeps only the versions that generations
 * `published` and `checkpoint` see. Moves `*batch` past the last record. */
hypso_status reclaim_versions(hypso_store *store, uint32_t published, uint32_t checkpoint,
                              uint64_t *batch, hypso_error *error);

/* Leaves nothing but what `published`, the store's current catalog, sees. Adds the size of what it
 * deletes to `bytes`. */
hypso_status reclaim_all(hypso_store *store, const struct catalog *published, uint64_t *bytes,
                         hypso_error *error);

#endif
