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

/* A store that was moved, linked or mounted under another name has a second lock file, and LMDB
 * would not see the readers of the first. So each user of a lock file marks on the store which one
 * it is. This waits for a writer that uses another, and lock_writer() for all who do. */
hypso_status lock_identity(hypso_store *store, hypso_error *error);

/* Opens LMDB's lock file as store->lock_file, and gives it room, since a full disk would otherwise
 * kill its user with SIGBUS. One that still serves a file that was deleted or replaced is itself
 * replaced. Returns 0 or an errno, which is ESTALE if the store should be opened again. */
int lock_file_open(hypso_store *store);

/* One process at a time, by a lock that LMDB's own do not meet. Returns 0 or an errno. */
int lock_file_take_turn(const hypso_store *store);
void lock_file_end_turn(const hypso_store *store);

/* These bracket the opening of a further environment. LMDB's locks belong to the process, so it
 * would take itself for the first user and clear the table of readers, and a failure would drop the
 * locks that show this process to be alive. */
int lock_file_shield(const hypso_store *store);
void lock_file_unshield(const hypso_store *store);

/* Deleting takes a little space before it frees any. So blocks past the lock file's end are kept in
 * reserve, where the file system allows. Releasing gives false if there were none. */
void reserve_keep(const hypso_store *store);
bool reserve_release(const hypso_store *store);

/* Whether the store's real path, and that of its lock file, still lead to them. */
bool store_keeps_its_name(const hypso_store *store);
/* Whether the path still leads to this file. */
bool path_leads_to(const char *path, int file);

#endif
