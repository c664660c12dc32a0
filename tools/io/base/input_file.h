/* The bytes of an input: a plain file, standard input as "-", or through GDAL a gzipped file or one
 * of its virtual files, such as a member of an archive. */
#ifndef TOOLS_IO_BASE_INPUT_FILE_H
#define TOOLS_IO_BASE_INPUT_FILE_H

#include "tools/io/base/base.h"

#include <sys/types.h>

struct virtual_files {
    /* NULL if there is no such file. Finding the size of a gzipped file costs reading it. */
    void *(*open)(const char *path, uint64_t *size);
    /* -1 if the file is damaged. */
    ssize_t (*read)(void *handle, uint64_t at, void *bytes, size_t size);
    void (*close)(void *handle);
};

/* In the GDAL module. */
const struct virtual_files *gdal_virtual_files(void);

struct input_file {
    const char *name; /* for messages */
    bool is_stream;   /* it can only be read in order, and its size is 0 */
    uint64_t size;
    int descriptor; /* plus one; 0 if it has none */
    const struct virtual_files *virtual;
    void *handle;
};

/* `path` is borrowed. Close the file even if this fails. */
hypso_status input_file_open(struct input_file *file, const char *path, bool needs_size,
                             hypso_error *error);
/* Accepts a zeroed file. */
void input_file_close(struct input_file *file);
/* Gives up to `size` bytes, and none at the end. */
hypso_status input_file_read(const struct input_file *file, uint64_t at, void *bytes, size_t size,
                             size_t *got, hypso_error *error);

bool input_file_exists(const char *path);

#endif
