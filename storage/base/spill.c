#include "storage/base/spill.h"

#include "storage/base/array.h"
#include "storage/base/scratch.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static hypso_status map_scratch(size_t size, void **data, hypso_error *error)
{
    const char *folder = scratch_folder();
    int file = scratch_open_in(folder);
    int cause = errno;
    if (file >= 0) {
        /* With the space taken now, a full disk is an error and not a SIGBUS. */
        cause = posix_fallocate(file, 0, (off_t)size);
        if (cause == 0) {
            *data = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
            cause = *data == MAP_FAILED ? errno : 0;
        }
        close(file);
    }
    if (cause == 0)
        return HYPSO_OK;
    return FAIL(error, HYPSO_ERROR_IO,
                "cannot spill %zu bytes to %s: %s; allow more memory, or set TMPDIR", size, folder,
                strerror(cause));
}

hypso_status spill_reserve(struct spill *spill, size_t size, hypso_error *error)
{
    if (size <= spill->size)
        return HYPSO_OK;
    struct spill larger = {.heap_limit = spill->heap_limit, .size = MAX(size, 2 * spill->size)};
    larger.is_mapped = spill->heap_limit > 0 && larger.size > spill->heap_limit;
    if (larger.is_mapped)
        TRY(map_scratch(larger.size, &larger.data, error));
    else
        larger.data = calloc(larger.size, 1);
    if (!larger.data)
        return FAIL_MEMORY(error);
    if (spill->size > 0)
        memcpy(larger.data, spill->data, spill->size);
    spill_free(spill);
    *spill = larger;
    return HYPSO_OK;
}

void spill_free(struct spill *spill)
{
    if (spill->is_mapped)
        munmap(spill->data, spill->size);
    else
        free(spill->data);
    *spill = (struct spill){.heap_limit = spill->heap_limit};
}
