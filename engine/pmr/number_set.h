/* A set of 64-bit numbers, which takes a few bits for each where they lie close together. */
#ifndef ENGINE_PMR_NUMBER_SET_H
#define ENGINE_PMR_NUMBER_SET_H

#include "storage/base/array.h"

struct number_word {
    uint64_t index, bits; /* no bits: a free place */
};

/* Starts zeroed. */
struct number_set {
    struct number_word *words;
    size_t count, capacity;
};

void number_set_free(struct number_set *set);
bool number_set_has(const struct number_set *set, uint64_t number);
/* `is_new` may be NULL. */
hypso_status number_set_add(struct number_set *set, uint64_t number, bool *is_new,
                            hypso_error *error);

#endif
