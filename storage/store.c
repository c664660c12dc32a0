#include "storage/store.h"

#include "storage/base/array.h"
#include "storage/fresh_file.h"
#include "storage/lmdb_file.h"
#include "storage/locks.h"
#include "storage/txn.h"

#include <errno.h>
#include <fcntl.h>
#include <lmdb.h>
#include <sched.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MAX_READERS = 1024, MIN_MEMORY = 8 << 20, USUAL_MEMORY = 512 << 20 };
enum { LOCK_FILE_SIZE = 64 * (MAX_READERS + 2), MAX_ATTEMPTS = 20 };

/* Address space is free, and a map that never grows needs no agreement between processes. */
#define LARGEST_MAP ((size_t)1 << 44)

hypso_status store_status(const hypso_store *store, int result, hypso_error *error)
{
    switch (result) {
    case 0:
        return HYPSO_OK;
    case ENOMEM:
        return FAIL_MEMORY(error);
    case ENOENT:
        return FAIL(error, HYPSO_ERROR_NOT_FOUND, "%s: no such file or folder", store->path);
    case MDB_READERS_FULL:
        return FAIL(error, HYPSO_ERROR_BUSY, "%s has %d readers already; try again later",
                    store->path, MAX_READERS);
    case MDB_MAP_FULL:
    case MDB_MAP_RESIZED:
        return FAIL(error, HYPSO_ERROR_LIMIT,
                    "%s outgrew this process's address space; raise `ulimit -v`", store->path);
    case EINTR:
        return FAIL(error, HYPSO_ERROR_CANCELLED, "interrupted");
    case ENOSPC:
    case EDQUOT:
        return FAIL(error, HYPSO_ERROR_IO, "%s: the disk is full; free some space and try again",
                    store->path);
    case EIO: /* also how LMDB reports a short write */
        return FAIL(error, HYPSO_ERROR_IO, "%s: input/output error; is the disk full?",
                    store->path);
    default:
        if (result < 0)
            return FAIL_DAMAGED(error, store, mdb_strerror(result));
        return FAIL(error, HYPSO_ERROR_IO, "%s: %s", store->path, mdb_strerror(result));
    }
}

static bool is_writable(const hypso_store *store)
{
    return store->options.mode == HYPSO_OPEN_WRITE || store->options.mode == HYPSO_OPEN_CREATE;
}

static hypso_status resolve_options(hypso_store_options *options, hypso_error *error)
{
    TRY(require_range("the open mode", options->mode, 0, HYPSO_OPEN_IMMUTABLE, error));
    TRY(require_range("the number of threads", options->threads, 0, MAX_THREADS, error));
    TRY(require_range("the time to wait", options->wait, 0, 1e9, error));
    if (options->memory == 0)
        options->memory = USUAL_MEMORY;
    if (options->memory < MIN_MEMORY)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "the memory budget must be at least 8M");
    cpu_set_t cores;
    if (options->threads == 0)
        options->threads =
            sched_getaffinity(0, sizeof cores, &cores) == 0 ? (unsigned)CPU_COUNT(&cores) : 1;
    return HYPSO_OK;
}

uint64_t store_last_page(const hypso_store *store)
{
    MDB_envinfo info;
    mdb_env_info(store->environment, &info);
    return info.me_last_pgno;
}

static int create_file(const char *path)
{
    struct fresh_file fresh;
    int result = fresh_open(&fresh, path, 1 << 20);
    if (result == 0)
        result = fresh_publish(&fresh, false);
    fresh_close(&fresh);
    return result == EEXIST ? 0 : result;
}

static hypso_status open_file(hypso_store *store, hypso_error *error)
{
    int flags = O_CLOEXEC | O_NONBLOCK | (is_writable(store) ? O_RDWR : O_RDONLY);
    store->file = open(store->path, flags);
    if (store->file < 0 && errno == ENOENT && store->options.mode == HYPSO_OPEN_CREATE) {
        TRY(store_status(store, create_file(store->path), error));
        store->file = open(store->path, flags);
    }
    if (store->file < 0)
        return store_status(store, errno, error);
    return store->options.mode == HYPSO_OPEN_IMMUTABLE ? HYPSO_OK : lock_presence(store, error);
}

/* LMDB would leave a lock file beside any file, and dies of a signal on a truncated one. */
static hypso_status inspect_file(const hypso_store *store, size_t *size, hypso_error *error)
{
    struct stat file;
    if (fstat(store->file, &file) != 0)
        return store_status(store, errno, error);
    *size = (size_t)file.st_size;
    if (S_ISREG(file.st_mode) && *size == 0 && store->options.mode == HYPSO_OPEN_CREATE)
        return HYPSO_OK;
    struct lmdb_meta metas[2];
    return lmdb_read_metas(store, metas, error);
}

static int open_environment(hypso_store *store, const char *path, size_t map_size, unsigned flags)
{
    int result = mdb_env_create(&store->environment);
    if (result != 0)
        return result;
    mdb_env_set_mapsize(store->environment, map_size);
    mdb_env_set_maxreaders(store->environment, MAX_READERS);
    result = mdb_env_open(store->environment, path, flags, 0666);
    if (result != 0) {
        mdb_env_close(store->environment);
        store->environment = NULL;
    }
    return result;
}

static int map_file(hypso_store *store, const char *path, size_t file_size, bool locks)
{
    unsigned flags =
        MDB_NOSUBDIR | MDB_NOTLS | (is_writable(store) ? 0 : MDB_RDONLY) | (locks ? 0 : MDB_NOLOCK);
    size_t map_size = MAX(LARGEST_MAP, 2 * file_size);
    int result = open_environment(store, path, map_size, flags);
    while ((result == ENOMEM || result == EINVAL) && map_size / 2 > MAX(file_size, MIN_MEMORY)) {
        map_size /= 2;
        result = open_environment(store, path, map_size, flags);
    }
    return result;
}

/* Sets `again` if another file took the store's name meanwhile, as `compact` makes one do. */
static hypso_status attach(hypso_store *store, bool *again, hypso_error *error)
{
    size_t file_size = 0;
    TRY(open_file(store, error));
    TRY(inspect_file(store, &file_size, error));
    /* Every path to a store must lead to one lock file. */
    char path[PATH_MAX];
    if (!realpath(store->path, path))
        return store_status(store, errno, error);
    bool locks = store->options.mode != HYPSO_OPEN_IMMUTABLE;
    int result = locks ? lock_file_open(store, path, LOCK_FILE_SIZE) : 0;
    if (result != 0 && result != ESTALE && result != EINTR) {
        if (is_writable(store))
            return FAIL(error, HYPSO_ERROR_IO, "cannot write the lock file %s-lock: %s", path,
                        result == ENOSPC ? "the disk is full" : mdb_strerror(result));
        TRY(lock_out_writers(store, error));
        locks = false;
        result = 0;
    }
    if (result == 0)
        result = map_file(store, path, file_size, locks);
    *again = result == ESTALE || (result == 0 && !path_leads_to(path, store->file));
    return store_status(store, *again ? ESTALE : result, error);
}

static void detach(hypso_store *store)
{
    if (store->environment)
        mdb_env_close(store->environment);
    if (store->lock_file >= 0)
        close(store->lock_file);
    if (store->file >= 0)
        close(store->file);
    store->environment = NULL;
    store->file = store->lock_file = -1;
}

static hypso_status find_table(hypso_store *store, hypso_error *error)
{
    MDB_txn *reading;
    int result = mdb_txn_begin(store->environment, NULL, MDB_RDONLY, &reading);
    if (result == MDB_READERS_FULL && mdb_reader_check(store->environment, NULL) == 0)
        result = mdb_txn_begin(store->environment, NULL, MDB_RDONLY, &reading);
    TRY(store_status(store, result, error));
    result = mdb_dbi_open(reading, NULL, 0, &store->table);
    mdb_txn_abort(reading);
    return store_status(store, result, error);
}

static hypso_status open_store(hypso_store *store, hypso_error *error)
{
    for (int attempt = 1;; attempt++) {
        bool again = false;
        hypso_status status = attach(store, &again, error);
        if (status == HYPSO_OK)
            break;
        if (!again || attempt == MAX_ATTEMPTS)
            return status;
        detach(store);
    }
    MDB_stat table;
    mdb_env_stat(store->environment, &table);
    store->page_size = table.ms_psize;
    TRY(find_table(store, error));
    uint64_t revision; /* reading it proves the catalog and its format */
    return hypso_store_revision(store, &revision, error);
}

hypso_status hypso_store_open(const char *path, const hypso_store_options *options,
                              hypso_store **store, hypso_error *error)
{
    *store = NULL;
    hypso_store_options resolved = HYPSO_STORE_DEFAULTS;
    TRY(options_adopt(&resolved, options, error));
    TRY(resolve_options(&resolved, error));
    hypso_store *opened = calloc(1, sizeof *opened);
    if (!opened)
        return FAIL_MEMORY(error);
    opened->file = opened->lock_file = -1;
    opened->options = resolved;
    opened->path = strdup(path);
    hypso_status status = opened->path ? open_store(opened, error) : FAIL_MEMORY(error);
    if (status == HYPSO_OK)
        *store = opened;
    else
        hypso_store_close(opened);
    return status;
}

void hypso_store_close(hypso_store *store)
{
    if (!store)
        return;
    detach(store);
    free(store->path);
    free(store);
}

void hypso_store_settings(const hypso_store *store, hypso_store_options *options)
{
    results_deliver(options, &store->options);
}

void hypso_store_stats(const hypso_store *store, hypso_stats *stats)
{
    const hypso_stats now = {
        .size = sizeof now,
        .retrieves = store->counters[COUNT_RETRIEVES],
        .inserts = store->counters[COUNT_INSERTS],
        .deletes = store->counters[COUNT_DELETES],
        .pages_read = store->counters[COUNT_PAGES_READ],
        .pages_written = store->counters[COUNT_PAGES_WRITTEN],
        .bytes_read = store->counters[COUNT_BYTES_READ],
        .bytes_written = store->counters[COUNT_BYTES_WRITTEN],
        .posts_decoded = store->counters[COUNT_POSTS_DECODED],
    };
    results_deliver(stats, &now);
}

hypso_status hypso_store_revision(hypso_store *store, uint64_t *revision, hypso_error *error)
{
    struct txn *txn;
    TRY(txn_begin_read(store, &txn, error));
    *revision = txn_catalog(txn)->generation;
    return txn_end(txn, HYPSO_OK, error);
}

hypso_status hypso_store_layers(hypso_store *store, hypso_name_fn *visit, void *context,
                                hypso_error *error)
{
    struct txn *txn;
    TRY(txn_begin_read(store, &txn, error));
    const struct catalog *catalog = txn_catalog(txn);
    hypso_status status = HYPSO_OK;
    for (size_t i = 0; status == HYPSO_OK && i < catalog->entries.count; i++)
        status = visit(context, catalog->entries.items[i].name, error);
    return txn_end(txn, status, error);
}

unsigned control_threads(const hypso_control *control, const hypso_store *store)
{
    return control && control->threads ? MIN(control->threads, MAX_THREADS)
                                       : store->options.threads;
}
