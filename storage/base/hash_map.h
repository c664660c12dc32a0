/* The one hash table, with linear probing.
 *
 * An entry is a struct that starts with `key`, which is whole 64-bit words without padding. The
 * word after it is `value`, which is 0 or NULL in a free place and nowhere else. */
#ifndef STORAGE_BASE_HASH_MAP_H
#define STORAGE_BASE_HASH_MAP_H

#include "storage/base/bytes.h"
#include "storage/base/spill.h"

struct hash_table {
    struct spill memory;
    size_t count, capacity;
};

/* Starts zeroed, but for `table.memory.heap_limit` if it may spill. To visit every entry, go
 * through `entries` up to `table.capacity`. The macros take its address, and that of a key. */
#define HASH_MAP(type)             \
    union {                        \
        struct hash_table table;   \
        __typeof__(type) *entries; \
    }

#define HASH_LAYOUT(map) \
    ((struct hash_layout){sizeof(map)->entries->key / 8, sizeof *(map)->entries / 8})
#define HASH_ENTRY(map, function, key) \
    ((__typeof__((map)->entries))function(&(map)->table, HASH_LAYOUT(map), key))

/* Makes room for `more` entries, which moves the others. */
#define HASH_RESERVE(map, more, error)                          \
    (2 * ((map)->table.count + (more)) <= (map)->table.capacity \
         ? HYPSO_OK                                             \
         : hash_grow(&(map)->table, HASH_LAYOUT(map), more, error))
/* The key's entry, or NULL. */
#define HASH_FIND(map, key) HASH_ENTRY(map, hash_find, key)
/* The key's entry. A new one takes reserved room and is zeros: set its `value` at once. */
#define HASH_ADD(map, key) HASH_ENTRY(map, hash_add, key)
/* Moves other entries. */
#define HASH_REMOVE(map, entry) hash_remove(&(map)->table, HASH_LAYOUT(map), entry)
#define HASH_FREE(map) \
    (spill_free(&(map)->table.memory), (void)((map)->table.count = (map)->table.capacity = 0))

/* A bijection in which every bit of the result depends on every bit of `word`. */
static inline uint64_t hash_word(uint64_t word)
{
    word = (word ^ word >> 32) * 0xd6e8feb86659fd93U;
    word = (word ^ word >> 32) * 0xd6e8feb86659fd93U;
    return word ^ word >> 32;
}

/* Equal for equal numbers, 0 and -0 included. */
static inline uint64_t double_as_key(double value)
{
    return bits_of_double(value + 0.0);
}

/* The rest serves the macros. It is inline so that the sizes, in words, are constants. */
struct hash_layout {
    size_t key, entry;
};

hypso_status hash_grow(struct hash_table *table, struct hash_layout layout, size_t more,
                       hypso_error *error);

static inline size_t hash_home(const struct hash_table *table, struct hash_layout layout,
                               const char *key)
{
    uint64_t hash = 0;
    for (size_t i = 0; i < layout.key; i++) {
        hash ^= load_u64(key + 8 * i);
        hash = (hash ^ hash >> 32) * 0x9e3779b97f4a7c15U;
    }
    return hash >> (__builtin_clzll(table->capacity) + 1);
}

static inline char *hash_place(const struct hash_table *table, struct hash_layout layout, size_t at)
{
    return (char *)table->memory.data + 8 * layout.entry * (at & (table->capacity - 1));
}

static inline bool hash_is_used(struct hash_layout layout, const char *place)
{
    return load_u64(place + 8 * layout.key) != 0;
}

/* The key's entry, or else the free place for it. */
static inline char *hash_probe(const struct hash_table *table, struct hash_layout layout,
                               const void *key)
{
    for (size_t at = hash_home(table, layout, key);; at++) {
        char *place = hash_place(table, layout, at);
        if (!hash_is_used(layout, place) || memcmp(place, key, 8 * layout.key) == 0)
            return place;
    }
}

static inline void *hash_find(const struct hash_table *table, struct hash_layout layout,
                              const void *key)
{
    char *place = table->count ? hash_probe(table, layout, key) : NULL;
    return place && hash_is_used(layout, place) ? place : NULL;
}

static inline void *hash_add(struct hash_table *table, struct hash_layout layout, const void *key)
{
    char *place = hash_probe(table, layout, key);
    table->count += !hash_is_used(layout, place);
    return memcpy(place, key, 8 * layout.key);
}

/* Later entries move back into the hole, so that no search stops short of them. */
static inline void hash_remove(struct hash_table *table, struct hash_layout layout, void *entry)
{
    const size_t mask = table->capacity - 1, size = 8 * layout.entry;
    size_t hole = (size_t)((char *)entry - (char *)table->memory.data) / size;
    for (size_t at = hole + 1; hash_is_used(layout, hash_place(table, layout, at)); at++) {
        const char *later = hash_place(table, layout, at);
        if (((at - hash_home(table, layout, later)) & mask) >= ((at - hole) & mask)) {
            memcpy(hash_place(table, layout, hole), later, size);
            hole = at;
        }
    }
    memset(hash_place(table, layout, hole), 0, size);
    table->count--;
}

#endif
