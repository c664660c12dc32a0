#include "engine/pmr/number_set.h"

void number_set_free(struct number_set *set)
{
    free(set->words);
    *set = (struct number_set){0};
}

static struct number_word *word_for(const struct number_set *set, uint64_t index)
{
    size_t at = (size_t)(index * 0x9e3779b97f4a7c15U >> 32);
    for (;; at++) {
        struct number_word *word = &set->words[at & (set->capacity - 1)];
        if (word->bits == 0 || word->index == index)
            return word;
    }
}

bool number_set_has(const struct number_set *set, uint64_t number)
{
    return set->count > 0 && word_for(set, number / 64)->bits >> number % 64 & 1;
}

static hypso_status grow(struct number_set *set, hypso_error *error)
{
    struct number_set grown = {.count = set->count, .capacity = MAX(32, 2 * set->capacity)};
    grown.words = calloc(grown.capacity, sizeof *grown.words);
    if (!grown.words)
        return FAIL_MEMORY(error);
    for (size_t i = 0; i < set->capacity; i++)
        if (set->words[i].bits)
            *word_for(&grown, set->words[i].index) = set->words[i];
    free(set->words);
    *set = grown;
    return HYPSO_OK;
}

hypso_status number_set_add(struct number_set *set, uint64_t number, bool *is_new,
                            hypso_error *error)
{
    if (4 * set->count >= 3 * set->capacity)
        TRY(grow(set, error));
    struct number_word *word = word_for(set, number / 64);
    uint64_t bit = (uint64_t)1 << number % 64;
    if (is_new)
        *is_new = !(word->bits & bit);
    set->count += word->bits == 0;
    *word = (struct number_word){number / 64, word->bits | bit};
    return HYPSO_OK;
}
