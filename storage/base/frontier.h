/* The loose ends of a stream: a hash table whose entries leave once their neighbours have come. */
#ifndef STORAGE_BASE_FRONTIER_H
#define STORAGE_BASE_FRONTIER_H

#include "storage/base/spill.h"

#include <string.h>

struct frontier_key {
    uint64_t words[3];
};

struct frontier_entry {
    struct frontier_key key;
    uint64_t value; /* never 0, which marks a free place */
    uint64_t extra;
};

/* Starts zeroed but for `memory.heap_most`. Free `memory`. */
struct frontier {
    struct spill memory;
    size_t count, capacity;
};

/* A bijection in which every bit of the result depends on every bit of `word`. */
static inline uint64_t scramble(uint64_t word)
{
    word = (word ^ word >> 32) * 0xd6e8feb86659fd93U;
    word = (word ^ word >> 32) * 0xd6e8feb86659fd93U;
    return word ^ word >> 32;
}

/* Equal for equal numbers, 0 and -0 included. */
static inline uint64_t bits_of(double value)
{
    uint64_t bits;
    value += 0.0;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

/* Makes room for `more` entries. The table needs some before its first search. */
hypso_status frontier_reserve(struct frontier *frontier, size_t more, hypso_error *error);

static inline size_t frontier_home(const struct frontier *frontier, const struct frontier_key *key)
{
    const uint64_t *words = key->words;
    uint64_t turned = words[1] << 29 | words[1] >> 35;
    return scramble(words[0] + turned * 0x9e3779b97f4a7c15U + words[2] * 0xc2b2ae3d27d4eb4fU) &
           (frontier->capacity - 1);
}

/* The key's entry, or else the free place for it. Good until the next change. */
static inline struct frontier_entry *frontier_find(const struct frontier *frontier,
                                                   const struct frontier_key *key)
{
    struct frontier_entry *entries = frontier->memory.data;
    size_t at = frontier_home(frontier, key);
    while (entries[at].value && memcmp(&entries[at].key, key, sizeof *key) != 0)
        at = (at + 1) & (frontier->capacity - 1);
    return &entries[at];
}

/* `place` is what frontier_find() gave for the key. */
static inline void frontier_put(struct frontier *frontier, struct frontier_entry *place,
                                const struct frontier_key *key, uint64_t value)
{
    frontier->count += place->value == 0;
    *place = (struct frontier_entry){*key, value, 0};
}

void frontier_remove(struct frontier *frontier, struct frontier_entry *entry);

#endif
