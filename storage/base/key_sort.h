/* Sorting in memory by 64-bit keys. */
#ifndef STORAGE_BASE_KEY_SORT_H
#define STORAGE_BASE_KEY_SORT_H

#include <stddef.h>
#include <stdint.h>

struct keyed {
    uint64_t key, value;
};

/* A stable radix sort. `spare` has room for `count` items too. */
void key_sort(struct keyed *items, struct keyed *spare, size_t count);

#endif
