/* The one growable array, and the small arithmetic that goes with sizes. */
#ifndef STORAGE_BASE_ARRAY_H
#define STORAGE_BASE_ARRAY_H

#include "storage/base/status.h"

#include <stdlib.h>

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define CLAMP(value, low, high) MIN(MAX(value, low), high)
#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

static inline int compare_u64(const void *a, const void *b)
{
    return COMPARE(*(const uint64_t *)a, *(const uint64_t *)b);
}

static inline int compare_f64(const void *a, const void *b)
{
    return COMPARE(*(const double *)a, *(const double *)b);
}

/* Starts zeroed. The macros below take its address and may evaluate that more than once. */
#define ARRAY(type)              \
    struct {                     \
        __typeof__(type) *items; \
        size_t count, capacity;  \
    }

#define ARRAY_RESERVE(array, wanted, error)                                                  \
    ((size_t)(wanted) <= (array)->capacity ? HYPSO_OK                                        \
                                           : array_grow(&(array)->items, &(array)->capacity, \
                                                        (wanted), sizeof *(array)->items, error))

#define ARRAY_PUSH(array, item, error)                           \
    (ARRAY_RESERVE(array, (array)->count + 1, error) != HYPSO_OK \
         ? HYPSO_ERROR_MEMORY                                    \
         : ((array)->items[(array)->count] = (item), (array)->count++, HYPSO_OK))

#define ARRAY_SORT(array, compare)                                                               \
    ((array)->count > 1 ? qsort((array)->items, (array)->count, sizeof *(array)->items, compare) \
                        : (void)0)

#define ARRAY_FREE(array) \
    (free((array)->items), (array)->items = NULL, (void)((array)->count = (array)->capacity = 0))

/* `items` is the address of the array's pointer. A failure leaves the array as it was. */
hypso_status array_grow(void *items, size_t *capacity, size_t wanted, size_t item_size,
                        hypso_error *error);

/* For a large block that will be filled and then used at random. Accepts NULL. */
void prefer_huge_pages(void *block, size_t size);

#endif
