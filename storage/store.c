#include "storage/store.h"

#include "storage/base/array.h"
#include "storage/base/budget.h"
#include "storage/fresh_file.h"
#include "storage/lmdb_file.h"
#include "storage/locks.h"
#include "storage/map.h"
#include "storage/txn.h"

#include <errno.h>
#include <fcntl.h>
#include <lmdb.h>
#include <sched.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MIN_MEMORY = 8 << 20, USUAL_MEMORY = 512 << 20 };
enum { MAX_ATTEMPTS = 20 };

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
    case STORE_NO_ADDRESS_SPACE:
        return FAIL(error, HYPSO_ERROR_MEMORY, "there is no address space left to map %s",
                    store->path);
    case ESTALE:
        return FAIL(error, HYPSO_ERROR_BUSY,
                    "%s or its lock file was moved or replaced while in use; open it again",
                    store->path);
    case MDB_PANIC:
        return FAIL(error, HYPSO_ERROR_IO,
                    "%s: its header could not be written; is the disk full? Open it again",
                    store->path);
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

static int create_file(const char *path)
{
    struct fresh_file fresh;
    int result = fresh_open(&fresh, path);
    if (result == 0)
        result = fresh_publish(&fresh, false);
    fresh_close(&fresh);
    return result == EEXIST ? 0 : result;
}

static hypso_status open_file(hypso_store *store, hypso_error *error)
{
    int flags = O_CLOEXEC | O_NONBLOCK | (store_is_writable(store) ? O_RDWR : O_RDONLY);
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
static hypso_status inspect_file(hypso_store *store, hypso_error *error)
{
    struct stat file;
    if (fstat(store->file, &file) != 0)
        return store_status(store, errno, error);
    store->page_size = (size_t)getpagesize();
    if (S_ISREG(file.st_mode) && file.st_size == 0 && store->options.mode == HYPSO_OPEN_CREATE)
        return HYPSO_OK;
    struct lmdb_meta metas[2];
    TRY(lmdb_read_metas(store, metas, error));
    store->page_size = metas[0].tables[LMDB_FREE_TABLE].page_size;
    return HYPSO_OK;
}

static hypso_status do_without_lock_file(hypso_store *store, int cause, hypso_error *error)
{
    if (!store_is_writable(store))
        return lock_out_writers(store, error);
    return FAIL(error, HYPSO_ERROR_IO, "cannot write the lock file %s-lock: %s", store->real_path,
                cause == ENOSPC ? "the disk is full" : mdb_strerror(cause));
}

/* Sets `again` if another file took the store's name meanwhile, as `compact` makes one do. */
static hypso_status attach(hypso_store *store, bool *again, hypso_error *error)
{
    TRY(open_file(store, error));
    TRY(inspect_file(store, error));
    /* Symbolic links to a store lead to one lock file. */
    store->real_path = realpath(store->path, NULL);
    if (!store->real_path)
        return store_status(store, errno, error);
    bool locks = store->options.mode != HYPSO_OPEN_IMMUTABLE;
    int result = locks ? lock_file_open(store) : 0;
    if (locks && result == 0) {
        TRY(lock_identity(store, error));
    } else if (locks && result != ESTALE && result != EINTR && result != EMFILE) {
        TRY(do_without_lock_file(store, result, error));
        locks = false;
        result = 0;
    }
    if (result == 0)
        result = maps_open(store, locks);
    *again = result == ESTALE;
    return store_status(store, result, error);
}

static void detach(hypso_store *store)
{
    maps_close(store);
    if (store->lock_file >= 0)
        close(store->lock_file);
    if (store->file >= 0)
        close(store->file);
    free(store->real_path);
    store->real_path = NULL;
    store->file = store->lock_file = -1;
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
    TRY(lmdb_require_release(error));
    hypso_store *opened = calloc(1, sizeof *opened);
    if (!opened)
        return FAIL_MEMORY(error);
    opened->file = opened->lock_file = -1;
    opened->options = resolved;
    pthread_mutex_init(&opened->maps_mutex, NULL);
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
    pthread_mutex_destroy(&store->maps_mutex);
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
        .posts_examined = store->counters[COUNT_POSTS_EXAMINED],
        .posts_undecided = store->counters[COUNT_POSTS_UNDECIDED],
        .rewrites = store->counters[COUNT_REWRITES],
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
    const unsigned wanted = control && control->threads ? control->threads : store->options.threads;
    return threads_within(store->options.memory, THREAD_OF_ANY_WORK, MIN(wanted, MAX_THREADS));
}
