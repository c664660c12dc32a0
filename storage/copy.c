/* Copies record by record, and not as LMDB's pages: so each is verified on the way, and unfinished
 * work and damage outside the layers stay behind. */
#include "storage/fresh_file.h"
#include "storage/lmdb_file.h"
#include "storage/locks.h"
#include "storage/map.h"
#include "storage/scan.h"
#include "storage/txn_state.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

enum { LARGEST_BATCH = 8 << 20, SPARE_MAP = 4 << 20 };

struct store_copy {
    struct txn *source;
    hypso_store target; /* as much of one as commits, locks and messages need */
    struct fresh_file fresh;
    MDB_txn *writing;
    size_t batch;
};

static hypso_status commit(struct store_copy *copy, hypso_error *error)
{
    MDB_txn *writing = copy->writing;
    copy->writing = NULL;
    copy->batch = 0;
    return writing ? records_commit(&copy->target, writing, 0, error) : HYPSO_OK;
}

static size_t batch_limit(const struct store_copy *copy)
{
    return MIN(copy->source->store->options.memory / 16, LARGEST_BATCH);
}

/* Nothing borrows from the copy's map, so it is resized for each batch. */
static int begin_batch(struct store_copy *copy, size_t first_size)
{
    MDB_env *environment = copy->fresh.environment;
    size_t in_use = (map_last_page(environment) + 1) * copy->target.page_size;
    int result =
        mdb_env_set_mapsize(environment, in_use + first_size + 4 * batch_limit(copy) + SPARE_MAP);
    if (result != 0)
        return result == ENOMEM ? STORE_NO_ADDRESS_SPACE : result;
    result = mdb_txn_begin(environment, NULL, 0, &copy->writing);
    return result != 0 ? result : mdb_dbi_open(copy->writing, NULL, 0, &(MDB_dbi){0});
}

static hypso_status put(void *context, struct scanner key, struct scanner value, hypso_error *error)
{
    struct store_copy *copy = context;
    hypso_store *target = &copy->target;
    if (copy->batch + key.left + value.left > batch_limit(copy))
        TRY(commit(copy, error));
    if (!copy->writing)
        TRY(store_status(target, begin_batch(copy, value.left), error));
    MDB_val its_key = {key.left, (void *)key.at};
    MDB_val its_value = {value.left, (void *)value.at};
    unsigned how = key.left == PAGE_KEY_SIZE ? MDB_APPEND : 0;
    TRY(store_status(target, mdb_put(copy->writing, LMDB_MAIN_TABLE, &its_key, &its_value, how),
                     error));
    store_count(copy->source->store, COUNT_PAGES_WRITTEN, key.left == PAGE_KEY_SIZE);
    store_count(copy->source->store, COUNT_BYTES_WRITTEN, value.left);
    copy->batch += key.left + value.left;
    return HYPSO_OK;
}

static hypso_status put_catalog(struct store_copy *copy, hypso_error *error)
{
    uint8_t tag = TAG_CATALOG;
    MDB_val key = {1, &tag};
    MDB_val value;
    TRY(txn_seek(copy->source, MDB_SET_KEY, &key, &value, error));
    if (key.mv_size == 0)
        return HYPSO_OK;
    return put(copy, scanner_of(&tag, 1), scanner_of(value.mv_data, value.mv_size), error);
}

/* Pages are appended, so they must come in the order of their keys. */
static const struct catalog_entry *next_by_id(const struct catalog *catalog,
                                              const struct catalog_entry *last)
{
    const struct catalog_entry *next = NULL;
    for (size_t i = 0; i < catalog->entries.count; i++) {
        const struct catalog_entry *entry = &catalog->entries.items[i];
        if ((!last || entry->id > last->id) && (!next || entry->id < next->id))
            next = entry;
    }
    return next;
}

static hypso_status fill(struct store_copy *copy, struct scan_progress *progress,
                         hypso_error *error)
{
    const struct catalog *catalog = &copy->source->catalog;
    for (size_t i = 0; i < catalog->entries.count; i++)
        progress->total += catalog->entries.items[i].bytes;
    TRY(put_catalog(copy, error));
    for (const struct catalog_entry *layer = NULL; (layer = next_by_id(catalog, layer));)
        TRY(scan_layer(copy->source, layer, progress, put, copy, error));
    TRY(commit(copy, error));
    /* Once more, so that both of LMDB's headers lead to the whole copy. */
    TRY(put_catalog(copy, error));
    return commit(copy, error);
}

/* Leaves the copy whole, but nameless. Close it even if this fails. */
static hypso_status copy_make(struct store_copy *copy, hypso_store *store, const char *path,
                              scan_verify_fn *verify, struct scan_progress *progress,
                              hypso_error *error)
{
    *copy = (struct store_copy){.target = {.path = (char *)path}};
    copy->fresh.file = -1;
    TRY(txn_begin_read(store, &copy->source, error));
    if (verify)
        TRY(verify(progress->context, copy->source, error));
    TRY(store_status(&copy->target, fresh_open(&copy->fresh, path), error));
    MDB_stat table;
    mdb_env_stat(copy->fresh.environment, &table);
    copy->target.page_size = table.ms_psize;
    copy->target.file = copy->fresh.file;
    return fill(copy, progress, error);
}

static hypso_status copy_close(struct store_copy *copy, hypso_status status, hypso_error *error)
{
    if (copy->writing)
        mdb_txn_abort(copy->writing);
    fresh_close(&copy->fresh);
    return txn_end(copy->source, status, error);
}

static hypso_status refuse_existing(const char *path, hypso_error *error)
{
    return FAIL(error, HYPSO_ERROR_EXISTS, "%s exists; choose another name, or ask to replace it",
                path);
}

/* Whoever writes to the file that is replaced would lose their work. */
static hypso_status publish_backup(struct store_copy *copy, bool replace, hypso_error *error)
{
    hypso_store old = {.path = copy->target.path, .options = copy->source->store->options};
    old.file = replace ? open(old.path, O_RDWR | O_CLOEXEC | O_NONBLOCK) : -1;
    hypso_status status = old.file >= 0 ? lock_sole(&old, true, error) : HYPSO_OK;
    if (status == HYPSO_OK) {
        int result = fresh_publish(&copy->fresh, replace);
        status =
            result == EEXIST ? refuse_existing(old.path, error) : store_status(&old, result, error);
    }
    if (old.file >= 0)
        close(old.file);
    return status;
}

hypso_status store_backup(hypso_store *store, const char *path, bool replace,
                          scan_verify_fn *verify, struct scan_progress *progress,
                          hypso_error *error)
{
    struct stat file;
    bool exists = stat(path, &file) == 0;
    if (path_leads_to(path, store->file))
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "%s is the store itself", path);
    if (exists && !S_ISREG(file.st_mode))
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "%s is not a file; name the copy itself", path);
    if (exists && !replace)
        return refuse_existing(path, error);
    struct store_copy copy;
    hypso_status status = copy_make(&copy, store, path, verify, progress, error);
    /* A copy is no more public than its original. */
    struct stat made;
    if (status == HYPSO_OK && fstat(store->file, &file) == 0 && fstat(copy.fresh.file, &made) == 0)
        fchmod(copy.fresh.file, made.st_mode & (file.st_mode | S_IRUSR | S_IWUSR) & 0777);
    if (status == HYPSO_OK)
        status = publish_backup(&copy, replace, error);
    return copy_close(&copy, status, error);
}

static hypso_status take_place(struct store_copy *copy, hypso_store *store, hypso_error *error)
{
    struct stat file;
    if (fstat(store->file, &file) != 0 || fsync(copy->fresh.file) != 0)
        return store_status(store, errno, error);
    if (fchown(copy->fresh.file, file.st_uid, file.st_gid) != 0)
        (void)!fchown(copy->fresh.file, (uid_t)-1, file.st_gid);
    fchmod(copy->fresh.file, file.st_mode & 0777);
    /* A query that came during the copying is worth a moment's wait. */
    store->options.wait = MAX(store->options.wait, 2);
    TRY(lock_sole(store, true, error));
    if (!path_leads_to(copy->target.path, store->file))
        return FAIL(error, HYPSO_ERROR_BUSY, "%s was moved or replaced meanwhile", store->path);
    return store_status(store, fresh_publish(&copy->fresh, true), error);
}

hypso_status store_compact(hypso_store *store, struct scan_progress *progress, hypso_error *error)
{
    char path[PATH_MAX];
    if (!realpath(store->path, path))
        return store_status(store, errno, error);
    TRY(lock_sole(store, false, error));
    TRY(lock_writer(store, error));
    struct store_copy copy;
    hypso_status status = copy_make(&copy, store, path, NULL, progress, error);
    if (status == HYPSO_OK)
        status = take_place(&copy, store, error);
    unlock_writer(store);
    return copy_close(&copy, status, error);
}
