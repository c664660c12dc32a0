#include "storage/locks.h"

#include <errno.h>
#include <fcntl.h>
#include <time.h>
#include <unistd.h>

/* An opener locks the byte at PRESENCE + its process id. The writer locks a range that starts at
 * WRITER and is as long as its process id, so that a rival can name it. */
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

/* Sets `holder` to the rival's process id, or to 0 once the lock is ours. */
static hypso_status try_writer(hypso_store *store, long *holder, hypso_error *error)
{
    *holder = getpid();
    if (atomic_exchange(&store->writing, true))
        return HYPSO_OK;
    for (;;) {
        struct flock lock = range(F_WRLCK, WRITER, getpid());
        if (fcntl(store->file, F_OFD_SETLK, &lock) == 0) {
            *holder = 0;
            return HYPSO_OK;
        }
        int failure = errno == EAGAIN || errno == EACCES ? 0 : errno;
        if (!failure && fcntl(store->file, F_OFD_GETLK, &lock) != 0)
            failure = errno;
        if (failure || lock.l_type != F_UNLCK) {
            *holder = lock.l_len;
            atomic_store(&store->writing, false);
            return store_status(store, failure, error);
        }
    }
}

hypso_status lock_writer(hypso_store *store, hypso_error *error)
{
    const struct timespec pause = {.tv_nsec = 20000000};
    for (uint64_t pauses = 0;; pauses++) {
        long holder;
        TRY(try_writer(store, &holder, error));
        if (holder == 0)
            return HYPSO_OK;
        if ((double)pauses * (double)pause.tv_nsec >= store->options.wait * 1e9)
            return FAIL(error, HYPSO_ERROR_BUSY,
                        "process %ld is writing to %s; try again when it ends, or wait for it",
                        holder, store->path);
        nanosleep(&pause, NULL);
    }
}

void unlock_writer(hypso_store *store)
{
    struct flock lock = range(F_UNLCK, WRITER, 0);
    fcntl(store->file, F_OFD_SETLK, &lock);
    atomic_store(&store->writing, false);
}
