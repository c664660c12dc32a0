/* The one binary heap, over an ARRAY whose first item is the top. `before` says whether one item
 * comes out before another. All is inline, so that it is too. */
#ifndef STORAGE_BASE_HEAP_H
#define STORAGE_BASE_HEAP_H

#include "storage/base/array.h"

typedef bool heap_before_fn(const void *a, const void *b);

/* These take the address of an item that is not in the heap. */
#define HEAP_PUSH(heap, item, before, error)                                                  \
    (ARRAY_RESERVE(heap, (heap)->count + 1, error) != HYPSO_OK                                \
         ? HYPSO_ERROR_MEMORY                                                                 \
         : (heap_sift_up((char *)(heap)->items, (heap)->count++, item, sizeof *(heap)->items, \
                         before),                                                             \
            HYPSO_OK))
#define HEAP_REPLACE_TOP(heap, item, before) \
    heap_sift_down((char *)(heap)->items, (heap)->count, item, sizeof *(heap)->items, before)

#define HEAP_REMOVE_TOP(heap, before) \
    ((heap)->count--, HEAP_REPLACE_TOP(heap, &(heap)->items[(heap)->count], before))

static inline void heap_sift_up(char *items, size_t at, const void *item, size_t size,
                                heap_before_fn *before)
{
    for (; at > 0 && before(item, items + (at - 1) / 2 * size); at = (at - 1) / 2)
        memcpy(items + at * size, items + (at - 1) / 2 * size, size);
    memcpy(items + at * size, item, size);
}

static inline void heap_sift_down(char *items, size_t count, const void *item, size_t size,
                                  heap_before_fn *before)
{
    size_t at = 0;
    for (size_t child; (child = 2 * at + 1) < count; at = child) {
        if (child + 1 < count)
            child += before(items + (child + 1) * size, items + child * size);
        if (!before(items + child * size, item))
            break;
        memcpy(items + at * size, items + child * size, size);
    }
    memmove(items + at * size, item, size);
}

#endif
