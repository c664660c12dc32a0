/* A set of 64-bit numbers, which takes a few bits for each where they lie close together. */
#ifndef STORAGE_BASE_NUMBER_SET_H
#define STORAGE_BASE_NUMBER_SET_H

#include "storage/base/hash_map.h"

struct number_word {
    uint64_t key, value; /* a number's quotient by 64, and a bit for each remainder */
};

/* Starts zeroed, or from number_set_within(). */
struct number_set {
    HASH_MAP(struct number_word) words;
};

/* A set that spills beyond `memory` bytes. */
static inline struct number_set number_set_within(uint64_t memory)
{
    return (struct number_set){.words.table.memory.heap_limit = memory};
}

static inline void number_set_free(struct number_set *set)
{
    HASH_FREE(&set->words);
}

/* Bit i says whether `number + i` is in the set, up to the next multiple of 64. */
static inline uint64_t number_set_from(const struct number_set *set, uint64_t number)
{
    const struct number_word *word = HASH_FIND(&set->words, &(uint64_t){number / 64});
    return word ? word->value >> number % 64 : 0;
}

static inline bool number_set_has(const struct number_set *set, uint64_t number)
{
    return number_set_from(set, number) & 1;
}

/* `is_new` may be NULL. */
static inline hypso_status number_set_add(struct number_set *set, uint64_t number, bool *is_new,
                                          hypso_error *error)
{
    TRY(HASH_RESERVE(&set->words, 1, error));
    struct number_word *word = HASH_ADD(&set->words, &(uint64_t){number / 64});
    if (is_new)
        *is_new = !(word->value >> number % 64 & 1);
    word->value |= (uint64_t)1 << number % 64;
    return HYPSO_OK;
}

#endif
