/* Bytes that a reader can open by name. */
#ifndef TESTS_TOOLS_TEXT_MEMORY_FILE_H
#define TESTS_TOOLS_TEXT_MEMORY_FILE_H

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

/* The name lasts, and each call replaces what it holds. */
static inline const char *memory_file(const void *data, size_t size)
{
    static int file = -1;
    static char path[32];
    if (file < 0)
        file = memfd_create("input", 0);
    if (ftruncate(file, 0) != 0 || pwrite(file, data, size, 0) != (ssize_t)size)
        abort();
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    return path;
}

#endif
