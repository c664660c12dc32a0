#include "tools/io/tiles/tile_writer.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

hypso_status tiles_lock(int file, const char *path, hypso_error *error)
{
    /* Not every network file system has locks, and the job can do without. */
    if (flock(file, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        return FAIL(error, HYPSO_ERROR_BUSY, "another job is writing to %s; wait for it to end",
                    path);
    return HYPSO_OK;
}

hypso_status partial_archive_open(struct partial_archive *archive, const char *path,
                                  hypso_error *error)
{
    *archive = (struct partial_archive){.path = path, .file = -1};
    struct stat old;
    if (stat(path, &old) == 0 && !S_ISREG(old.st_mode))
        return FAIL(error, HYPSO_ERROR_EXISTS,
                    "%s is %s, and an archive can only replace a plain file", path,
                    S_ISDIR(old.st_mode) ? "a folder" : "a device or a pipe");
    snprintf(archive->partial, sizeof archive->partial, "%s.partial", path);
    const int file = open(archive->partial, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (file < 0)
        return FAIL_SYSTEM(error, "write", path);
    const hypso_status status = tiles_lock(file, path, error);
    if (status == HYPSO_OK)
        archive->file = file;
    else
        close(file);
    return status;
}

hypso_status partial_archive_publish(struct partial_archive *archive, hypso_error *error)
{
    if (fsync(archive->file) != 0 || rename(archive->partial, archive->path) != 0)
        return FAIL_SYSTEM(error, "write", archive->path);
    archive->is_saved = true;
    return HYPSO_OK;
}

void partial_archive_close(struct partial_archive *archive)
{
    if (archive->file < 0)
        return;
    if (!archive->is_saved)
        unlink(archive->partial);
    close(archive->file);
}

bool write_at(int file, const void *data, size_t size, uint64_t offset)
{
    for (size_t done = 0; done < size;) {
        const ssize_t some =
            pwrite(file, (const char *)data + done, size - done, (off_t)(offset + done));
        if (some < 0 && errno != EINTR)
            return false;
        done += (size_t)MAX(some, 0);
    }
    return true;
}

bool read_at(int file, void *data, size_t size, uint64_t offset)
{
    errno = EIO;
    return pread(file, data, size, (off_t)offset) == (ssize_t)size;
}
