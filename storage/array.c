#include "storage/array.h"

#include <string.h>
#include <sys/mman.h>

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
