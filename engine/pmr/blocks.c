/* Reading and writing blocks. A block is a varint count and a leaf's content, or a zero and a bit
 * for each child. */
#include "engine/pmr/pmr.h"
#include "engine/region.h"

/* No leaf of points is larger: its columns can take no space at all, so its size says nothing. */
enum { MAX_LEAF_COUNT = 1 << 24 };

static size_t mask_size(const struct pmr *pmr)
{
    return (pmr_fanout(pmr) + 7) / 8;
}

static unsigned child_number(const struct pmr *pmr, struct code code)
{
    return (unsigned)code.morton & (pmr_fanout(pmr) - 1);
}

static hypso_status decode_block(struct pmr *pmr, struct node stored, struct pmr_node *node,
                                 hypso_error *error)
{
    const struct code code = stored.code;
    *node = (struct pmr_node){.code = code};
    if (!stored.data)
        return HYPSO_OK;
    struct scanner in = scanner_of(stored.data, stored.size);
    node->count = take_varint(&in);
    node->is_inner = node->count == 0;
    node->content = in;
    if (node->is_inner)
        take_into(&in, node->children, mask_size(pmr));
    size_t most = pmr->header.content == PMR_POINTS ? MAX_LEAF_COUNT : in.left;
    if (node->is_inner ? !scanner_done(&in) || code.level >= pmr->header.deepest
                       : node->count > most)
        return pmr_damaged(pmr, code, "a block is malformed", error);
    return HYPSO_OK;
}

static hypso_status read_if_stored(struct pmr *pmr, struct code code, struct pmr_node *node,
                                   hypso_error *error)
{
    struct node stored;
    TRY(tree_retrieve(&pmr->blocks, code, &stored, error));
    return decode_block(pmr, stored, node, error);
}

hypso_status pmr_read(struct pmr *pmr, struct code code, struct pmr_node *node, hypso_error *error)
{
    TRY(read_if_stored(pmr, code, node, error));
    if (!pmr_is_stored(node) && (code.level > 0 || pmr->header.leaves > 0))
        return pmr_damaged(pmr, code, "a block is missing", error);
    return HYPSO_OK;
}

hypso_status pmr_read_child(struct pmr *pmr, const struct pmr_node *parent, struct code code,
                            struct pmr_node *node, hypso_error *error)
{
    if (pmr_has_child(parent, child_number(pmr, code)))
        return pmr_read(pmr, code, node, error);
    *node = (struct pmr_node){.code = code};
    return HYPSO_OK;
}

hypso_status pmr_find(struct pmr *pmr, struct code code, struct pmr_node *node, hypso_error *error)
{
    struct node stored;
    TRY(tree_locate(&pmr->blocks, code, &stored, error));
    TRY(decode_block(pmr, stored, node, error));
    if (!node->is_inner || node->code.level == code.level)
        return HYPSO_OK;
    code = code_ancestor(code, pmr->header.dimensions, node->code.level + 1);
    return pmr_read_child(pmr, node, code, node, error);
}

hypso_status pmr_locate(struct pmr *pmr, const double *point, struct pmr_block *block,
                        struct pmr_node *node, hypso_error *error)
{
    *block = pmr_root(pmr);
    TRY(pmr_read(pmr, block->code, node, error));
    while (node->is_inner) {
        pmr_child(pmr, block, pmr_child_at(pmr, block, point), block);
        TRY(pmr_read_child(pmr, node, block->code, node, error));
    }
    return HYPSO_OK;
}

static size_t span_bytes(const struct pmr *pmr)
{
    return pmr->header.content == PMR_OBJECTS ? pmr->header.dimensions : 0;
}

hypso_status pmr_entries(struct pmr *pmr, const struct pmr_node *leaf, struct pmr_entries *entries,
                         hypso_error *error)
{
    TRY(ARRAY_RESERVE(entries, leaf->count, error));
    entries->count = 0;
    pmr->references += leaf->count;
    struct scanner in = leaf->content;
    size_t spans = MIN(span_bytes(pmr), HYPSO_MOST_DIMENSIONS);
    const uint8_t *span = take_bytes(&in, leaf->count * spans);
    uint64_t next = 0;
    for (size_t i = 0; i < leaf->count && !in.failed; i++) {
        struct pmr_entry *entry = &entries->items[i];
        uint64_t gap = in.left > 0 && *in.at < 0x80 ? take_u8(&in) : take_varint(&in);
        in.failed |= gap >= pmr->header.slot_limit - next;
        entry->slot = next + gap;
        next = entry->slot + 1;
        memset(entry->spans, PMR_WHOLE_SPAN, sizeof entry->spans);
        for (size_t axis = 0; axis < spans; axis++)
            entry->spans[axis] = *span++;
    }
    if (!scanner_done(&in))
        return pmr_damaged(pmr, leaf->code, "a leaf is malformed", error);
    entries->count = leaf->count;
    return HYPSO_OK;
}

static hypso_status replace(struct pmr *pmr, struct code code, struct pmr_node *node, bool is_inner,
                            size_t count, const void *content, size_t size, hypso_error *error)
{
    pmr->header.inner_blocks += (uint64_t)is_inner - node->is_inner;
    pmr->header.leaves += (uint64_t)(count > 0) - (node->count > 0);
    bool was_stored = pmr_is_stored(node);
    node->code = code;
    node->is_inner = is_inner;
    node->count = count;
    node->content = scanner_of(NULL, 0);
    if (!pmr_is_stored(node))
        return was_stored ? tree_delete(&pmr->blocks, code, error) : HYPSO_OK;
    struct buffer *out = &pmr->node_bytes;
    out->size = 0;
    put_varint(out, count);
    put_bytes(out, content, size);
    TRY(buffer_status(out, error));
    return tree_insert(&pmr->blocks, code, out->data, out->size, error);
}

hypso_status pmr_write_leaf(struct pmr *pmr, struct code code, struct pmr_node *node, size_t count,
                            const struct buffer *content, hypso_error *error)
{
    TRY(buffer_status(content, error));
    if (count > MAX_LEAF_COUNT)
        return FAIL(error, HYPSO_ERROR_LIMIT, "more than %d objects lie too close to be told apart",
                    MAX_LEAF_COUNT);
    memset(node->children, 0, sizeof node->children);
    return replace(pmr, code, node, false, count, content->data, content->size, error);
}

hypso_status pmr_write_entries(struct pmr *pmr, struct code code, struct pmr_node *node,
                               const struct pmr_entries *entries, hypso_error *error)
{
    struct buffer *out = &pmr->encoded;
    out->size = 0;
    for (size_t i = 0; i < entries->count; i++)
        put_bytes(out, entries->items[i].spans, span_bytes(pmr));
    for (size_t i = 0; i < entries->count; i++)
        put_varint(out, entries->items[i].slot - (i ? entries->items[i - 1].slot + 1 : 0));
    return pmr_write_leaf(pmr, code, node, entries->count, out, error);
}

hypso_status pmr_write_inner(struct pmr *pmr, struct code code, struct pmr_node *node,
                             hypso_error *error)
{
    bool has_children = false;
    for (size_t i = 0; i < mask_size(pmr); i++)
        has_children |= node->children[i] != 0;
    return replace(pmr, code, node, has_children, 0, node->children, mask_size(pmr), error);
}

void pmr_encode_slots(const uint64_t *slots, size_t count, struct buffer *content)
{
    for (size_t i = 0; i < count; i++)
        put_varint(content, slots[i] - (i ? slots[i - 1] + 1 : 0));
}

hypso_status pmr_link(struct pmr *pmr, struct code code, hypso_error *error)
{
    for (bool is_new = true; is_new && code.level > 0;) {
        unsigned child = child_number(pmr, code);
        code = code_parent(code, pmr->header.dimensions);
        struct pmr_node node;
        TRY(read_if_stored(pmr, code, &node, error));
        is_new = !node.is_inner;
        pmr_mark_child(&node, child, true);
        TRY(pmr_write_inner(pmr, code, &node, error));
    }
    return HYPSO_OK;
}

hypso_status pmr_put_leaf(struct pmr *pmr, struct code code, size_t count,
                          const struct buffer *content, hypso_error *error)
{
    struct pmr_node node = {0};
    TRY(pmr_write_leaf(pmr, code, &node, count, content, error));
    return count > 0 ? pmr_link(pmr, code, error) : HYPSO_OK;
}

static hypso_status pmr_visit_under(struct pmr *pmr, const struct pmr_block *block,
                                    const hypso_box *box, pmr_leaf_fn *visit, void *context,
                                    hypso_error *error)
{
    if (box && !boxes_meet(*box, bounds_footprint(&block->bounds)))
        return HYPSO_OK;
    struct pmr_node node;
    TRY(pmr_read(pmr, block->code, &node, error));
    if (!node.is_inner)
        return node.count > 0 ? visit(context, block, &node, error) : HYPSO_OK;
    for (unsigned i = 0; i < pmr_fanout(pmr); i++) {
        if (!pmr_has_child(&node, i))
            continue;
        struct pmr_block child;
        pmr_child(pmr, block, i, &child);
        TRY(pmr_visit_under(pmr, &child, box, visit, context, error));
    }
    return HYPSO_OK;
}

hypso_status pmr_visit_leaves(struct pmr *pmr, const hypso_box *box, pmr_leaf_fn *visit,
                              void *context, hypso_error *error)
{
    const struct pmr_block root = pmr_root(pmr);
    return pmr_visit_under(pmr, &root, box, visit, context, error);
}
