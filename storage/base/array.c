#include "storage/base/array.h"

#include <malloc.h>
#include <sys/mman.h>

/* Filling a long array otherwise costs a fault for every 4 KiB. The advice covers the block's whole
 * mapping, since realloc() could not move one that advice had split. */
static void advise_huge_array(char *block, size_t size)
{
    enum { WORTHWHILE = 4 << 20, PAGE = 4096 };
    const size_t before = (uintptr_t)block % PAGE;
    if (size >= WORTHWHILE)
        madvise(block - before, malloc_usable_size(block) + before, MADV_HUGEPAGE);
}

hypso_status array_grow(void *items, size_t *capacity, size_t wanted, size_t item_size,
                        hypso_error *error)
{
    size_t grown = MAX(wanted, *capacity + *capacity / 2 + 8);
    if (grown > (size_t)PTRDIFF_MAX / item_size)
        return FAIL_MEMORY(error);
    void *memory;
    memcpy(&memory, items, sizeof memory);
    memory = realloc(memory, grown * item_size);
    if (!memory)
        return FAIL_MEMORY(error);
    advise_huge_array(memory, grown * item_size);
    memcpy(items, &memory, sizeof memory);
    *capacity = grown;
    return HYPSO_OK;
}

void prefer_huge_pages(void *block, size_t size)
{
    enum { HUGE_PAGE = 2 << 20 };
    const size_t before = -(uintptr_t)block % HUGE_PAGE;
    if (block && size >= before + HUGE_PAGE)
        madvise((char *)block + before, (size - before) / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
}
