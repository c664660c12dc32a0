#include "storage/records.h"

#include "storage/compress.h"
#include "storage/lmdb_file.h"
#include "storage/locks.h"
#include "storage/map.h"

#include <sys/stat.h>
#include <unistd.h>

void big_endian_write(uint8_t *bytes, size_t size, morton_number value)
{
    for (; size-- > 0; value >>= 8)
        bytes[size] = (uint8_t)value;
}

uint64_t big_endian_read(const uint8_t *bytes, size_t size)
{
    uint64_t value = 0;
    for (size_t i = 0; i < size; i++)
        value = value << 8 | bytes[i];
    return value;
}

struct page_name page_name_of(struct page_key key)
{
    struct page_name name = {{TAG_PAGE}};
    big_endian_write(name.bytes + 1, 4, key.layer);
    name.bytes[5] = key.tree;
    name.bytes[6] = (uint8_t)key.code.level;
    big_endian_write(name.bytes + 7, 16, key.code.morton);
    return name;
}

MDB_val page_key_of(const struct page_name *name, uint32_t generation, uint8_t key[PAGE_KEY_SIZE])
{
    memcpy(key, name->bytes, PAGE_NAME_SIZE);
    big_endian_write(key + PAGE_NAME_SIZE, 4, ~generation);
    return (MDB_val){PAGE_KEY_SIZE, key};
}

uint32_t page_key_generation(MDB_val key)
{
    return ~(uint32_t)big_endian_read((const uint8_t *)key.mv_data + PAGE_NAME_SIZE, 4);
}

bool page_key_has_name(MDB_val key, const struct page_name *name)
{
    return key.mv_size == PAGE_KEY_SIZE && memcmp(key.mv_data, name->bytes, PAGE_NAME_SIZE) == 0;
}

static uint64_t seal(MDB_val key, const void *data, size_t size, size_t guarded)
{
    return checksum(data, guarded, checksum(key.mv_data, key.mv_size, size));
}

int record_put(MDB_txn *writing, MDB_val key, const void *data, size_t size, size_t guarded)
{
    MDB_val value = {SEAL_SIZE + size, NULL};
    /* Appending fills LMDB's pages, where inserting leaves them half empty. */
    int result = mdb_put(writing, LMDB_MAIN_TABLE, &key, &value, MDB_RESERVE | MDB_APPEND);
    if (result == MDB_KEYEXIST) {
        value = (MDB_val){SEAL_SIZE + size, NULL};
        result = mdb_put(writing, LMDB_MAIN_TABLE, &key, &value, MDB_RESERVE);
    }
    if (result != 0)
        return result;
    uint8_t *bytes = value.mv_data;
    if (size)
        memcpy(bytes + SEAL_SIZE, data, size);
    const uint64_t sum = seal(key, bytes + SEAL_SIZE, size, guarded);
    const uint32_t guarded_size = (uint32_t)guarded;
    memcpy(bytes, &sum, sizeof sum);
    memcpy(bytes + sizeof sum, &guarded_size, sizeof guarded_size);
    return 0;
}

bool record_open(MDB_val key, MDB_val value, struct page_bytes *content)
{
    struct scanner in = scanner_of(value.mv_data, value.mv_size);
    uint64_t sum = take_u64(&in);
    size_t guarded = take_u32(&in);
    *content = (struct page_bytes){in.at, in.left, guarded, NULL,
                                   key.mv_size == PAGE_KEY_SIZE ? page_key_generation(key) : 0};
    return !in.failed && guarded <= in.left && sum == seal(key, in.at, in.left, guarded);
}

/* In a leaf, what follows a key is either the value or the number of its page. */
uint64_t record_own_page(MDB_val key, MDB_val value)
{
    const uint8_t *after_key = (const uint8_t *)key.mv_data + key.mv_size;
    return after_key == value.mv_data ? 0 : load_u64(after_key);
}

int record_put_single(MDB_txn *writing, uint8_t tag, const struct buffer *content)
{
    return record_put(writing, (MDB_val){1, &tag}, content->data, content->size, content->size);
}

static off_t size_in_use(const hypso_store *store, MDB_env *environment)
{
    return (off_t)((map_last_page(environment) + 1) * store->page_size);
}

hypso_status records_commit(hypso_store *store, MDB_txn *writing, int result, hypso_error *error)
{
    MDB_env *environment = mdb_txn_env(writing);
    store->commit_failure = result;
    if (result != 0) {
        map_abort(writing);
        return store_status(store, result, error);
    }
    /* LMDB never writes a last page that it took and freed in one transaction, and the file would
     * then look truncated. A hole covers such pages until the true size is known. */
    enum { HOLE = 64 << 20 };
    struct stat file;
    if (fstat(store->file, &file) == 0)
        (void)!ftruncate(store->file, MAX(file.st_size, size_in_use(store, environment) + HOLE));
    result = store->commit_failure = mdb_txn_commit(writing);
    (void)!ftruncate(store->file, size_in_use(store, environment));
    map_release(environment);
    return store_status(store, result, error);
}

bool records_lacked_disk(const hypso_store *store)
{
    /* LMDB reports a short write as EIO. */
    return store->commit_failure == ENOSPC || store->commit_failure == EDQUOT ||
           store->commit_failure == EIO;
}

bool records_make_room(hypso_store *store, bool may_use_reserve)
{
    const bool lacked_map = store->commit_failure == MDB_MAP_FULL;
    const bool lacked_disk = records_lacked_disk(store);
    store->commit_failure = 0;
    if (lacked_map)
        store->write_room *= 2;
    return lacked_map || (lacked_disk && may_use_reserve && reserve_release(store));
}
