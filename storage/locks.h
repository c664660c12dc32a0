/* Who has a store open, and who writes to it. LMDB's own writer lock lasts one commit, and a write
 * spans many. These are advisory byte-range locks on the store itself, far past its data, so the
 * kernel clears them when a process dies. */
#ifndef STORAGE_LOCKS_H
#define STORAGE_LOCKS_H

#include "storage/store.h"

/* Refuses a second handle in one process, which would break LMDB's locks. Lasts until close. */
hypso_status lock_presence(hypso_store *store, hypso_error *error);

hypso_status lock_writer(hypso_store *store, hypso_error *error);
void unlock_writer(hypso_store *store);

#endif
