#include "storage/base/scratch.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

const char *scratch_folder(void)
{
    const char *folder = getenv("TMPDIR");
    return folder && *folder ? folder : "/tmp";
}

int scratch_open_in(const char *folder)
{
    int file = open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
    char *name;
    if (file >= 0 || asprintf(&name, "%s/.hypso-XXXXXX", folder) < 0)
        return file;
    file = mkostemp(name, O_CLOEXEC);
    if (file >= 0)
        unlink(name);
    free(name);
    return file;
}

int scratch_open_beside(const char *near)
{
    if (!near)
        return scratch_open_in(scratch_folder());
    const char *slash = strrchr(near, '/');
    char *folder = slash ? strndup(near, (size_t)(slash - near) + 1) : strdup(".");
    if (!folder)
        return -1;
    int file = scratch_open_in(folder);
    free(folder);
    /* A query may spill too, and its store may be where nothing can be written. */
    return file >= 0 ? file : scratch_open_in(scratch_folder());
}

hypso_status scratch_open(const char *near, FILE **file, hypso_error *error)
{
    const int descriptor = scratch_open_beside(near);
    *file = descriptor < 0 ? NULL : fdopen(descriptor, "w+");
    if (*file)
        return HYPSO_OK;
    (void)FAIL_SYSTEM(error, "make a scratch file in", scratch_folder());
    if (descriptor >= 0)
        close(descriptor);
    return HYPSO_ERROR_IO;
}
