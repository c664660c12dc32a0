#include "storage/locks.h"

#include "storage/base/hash_map.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

/* An opener locks the byte at PRESENCE + its process id. The writer locks a range that starts at
 * WRITER and is as long as its process id, so that a rival can name it. In the lock file,
 * an opener locks the byte at PRESENCE + the store's inode number. A user of a lock file locks a
 * range of the store as the writer does, but in that lock file's slot after IDENTITIES. */
#define IDENTITIES ((off_t)1 << 59)
#define PRESENCE ((off_t)1 << 60)
#define WRITER ((off_t)1 << 61)

enum { IDENTITY_SLOT = 1 << 23 }; /* longer than any process id */
enum {
    LOCK_FILE_SIZE = 64 * (MAX_READERS + 2),
    RESERVE = 512 << 10,
    LOCK_PATH_SIZE = PATH_MAX + sizeof "-lock"
};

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
    if (rival->l_start < PRESENCE)
        return FAIL(error, HYPSO_ERROR_BUSY,
                    "process %ld has %s open under another name, or with a lock file that is gone, "
                    "and no write is safe meanwhile; stop it, wait for it, or use the same name",
                    (long)rival->l_len, store->path);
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

/* Gives a lock of someone who uses another lock file, or one of type F_UNLCK. */
static hypso_status find_other_identity(hypso_store *store, struct flock *rival, hypso_error *error)
{
    const off_t after = store->lock_identity + IDENTITY_SLOT;
    const struct flock others[] = {range(F_WRLCK, IDENTITIES, store->lock_identity - IDENTITIES),
                                   range(F_WRLCK, after, PRESENCE - after)};
    rival->l_type = F_UNLCK;
    for (size_t i = 0; i < 2 && rival->l_type == F_UNLCK; i++) {
        *rival = others[i];
        if (fcntl(store->file, F_OFD_GETLK, rival) != 0)
            return store_status(store, errno, error);
    }
    return HYPSO_OK;
}

/* Takes a lock while `find_rival` finds none. An opener and a writer each take theirs before they
 * look for the other's, so at least one of them gives way; the few pauses get past a rival that is
 * itself about to. */
static hypso_status await_clear(hypso_store *store, struct flock wanted, uint64_t *pauses,
                                hypso_status (*find_rival)(hypso_store *, struct flock *,
                                                           hypso_error *),
                                hypso_error *error)
{
    for (unsigned attempt = 0;; attempt++) {
        struct flock rival;
        TRY(await_lock(store, wanted, pauses, error));
        hypso_status status = find_rival(store, &rival, error);
        if (status == HYPSO_OK && rival.l_type == F_UNLCK)
            return HYPSO_OK;
        struct flock undone = range(F_UNLCK, wanted.l_start, wanted.l_len);
        fcntl(store->file, F_OFD_SETLK, &undone);
        TRY(status);
        if (attempt < 3)
            nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
        else if (!may_wait(store, pauses))
            return refuse_for(store, &rival, error);
    }
}

static hypso_status find_foreign_writer(hypso_store *store, struct flock *rival, hypso_error *error)
{
    *rival = range(F_RDLCK, WRITER, 1);
    if (fcntl(store->file, F_OFD_GETLK, rival) != 0)
        return store_status(store, errno, error);
    return rival->l_type == F_UNLCK ? HYPSO_OK : find_other_identity(store, rival, error);
}

hypso_status lock_identity(hypso_store *store, hypso_error *error)
{
    struct stat file;
    if (fstat(store->lock_file, &file) != 0)
        return store_status(store, errno, error);
    /* The first and the last slot stay free, since a range of no length would be endless. */
    const uint64_t slots = IDENTITIES / IDENTITY_SLOT - 2;
    const uint64_t slot = 1 + hash_word(hash_word(file.st_dev) + file.st_ino) % slots;
    store->lock_identity = IDENTITIES + (off_t)slot * IDENTITY_SLOT;
    uint64_t pauses = 0;
    return await_clear(store, range(F_RDLCK, store->lock_identity, getpid()), &pauses,
                       find_foreign_writer, error);
}

hypso_status lock_writer(hypso_store *store, hypso_error *error)
{
    if (store_is_held_here(store) && store->holder_is_idle) {
        store->holder_is_idle = false;
        return HYPSO_OK;
    }
    const struct flock ours = range(F_WRLCK, WRITER, getpid());
    uint64_t pauses = 0;
    /* The threads of a process share the lock on the file. */
    while (atomic_exchange(&store->writing, true))
        if (!may_wait(store, &pauses))
            return refuse_for(store, &ours, error);
    hypso_status status = await_clear(store, ours, &pauses, find_other_identity, error);
    if (status != HYPSO_OK)
        atomic_store(&store->writing, false);
    return status;
}

void unlock_writer(hypso_store *store)
{
    if (store_is_held_here(store)) {
        store->holder_is_idle = true;
        return;
    }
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

static void lock_path_of(const hypso_store *store, char path[LOCK_PATH_SIZE])
{
    snprintf(path, LOCK_PATH_SIZE, "%s-lock", store->real_path);
}

bool store_keeps_its_name(const hypso_store *store)
{
    char path[LOCK_PATH_SIZE];
    lock_path_of(store, path);
    return path_leads_to(store->real_path, store->file) &&
           (!store->uses_lock_file || path_leads_to(path, store->lock_file));
}

/* All who use a lock file serve one store, so the first of them tells which. */
static int join_lock_file(hypso_store *store, const char *path)
{
    struct stat file;
    struct flock first = range(F_WRLCK, PRESENCE, PRESENCE);
    if (fstat(store->file, &file) != 0 || fcntl(store->lock_file, F_OFD_GETLK, &first) != 0)
        return errno;
    if (!path_leads_to(path, store->lock_file) || !path_leads_to(store->real_path, store->file))
        return ESTALE;
    struct flock ours = range(F_RDLCK, PRESENCE + (off_t)(file.st_ino % PRESENCE), 1);
    if (first.l_type != F_UNLCK && first.l_start != ours.l_start)
        return unlink(path) == 0 ? ESTALE : errno;
    return fcntl(store->lock_file, F_OFD_SETLK, &ours) == 0 ? 0 : errno;
}

int lock_file_take_turn(const hypso_store *store)
{
    struct flock turn = range(F_WRLCK, WRITER, 1);
    return fcntl(store->lock_file, F_OFD_SETLKW, &turn) == 0 ? 0 : errno;
}

void lock_file_end_turn(const hypso_store *store)
{
    struct flock turn = range(F_UNLCK, WRITER, 1);
    fcntl(store->lock_file, F_OFD_SETLK, &turn);
}

int lock_file_open(hypso_store *store)
{
    char path[LOCK_PATH_SIZE];
    lock_path_of(store, path);
    store->lock_file = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (store->lock_file < 0)
        return errno;
    int result = lock_file_take_turn(store);
    if (result == 0)
        result = join_lock_file(store, path);
    if (result == 0 && fallocate(store->lock_file, FALLOC_FL_KEEP_SIZE, 0, LOCK_FILE_SIZE) != 0 &&
        (errno == ENOSPC || errno == EDQUOT))
        result = errno;
    lock_file_end_turn(store);
    return result;
}

/* LMDB's users share the first byte, and each reader holds the byte at its process id. The turn
 * keeps others from looking for dead readers meanwhile. */
int lock_file_shield(const hypso_store *store)
{
    struct flock in_use = range(F_RDLCK, 0, 1);
    return fcntl(store->lock_file, F_OFD_SETLK, &in_use) == 0 ? lock_file_take_turn(store) : errno;
}

void lock_file_unshield(const hypso_store *store)
{
    struct flock alive = range(F_WRLCK, getpid(), 1);
    fcntl(store->lock_file, F_SETLK, &alive);
    lock_file_end_turn(store);
}

/* In steps, so that a nearly full disk gives what it has. */
void reserve_keep(const hypso_store *store)
{
    enum { STEP = 32 << 10 };
    off_t kept = 0;
    while (kept < RESERVE &&
           fallocate(store->lock_file, FALLOC_FL_KEEP_SIZE, LOCK_FILE_SIZE + kept, STEP) == 0)
        kept += STEP;
}

/* Cutting a file to its own length frees the blocks past its end. */
bool reserve_release(const hypso_store *store)
{
    struct stat before, after;
    return fstat(store->lock_file, &before) == 0 &&
           ftruncate(store->lock_file, before.st_size) == 0 &&
           fstat(store->lock_file, &after) == 0 && after.st_blocks < before.st_blocks;
}
