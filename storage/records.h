/* The records in LMDB's one table; see docs/internals/format.md. Private to storage/. */
#ifndef STORAGE_RECORDS_H
#define STORAGE_RECORDS_H

#include "storage/txn.h"

#include <lmdb.h>

/* A key's first byte. Pages sort last, so that a fresh load appends. */
enum { TAG_CATALOG = 'C', TAG_CHECKPOINT = 'H', TAG_JOURNAL = 'J', TAG_PAGE = 'P' };

enum {
    LAYER_PREFIX_SIZE = 5,
    PAGE_NAME_SIZE = 23,
    PAGE_KEY_SIZE = 27,
    JOURNAL_KEY_SIZE = 9,
    SEAL_SIZE = 12
};

/* A page's key without its generation. */
struct page_name {
    uint8_t bytes[PAGE_NAME_SIZE];
};

struct page_name page_name_of(struct page_key key);
/* Later generations sort first. */
MDB_val page_key_of(const struct page_name *name, uint32_t generation, uint8_t key[PAGE_KEY_SIZE]);
uint32_t page_key_generation(MDB_val key);
bool page_key_has_name(MDB_val key, const struct page_name *name);

void big_endian_write(uint8_t *bytes, size_t size, morton_number value);
uint64_t big_endian_read(const uint8_t *bytes, size_t size);

/* Every value is a seal, then the content. A page with no content marks an erasure. */
int record_put(MDB_txn *writing, MDB_val key, const void *data, size_t size, size_t guarded);
/* False if the seal does not match. */
bool record_open(MDB_val key, MDB_val value, struct page_bytes *content);

/* For a record that a cursor gave: the first of the pages that a large value has to itself, or 0.
 */
uint64_t record_own_page(MDB_val key, MDB_val value);

/* A record whose whole key is `tag`. */
int record_put_single(MDB_txn *writing, uint8_t tag, const struct buffer *content);

/* Commits if `result` is 0, and aborts otherwise. */
hypso_status records_commit(hypso_store *store, MDB_txn *writing, int result, hypso_error *error);

/* After a failure, whether it was a commit's, and the disk may be full. */
bool records_lacked_disk(const hypso_store *store);
/* After a failure, finds the room that a commit lacked, and says if the work is worth repeating. */
bool records_make_room(hypso_store *store, bool may_use_reserve);

#endif
