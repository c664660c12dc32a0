#include "storage/locks.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

/* An opener locks the byte at PRESENCE + its process id. The writer locks a range that starts at
 * WRITER and is as long as its process id, so that a rival can name it. In the lock file,
 * an opener locks the byte at PRESENCE + the store's inode number. */
#define PRESENCE ((off_t)1 << 60)
#define WRITER ((off_t)1 << 61)

static struct flock range(short type, off_t start, off_t length)
{
    return (struct flock){.l_type = type, .l_whence = SEEK_SET, .l_start = start, .l_len = length};
}

hypso_status lock_presence(hypso_store *store, hypso_error *error)
{
    struct flock ours = range(F_RDLCK, PRESENCE + getpid(), 1);
    struct flock rival = range(F_WRLCK, ours.l_start, 1);
    if (fcntl(store->file, F_OFD_SETLKW, &ours) != 0 ||
        fcntl(store->file, F_OFD_GETLK, &rival) != 0)
        return store_status(store, errno, error);
    if (rival.l_type != F_UNLCK)
        return FAIL(error, HYPSO_ERROR_BUSY, "%s is already open in this process; share its handle",
                    store->path);
    return HYPSO_OK;
}

/* Gives the lock that is in the way, or one of type F_UNLCK once `wanted` is ours. */
static hypso_status try_lock(hypso_store *store, struct flock wanted, struct flock *rival,
                             hypso_error *error)
{
    do {
        *rival = wanted;
        if (fcntl(store->file, F_OFD_SETLK, &wanted) == 0) {
            rival->l_type = F_UNLCK;
            return HYPSO_OK;
        }
        if ((errno != EAGAIN && errno != EACCES) || fcntl(store->file, F_OFD_GETLK, rival) != 0)
            return store_status(store, errno, error);
    } while (rival->l_type == F_UNLCK);
    return HYPSO_OK;
}

/* Sleeps a little, unless the time to wait is over. A signal ends the wait too. */
static bool may_wait(const hypso_store *store, uint64_t *pauses)
{
    const struct timespec pause = {.tv_nsec = 20000000};
    return (double)(*pauses)++ * (double)pause.tv_nsec < store->options.wait * 1e9 &&
           nanosleep(&pause, NULL) == 0;
}

static hypso_status refuse_for(const hypso_store *store, const struct flock *rival,
                               hypso_error *error)
{
    if (rival->l_start < WRITER)
        return FAIL(error, HYPSO_ERROR_BUSY, "process %ld has %s open; stop it, or wait for it",
                    (long)(rival->l_start - PRESENCE), store->path);
    if (rival->l_type == F_RDLCK)
        return FAIL(error, HYPSO_ERROR_BUSY,
                    "process %ld is reading %s and cannot write its lock file, which keeps writers "
                    "out; stop it, or let it write that file",
                    (long)rival->l_len, store->path);
    return FAIL(error, HYPSO_ERROR_BUSY,
                "process %ld is writing to %s; try again when it ends, or wait for it",
                (long)rival->l_len, store->path);
}

static hypso_status await_lock(hypso_store *store, struct flock wanted, uint64_t *pauses,
                               hypso_error *error)
{
    for (;;) {
        struct flock rival;
        TRY(try_lock(store, wanted, &rival, error));
        if (rival.l_type == F_UNLCK)
            return HYPSO_OK;
        if (!may_wait(store, pauses))
            return refuse_for(store, &rival, error);
    }
}

hypso_status lock_sole(hypso_store *store, bool hold, hypso_error *error)
{
    const struct flock everybody = range(F_WRLCK, PRESENCE, (off_t)1 << 32);
    uint64_t pauses = 0;
    if (hold)
        return await_lock(store, everybody, &pauses, error);
    for (;;) {
        struct flock rival = everybody;
        if (fcntl(store->file, F_OFD_GETLK, &rival) != 0)
            return store_status(store, errno, error);
        if (rival.l_type == F_UNLCK)
            return HYPSO_OK;
        if (!may_wait(store, &pauses))
            return refuse_for(store, &rival, error);
    }
}

hypso_status lock_writer(hypso_store *store, hypso_error *error)
{
    const struct flock ours = range(F_WRLCK, WRITER, getpid());
    uint64_t pauses = 0;
    /* The threads of a process share the lock on the file. */
    while (atomic_exchange(&store->writing, true))
        if (!may_wait(store, &pauses))
            return refuse_for(store, &ours, error);
    hypso_status status = await_lock(store, ours, &pauses, error);
    if (status != HYPSO_OK)
        atomic_store(&store->writing, false);
    return status;
}

void unlock_writer(hypso_store *store)
{
    struct flock lock = range(F_UNLCK, WRITER, 0);
    fcntl(store->file, F_OFD_SETLK, &lock);
    atomic_store(&store->writing, false);
}

hypso_status lock_out_writers(hypso_store *store, hypso_error *error)
{
    uint64_t pauses = 0;
    return await_lock(store, range(F_RDLCK, WRITER, getpid()), &pauses, error);
}

bool path_leads_to(const char *path, int file)
{
    struct stat named;
    struct stat opened;
    return stat(path, &named) == 0 && fstat(file, &opened) == 0 && named.st_ino == opened.st_ino &&
           named.st_dev == opened.st_dev;
}

/* All who use a lock file serve one store, so the first of them tells which. */
static int join_lock_file(hypso_store *store, const char *real_path, const char *path)
{
    struct stat file;
    struct flock first = range(F_WRLCK, PRESENCE, PRESENCE);
    if (fstat(store->file, &file) != 0 || fcntl(store->lock_file, F_OFD_GETLK, &first) != 0)
        return errno;
    if (!path_leads_to(path, store->lock_file) || !path_leads_to(real_path, store->file))
        return ESTALE;
    struct flock ours = range(F_RDLCK, PRESENCE + (off_t)(file.st_ino % PRESENCE), 1);
    if (first.l_type != F_UNLCK && first.l_start != ours.l_start)
        return unlink(path) == 0 ? ESTALE : errno;
    return fcntl(store->lock_file, F_OFD_SETLK, &ours) == 0 ? 0 : errno;
}

int lock_file_open(hypso_store *store, const char *real_path, size_t size)
{
    char path[PATH_MAX + sizeof "-lock"];
    snprintf(path, sizeof path, "%s-lock", real_path);
    store->lock_file = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (store->lock_file < 0)
        return errno;
    /* One opener at a time, by a lock that LMDB's own do not meet. */
    struct flock turn = range(F_WRLCK, WRITER, 1);
    if (fcntl(store->lock_file, F_OFD_SETLKW, &turn) != 0)
        return errno;
    int result = join_lock_file(store, real_path, path);
    if (result == 0 && fallocate(store->lock_file, FALLOC_FL_KEEP_SIZE, 0, (off_t)size) != 0 &&
        (errno == ENOSPC || errno == EDQUOT))
        result = errno;
    turn.l_type = F_UNLCK;
    fcntl(store->lock_file, F_OFD_SETLK, &turn);
    return result;
}
