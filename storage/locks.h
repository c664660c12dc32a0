/* Who has a store open, and who writes to it. LMDB's own writer lock lasts one commit, and a write
 * spans many. These are advisory byte-range locks on the store itself, far past its data, so the
 * kernel clears them when a process dies. */
#ifndef STORAGE_LOCKS_H
#define STORAGE_LOCKS_H

#include "storage/store.h"

/* Refuses a second handle in one process, which would break LMDB's locks. Lasts until close. */
hypso_status lock_presence(hypso_store *store, hypso_error *error);

/* Waits until no other process has the store open. With `hold`, those that come then wait until it
 * is closed. */
hypso_status lock_sole(hypso_store *store, bool hold, hypso_error *error);

hypso_status lock_writer(hypso_store *store, hypso_error *error);
void unlock_writer(hypso_store *store);

/* For a reader that cannot sign LMDB's lock file: keeps writers away until the store is closed. */
hypso_status lock_out_writers(hypso_store *store, hypso_error *error);

/* Opens LMDB's lock file as store->lock_file, and gives it room, since a full disk would otherwise
 * kill its user with SIGBUS. One that still serves a file that was deleted or replaced is itself
 * replaced. Returns 0 or an errno, which is ESTALE if the store should be opened again. */
int lock_file_open(hypso_store *store, const char *real_path, size_t size);

/* Whether the path still leads to this file. */
bool path_leads_to(const char *path, int file);

#endif
