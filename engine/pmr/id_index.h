/* From the ids of a vectors layer to their slots. Ids may be sparse, so they lie in the leaves of a
 * binary trie, which split as they fill. */
#ifndef ENGINE_PMR_ID_INDEX_H
#define ENGINE_PMR_ID_INDEX_H

#include "engine/tree.h"
#include "storage/base/sorter.h"

#define NO_SLOT UINT64_MAX

struct id_index {
    struct tree tree;
    /* One leaf is kept decoded, so ascending ids are cheap. */
    struct code leaf;
    ARRAY(struct keyed) pairs;
    bool has_leaf, is_changed;
    struct buffer encoded;
};

void id_index_open(struct id_index *index, hypso_layer *layer);
/* Writes what is left to write if `status` is HYPSO_OK. Accepts a zeroed index. */
hypso_status id_index_close(struct id_index *index, hypso_status status, hypso_error *error);

/* Gives NO_SLOT if there is no such id. */
hypso_status id_index_find(struct id_index *index, uint64_t id, uint64_t *slot, hypso_error *error);
hypso_status id_in_use(const hypso_layer *layer, uint64_t id, hypso_error *error);
/* HYPSO_ERROR_EXISTS if the id is in use. */
hypso_status id_index_require_free(struct id_index *index, uint64_t id, hypso_error *error);
hypso_status id_index_add(struct id_index *index, uint64_t id, uint64_t slot, hypso_error *error);
/* The same for every record of a sorter, whose key is an id and whose data is a slot. */
hypso_status id_index_add_sorted(struct id_index *index, struct sorter *slots, hypso_error *error);
hypso_status id_index_erase(struct id_index *index, uint64_t id, hypso_error *error);

#endif
