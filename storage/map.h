/* The store's maps, which grow with it. Private to storage/.
 *
 * LMDB moves its map to resize it, and a snapshot borrows from the map for as long as it lasts. So
 * a map is resized only while no transaction uses it. Otherwise the file is mapped once more, by a
 * further LMDB environment, and new transactions go there. The functions that return an int give 0,
 * or an errno or LMDB result. */
#ifndef STORAGE_MAP_H
#define STORAGE_MAP_H

#include "storage/store.h"

#include <lmdb.h>

/* Maps the file at `store->real_path`. Without `locks`, LMDB uses no lock file. */
int maps_open(hypso_store *store, bool locks);
void maps_close(hypso_store *store);

/* End these with map_abort(), or the latter with records_commit(). */
int map_begin_read(hypso_store *store, MDB_txn **reading);
/* For the store's writer, which expects to put about `bytes`. */
int map_begin_write(hypso_store *store, size_t bytes, MDB_txn **writing);
void map_abort(MDB_txn *txn);
/* Follows the end of a transaction in this environment. */
void map_release(MDB_env *environment);

/* Releases the snapshots of processes that have died. */
int map_check_readers(hypso_store *store);

/* The newest commit's last page. A transaction must be using the environment. */
uint64_t map_last_page(MDB_env *environment);

#endif
