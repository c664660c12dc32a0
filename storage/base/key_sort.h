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

/* Sorts words stably by the `key_bits` above their lower half, and returns the array that has the
 * result. It takes half the memory of key_sort(), and is faster for short keys. */
uint64_t *packed_key_sort(uint64_t *items, uint64_t *spare, uint32_t count, unsigned key_bits);

#endif
