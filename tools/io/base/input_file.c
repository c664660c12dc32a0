#include "tools/io/base/input_file.h"

#include "tools/io/base/module.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

static bool is_virtual(const char *path)
{
    return strncmp(path, "/vsi", 4) == 0 && access(path, F_OK) != 0;
}

static hypso_status open_virtual(struct input_file *file, const char *path, bool needs_size,
                                 hypso_error *error)
{
    MODULE_IMPORT(virtual_files, "gdal", gdal_virtual_files, error);
    const bool is_packed = has_extension(path, ".gz") && strncmp(path, "/vsigzip/", 9) != 0;
    char *name;
    if (asprintf(&name, "%s%s", is_packed ? "/vsigzip/" : "", path) < 0)
        return FAIL_MEMORY(error);
    file->virtual = virtual_files();
    file->handle = file->virtual->open(name, needs_size ? &file->size : NULL);
    free(name);
    return file->handle
               ? HYPSO_OK
               : FAIL(error, HYPSO_ERROR_IO, "cannot open %s: it is missing or damaged", path);
}

hypso_status input_file_open(struct input_file *file, const char *path, bool needs_size,
                             hypso_error *error)
{
    const bool is_piped = strcmp(path, "-") == 0;
    *file = (struct input_file){.name = is_piped ? "standard input" : path};
    if (is_virtual(path) || (has_extension(path, ".gz") && access(path, R_OK) == 0))
        return open_virtual(file, path, needs_size, error);
    file->descriptor = 1 + (is_piped ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC));
    struct stat about;
    if (!file->descriptor || fstat(file->descriptor - 1, &about) != 0)
        return FAIL_SYSTEM(error, "open", file->name);
    /* Standard input may stand anywhere in a file. */
    file->is_stream = is_piped || !S_ISREG(about.st_mode);
    file->size = file->is_stream ? 0 : (uint64_t)about.st_size;
    return HYPSO_OK;
}

void input_file_close(struct input_file *file)
{
    if (file->handle)
        file->virtual->close(file->handle);
    if (file->descriptor)
        close(file->descriptor - 1);
    *file = (struct input_file){0};
}

hypso_status input_file_read(const struct input_file *file, uint64_t at, void *bytes, size_t size,
                             size_t *got, hypso_error *error)
{
    const ssize_t count = file->handle      ? file->virtual->read(file->handle, at, bytes, size)
                          : file->is_stream ? read(file->descriptor - 1, bytes, size)
                                            : pread(file->descriptor - 1, bytes, size, (off_t)at);
    *got = (size_t)MAX(count, 0);
    if (count >= 0)
        return HYPSO_OK;
    if (file->handle)
        return FAIL(error, HYPSO_ERROR_INPUT, "%s is damaged or truncated: it cannot be unpacked",
                    file->name);
    return errno == EINTR ? FAIL(error, HYPSO_ERROR_CANCELLED, "interrupted")
                          : FAIL_SYSTEM(error, "read", file->name);
}

bool input_file_exists(const char *path)
{
    if (!is_virtual(path))
        return access(path, F_OK) == 0;
    struct input_file file;
    const bool exists = input_file_open(&file, path, false, NULL) == HYPSO_OK;
    input_file_close(&file);
    return exists;
}
