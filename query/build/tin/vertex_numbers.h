/* Numbering the corners of triangles by their places, in the order of first use. */
#ifndef QUERY_BUILD_TIN_VERTEX_NUMBERS_H
#define QUERY_BUILD_TIN_VERTEX_NUMBERS_H

#include "storage/base/hash_map.h"

#include <hypso/geometry.h>

struct numbered_place {
    uint64_t key[2];
    uint64_t value; /* its number plus one */
};

/* Starts zeroed. Free it with HASH_FREE. */
typedef HASH_MAP(struct numbered_place) vertex_numbers;

/* There must be room for one more. */
static inline uint32_t vertex_number(vertex_numbers *numbers, hypso_point3 place)
{
    const uint64_t key[2] = {double_as_key(place.x), double_as_key(place.y)};
    struct numbered_place *entry = HASH_ADD(numbers, key);
    if (!entry->value)
        entry->value = numbers->table.count;
    return (uint32_t)entry->value - 1;
}

#endif
