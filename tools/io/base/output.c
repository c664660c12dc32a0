#include "tools/io/base/output.h"

#include <dirent.h>
#include <fcntl.h>
#include <ftw.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

static size_t folder_length(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? (size_t)(slash + 1 - path) : 0;
}

/* A hidden name beside `path` that nobody else has. */
static char *name_beside(const char *path)
{
    unsigned long long salt = 0;
    if (getrandom(&salt, sizeof salt, 0) < 0)
        salt = (uintptr_t)&salt;
    char *name;
    return asprintf(&name, "%.*s.hypso-%d-%llx", (int)folder_length(path), path, (int)getpid(),
                    salt) < 0
               ? NULL
               : name;
}

/* A file with no name vanishes however the process ends. */
static int open_nameless(const char *beside)
{
    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%.*s.", (int)folder_length(beside), beside);
    return open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0666);
}

static int open_named(const char *beside, char **name)
{
    *name = name_beside(beside);
    return *name ? open(*name, O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, 0666) : -1;
}

static FILE *stream_of(int descriptor)
{
    FILE *file = descriptor < 0 ? NULL : fdopen(descriptor, "w+");
    if (descriptor >= 0 && !file)
        close(descriptor);
    return file;
}

hypso_status output_open(struct output *output, const char *path, hypso_error *error)
{
    *output = (struct output){.path = path};
    if (!path || strcmp(path, "-") == 0) {
        *output = (struct output){.file = stdout, .direct = true};
        return HYPSO_OK;
    }
    struct stat old;
    output->direct = stat(path, &old) == 0 && !S_ISREG(old.st_mode);
    if (output->direct) {
        output->file = fopen(path, "we");
    } else {
        int descriptor = access("/proc/self/fd", X_OK) == 0 ? open_nameless(path) : -1;
        output->file =
            stream_of(descriptor < 0 ? open_named(path, &output->temporary) : descriptor);
    }
    return output->file ? HYPSO_OK : output_close(output, FAIL_SYSTEM(error, "write", path), error);
}

static bool put_in_place(struct output *output)
{
    /* A network file system tells of a failed write only when a descriptor is closed. */
    const int twin = dup(fileno(output->file));
    if (twin >= 0 && close(twin) != 0)
        return false;
    if (!output->temporary) {
        char self[64];
        snprintf(self, sizeof self, "/proc/self/fd/%d", fileno(output->file));
        if (linkat(AT_FDCWD, self, AT_FDCWD, output->path, AT_SYMLINK_FOLLOW) == 0)
            return true;
        /* A link cannot replace a file, and a rename needs a name to start from. */
        output->temporary = errno == EEXIST ? name_beside(output->path) : NULL;
        if (!output->temporary ||
            linkat(AT_FDCWD, self, AT_FDCWD, output->temporary, AT_SYMLINK_FOLLOW) != 0)
            return false;
    }
    return rename(output->temporary, output->path) == 0;
}

hypso_status output_close(struct output *output, hypso_status status, hypso_error *error)
{
    const char *name = output->path ? output->path : "standard output";
    if (output->file && status == HYPSO_OK &&
        (fflush(output->file) != 0 || ferror(output->file) ||
         !(output->direct || put_in_place(output))))
        status = FAIL_SYSTEM(error, "write", name);
    if (output->file && output->file != stdout && fclose(output->file) != 0 && status == HYPSO_OK)
        status = FAIL_SYSTEM(error, "write", name);
    if (output->temporary && status != HYPSO_OK)
        unlink(output->temporary);
    free(output->temporary);
    *output = (struct output){0};
    return status;
}

hypso_status staged_open(struct staged_output *staged, const char *path, hypso_error *error)
{
    *staged = (struct staged_output){name_beside(path), NULL};
    if (!staged->folder)
        return FAIL_MEMORY(error);
    if (mkdir(staged->folder, 0777) != 0)
        return staged_close(staged, FAIL_SYSTEM(error, "write", path), error);
    if (asprintf(&staged->path, "%s/%s", staged->folder, path + folder_length(path)) >= 0)
        return HYPSO_OK;
    staged->path = NULL;
    return staged_close(staged, FAIL_MEMORY(error), error);
}

static hypso_status move_out(const char *folder, hypso_error *error)
{
    DIR *listing = opendir(folder);
    if (!listing)
        return FAIL_SYSTEM(error, "read", folder);
    hypso_status status = HYPSO_OK;
    for (struct dirent *entry; status == HYPSO_OK && (entry = readdir(listing));) {
        char final[PATH_MAX];
        snprintf(final, sizeof final, "%.*s%s", (int)folder_length(folder), folder, entry->d_name);
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0 &&
            renameat(dirfd(listing), entry->d_name, AT_FDCWD, final) != 0)
            status = FAIL_SYSTEM(error, "write", final);
    }
    closedir(listing);
    return status;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status, (void)type, (void)walk;
    return remove(path);
}

hypso_status staged_close(struct staged_output *staged, hypso_status status, hypso_error *error)
{
    if (staged->folder && status == HYPSO_OK)
        status = move_out(staged->folder, error);
    if (staged->folder)
        nftw(staged->folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    free(staged->folder);
    free(staged->path);
    *staged = (struct staged_output){0};
    return status;
}
