#include "engine/pmr/id_index.h"

#include "engine/pmr/pmr.h"

#include <inttypes.h>

enum { ID_BITS = 63, PAGE_DEPTH = 7, LEAF_CAPACITY = 256 };

void id_index_open(struct id_index *index, hypso_layer *layer)
{
    *index = (struct id_index){0};
    tree_open(&index->tree, layer,
              (struct tree_shape){PMR_TREE_IDS, 1, PAGE_DEPTH, PAGE_DEPTH, TREE_PACK_ZSTD});
}

static uint64_t first_id(struct code leaf)
{
    return (uint64_t)leaf.morton << (ID_BITS - leaf.level);
}

static bool leaf_covers(struct code leaf, uint64_t id)
{
    return id >> (ID_BITS - leaf.level) == (uint64_t)leaf.morton;
}

/* A leaf is a list of differences from the id and the slot before. */
static hypso_status write_leaf(struct id_index *index, struct code leaf, const struct keyed *pairs,
                               size_t count, hypso_error *error)
{
    if (count > LEAF_CAPACITY) {
        size_t low = 0;
        while (low < count && leaf_covers(code_child(leaf, 1, 0), pairs[low].key))
            low++;
        TRY(tree_delete(&index->tree, leaf, error));
        TRY(write_leaf(index, code_child(leaf, 1, 0), pairs, low, error));
        return write_leaf(index, code_child(leaf, 1, 1), pairs + low, count - low, error);
    }
    struct buffer *out = &index->encoded;
    out->size = 0;
    struct keyed before = {first_id(leaf), 0};
    for (size_t i = 0; i < count; before = pairs[i++]) {
        put_varint(out, pairs[i].key - before.key);
        put_varint(out, zigzag((int64_t)(pairs[i].value - before.value)));
    }
    TRY(buffer_status(out, error));
    return tree_insert(&index->tree, leaf, out->data, out->size, error);
}

static hypso_status leave_leaf(struct id_index *index, hypso_error *error)
{
    bool is_changed = index->is_changed;
    index->has_leaf = index->is_changed = false;
    if (!is_changed)
        return HYPSO_OK;
    return write_leaf(index, index->leaf, index->pairs.items, index->pairs.count, error);
}

hypso_status id_index_close(struct id_index *index, hypso_status status, hypso_error *error)
{
    if (status == HYPSO_OK)
        status = leave_leaf(index, error);
    index->tree.retrieves = index->tree.inserts = index->tree.deletes = 0;
    tree_close(&index->tree);
    ARRAY_FREE(&index->pairs);
    buffer_free(&index->encoded);
    return status;
}

static hypso_status enter_leaf(struct id_index *index, uint64_t id, hypso_error *error)
{
    struct node node;
    TRY(tree_locate(&index->tree, (struct code){id, ID_BITS}, &node, error));
    index->leaf = node.code;
    index->pairs.count = 0;
    struct scanner in = scanner_of(node.data, node.size);
    for (struct keyed pair = {first_id(node.code), 0}; in.left > 0 && !in.failed;) {
        uint64_t step = take_varint(&in);
        pair.key += step;
        pair.value += (uint64_t)unzigzag(take_varint(&in));
        in.failed |= !leaf_covers(node.code, pair.key) || step > INT64_MAX ||
                     (step == 0 && index->pairs.count > 0) || pair.value >> PMR_SLOT_BITS;
        TRY(ARRAY_PUSH(&index->pairs, pair, error));
    }
    if (in.failed)
        return layer_damaged(index->tree.layer, "its index of ids is malformed", error);
    index->has_leaf = true;
    return HYPSO_OK;
}

/* Where in the decoded leaf the id is, or would be. */
static hypso_status seek(struct id_index *index, uint64_t id, size_t *at, bool *is_found,
                         hypso_error *error)
{
    if (!index->has_leaf || !leaf_covers(index->leaf, id)) {
        TRY(leave_leaf(index, error));
        TRY(enter_leaf(index, id, error));
    }
    size_t low = 0;
    for (size_t high = index->pairs.count; low < high;) {
        size_t middle = (low + high) / 2;
        if (index->pairs.items[middle].key < id)
            low = middle + 1;
        else
            high = middle;
    }
    *at = low;
    *is_found = low < index->pairs.count && index->pairs.items[low].key == id;
    return HYPSO_OK;
}

hypso_status id_index_find(struct id_index *index, uint64_t id, uint64_t *slot, hypso_error *error)
{
    size_t at = 0;
    bool is_found = false;
    if (id <= INT64_MAX)
        TRY(seek(index, id, &at, &is_found, error));
    *slot = is_found ? index->pairs.items[at].value : NO_SLOT;
    return HYPSO_OK;
}

hypso_status id_in_use(const hypso_layer *layer, uint64_t id, hypso_error *error)
{
    return FAIL(error, HYPSO_ERROR_EXISTS, "layer '%s' already has an object with id %" PRIu64,
                layer->name, id);
}

static hypso_status seek_free(struct id_index *index, uint64_t id, size_t *at, hypso_error *error)
{
    bool is_found;
    TRY(seek(index, id, at, &is_found, error));
    return is_found ? id_in_use(index->tree.layer, id, error) : HYPSO_OK;
}

hypso_status id_index_require_free(struct id_index *index, uint64_t id, hypso_error *error)
{
    size_t at;
    return seek_free(index, id, &at, error);
}

hypso_status id_index_add(struct id_index *index, uint64_t id, uint64_t slot, hypso_error *error)
{
    size_t at;
    TRY(seek_free(index, id, &at, error));
    TRY(ARRAY_RESERVE(&index->pairs, index->pairs.count + 1, error));
    struct keyed *place = index->pairs.items + at;
    memmove(place + 1, place, (index->pairs.count++ - at) * sizeof *place);
    *place = (struct keyed){id, slot};
    index->is_changed = true;
    return index->pairs.count > LEAF_CAPACITY ? leave_leaf(index, error) : HYPSO_OK;
}

hypso_status id_index_add_sorted(struct id_index *index, struct sorter *slots, hypso_error *error)
{
    for (;;) {
        struct sorted record;
        TRY(sorter_next(slots, &record, error));
        if (!record.data)
            return HYPSO_OK;
        TRY(id_index_add(index, record.key, *(const uint64_t *)record.data, error));
    }
}

hypso_status id_index_erase(struct id_index *index, uint64_t id, hypso_error *error)
{
    size_t at;
    bool is_found;
    TRY(seek(index, id, &at, &is_found, error));
    if (is_found) {
        struct keyed *place = index->pairs.items + at;
        memmove(place, place + 1, (--index->pairs.count - at) * sizeof *place);
        index->is_changed = true;
    }
    return HYPSO_OK;
}
