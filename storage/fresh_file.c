#include "storage/fresh_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { ALIAS_SIZE = 32, FIRST_MAP = 1 << 20 };

static int open_folder_of(const char *path, int flags)
{
    const char *slash = strrchr(path, '/');
    char folder[PATH_MAX] = ".";
    if (slash)
        snprintf(folder, sizeof folder, "%.*s", (int)(slash - path) + 1, path);
    return open(folder, flags | O_CLOEXEC, 0666);
}

static void alias_of(int file, char alias[ALIAS_SIZE])
{
    snprintf(alias, ALIAS_SIZE, "/proc/self/fd/%d", file);
}

static void name_temporary(struct fresh_file *fresh)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    snprintf(fresh->temporary, sizeof fresh->temporary, "%s.%d-%lx.part", fresh->path, getpid(),
             now.tv_nsec);
}

/* Forgets a temporary name that was never taken. */
static int unnamed_failure(struct fresh_file *fresh)
{
    fresh->temporary[0] = '\0';
    return errno;
}

int fresh_open(struct fresh_file *fresh, const char *path)
{
    char alias[ALIAS_SIZE];
    *fresh = (struct fresh_file){.path = path, .file = -1};
    if (access("/proc/self/fd", X_OK) == 0)
        fresh->file = open_folder_of(path, O_TMPFILE | O_RDWR);
    if (fresh->file < 0) {
        name_temporary(fresh);
        fresh->file = open(fresh->temporary, O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, 0666);
        if (fresh->file < 0)
            return unnamed_failure(fresh);
    }
    alias_of(fresh->file, alias);
    int result = mdb_env_create(&fresh->environment);
    if (result != 0)
        return result;
    mdb_env_set_mapsize(fresh->environment, FIRST_MAP);
    return mdb_env_open(fresh->environment, fresh->temporary[0] ? fresh->temporary : alias,
                        MDB_NOSUBDIR | MDB_NOLOCK | MDB_NOSYNC, 0666);
}

static int give_name(struct fresh_file *fresh, bool replace)
{
    if (!fresh->temporary[0]) {
        char alias[ALIAS_SIZE];
        alias_of(fresh->file, alias);
        if (linkat(AT_FDCWD, alias, AT_FDCWD, fresh->path, AT_SYMLINK_FOLLOW) == 0)
            return 0;
        if (errno != EEXIST || !replace)
            return errno;
        name_temporary(fresh);
        if (linkat(AT_FDCWD, alias, AT_FDCWD, fresh->temporary, AT_SYMLINK_FOLLOW) != 0)
            return unnamed_failure(fresh);
    }
    if (!replace && link(fresh->temporary, fresh->path) == 0)
        return 0;
    /* Some file systems have no links. */
    if (!replace && access(fresh->path, F_OK) == 0)
        return EEXIST;
    if (rename(fresh->temporary, fresh->path) != 0)
        return errno;
    fresh->temporary[0] = '\0';
    return 0;
}

int fresh_publish(struct fresh_file *fresh, bool replace)
{
    int result = fsync(fresh->file) == 0 ? give_name(fresh, replace) : errno;
    int folder = result == 0 ? open_folder_of(fresh->path, O_RDONLY | O_DIRECTORY) : -1;
    if (folder >= 0) {
        fsync(folder);
        close(folder);
    }
    return result;
}

void fresh_close(struct fresh_file *fresh)
{
    if (fresh->environment)
        mdb_env_close(fresh->environment);
    if (fresh->file >= 0)
        close(fresh->file);
    if (fresh->temporary[0])
        unlink(fresh->temporary);
}
