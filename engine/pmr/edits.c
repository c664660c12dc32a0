#include "engine/pmr/edits.h"

#include "storage/base/number_set.h"

struct edit {
    struct pmr *pmr;
    const struct item *item;
    struct pmr_entries entries, more_entries;
    struct items items, child_items;
    struct number_set doomed; /* slots */
    size_t deleted;
};

static hypso_status end_edit(struct edit *edit, hypso_status status)
{
    ARRAY_FREE(&edit->entries);
    ARRAY_FREE(&edit->more_entries);
    ARRAY_FREE(&edit->items);
    number_set_free(&edit->doomed);
    ARRAY_FREE(&edit->child_items);
    return status;
}

static size_t place_of(const struct pmr_entries *entries, uint64_t slot)
{
    size_t at = entries->count;
    while (at > 0 && entries->items[at - 1].slot >= slot)
        at--;
    return at;
}

static hypso_status split_once(struct edit *edit, const struct pmr_block *block,
                               struct pmr_node *node, hypso_error *error)
{
    struct pmr *pmr = edit->pmr;
    for (unsigned i = 0; i < pmr_fanout(pmr); i++) {
        struct pmr_block child;
        struct pmr_node leaf = {0};
        pmr_child(pmr, block, i, &child);
        TRY(items_meeting(pmr, &edit->items, &child, &edit->child_items, error));
        TRY(items_write_leaf(pmr, &child, &leaf, &edit->child_items, error));
        pmr_mark_child(node, i, leaf.count > 0);
    }
    return pmr_write_inner(pmr, block->code, node, error);
}

static hypso_status insert_in_leaf(struct edit *edit, const struct pmr_block *block,
                                   struct pmr_node *node, hypso_error *error)
{
    struct pmr *pmr = edit->pmr;
    struct pmr_entries *entries = &edit->entries;
    TRY(pmr_entries(pmr, node, entries, error));
    TRY(ARRAY_RESERVE(entries, entries->count + 1, error));
    size_t at = place_of(entries, edit->item->slot);
    struct pmr_entry *entry = entries->items + at;
    memmove(entry + 1, entry, (entries->count++ - at) * sizeof *entry);
    entry->slot = edit->item->slot;
    spans_of_bounds(pmr, block, &edit->item->bounds, entry->spans);
    bool splits = entries->count > pmr->header.threshold;
    if (splits) {
        TRY(items_of_entries(pmr, entries, &edit->items, error));
        TRY(items_overfill(pmr, &edit->items, block, pmr->header.threshold, &splits, error));
    }
    return splits ? split_once(edit, block, node, error)
                  : pmr_write_entries(pmr, block->code, node, entries, error);
}

static hypso_status insert_under(struct edit *edit, const struct pmr_block *block,
                                 struct pmr_node *node, hypso_error *error)
{
    if (!node->is_inner)
        return insert_in_leaf(edit, block, node, error);
    struct pmr *pmr = edit->pmr;
    const hypso_bounds *bounds = &edit->item->bounds;
    const struct pmr_reach reach = pmr_reach_of(pmr, block, bounds->low, bounds->high);
    bool has_new_child = false;
    for (unsigned i = 0; i < pmr_fanout(pmr); i++) {
        if (!pmr_reaches(reach, i))
            continue;
        struct pmr_block child;
        bool meets;
        pmr_child(pmr, block, i, &child);
        TRY(item_meets(pmr, edit->item, &child, &meets, error));
        if (!meets)
            continue;
        struct pmr_node below;
        TRY(pmr_read_child(pmr, node, child.code, &below, error));
        TRY(insert_under(edit, &child, &below, error));
        has_new_child |= pmr_has_child(node, i) != pmr_is_stored(&below);
        pmr_mark_child(node, i, pmr_is_stored(&below));
    }
    return has_new_child ? pmr_write_inner(pmr, block->code, node, error) : HYPSO_OK;
}

hypso_status pmr_insert(struct pmr *pmr, const struct item *item, hypso_error *error)
{
    struct edit edit = {.pmr = pmr, .item = item};
    const struct pmr_block root = pmr_root(pmr);
    struct pmr_node node;
    TRY(pmr_read(pmr, root.code, &node, error));
    return end_edit(&edit, insert_under(&edit, &root, &node, error));
}

static int compare_slots(const void *a, const void *b)
{
    return COMPARE(((const struct pmr_entry *)a)->slot, ((const struct pmr_entry *)b)->slot);
}

/* Sets edit->entries to the children's references, each once, unless one of them is no leaf. */
static hypso_status gather_children(struct edit *edit, const struct pmr_block *block,
                                    const struct pmr_node *node, bool *are_leaves,
                                    hypso_error *error)
{
    struct pmr *pmr = edit->pmr;
    struct pmr_entries *all = &edit->entries;
    all->count = 0;
    *are_leaves = false;
    for (unsigned i = 0; i < pmr_fanout(pmr); i++) {
        struct pmr_node leaf;
        TRY(pmr_read_child(pmr, node, code_child(block->code, pmr->header.dimensions, i), &leaf,
                           error));
        if (leaf.is_inner)
            return HYPSO_OK;
        TRY(pmr_entries(pmr, &leaf, &edit->more_entries, error));
        for (size_t j = 0; j < leaf.count; j++)
            TRY(ARRAY_PUSH(all, edit->more_entries.items[j], error));
    }
    *are_leaves = true;
    ARRAY_SORT(all, compare_slots);
    size_t distinct = 0;
    for (size_t i = 0; i < all->count; i++)
        if (distinct == 0 || all->items[i].slot != all->items[distinct - 1].slot)
            all->items[distinct++] = all->items[i];
    all->count = distinct;
    return HYPSO_OK;
}

/* Stores `node` as an inner block, or as one leaf if its children are leaves whose objects together
 * fall below the threshold. */
static hypso_status settle(struct edit *edit, const struct pmr_block *block, struct pmr_node *node,
                           hypso_error *error)
{
    struct pmr *pmr = edit->pmr;
    bool are_leaves;
    bool crowd = true;
    TRY(gather_children(edit, block, node, &are_leaves, error));
    if (are_leaves) {
        TRY(items_of_entries(pmr, &edit->entries, &edit->items, error));
        TRY(items_overfill(pmr, &edit->items, block, pmr->header.threshold - 1, &crowd, error));
    }
    if (crowd)
        return pmr_write_inner(pmr, block->code, node, error);
    for (unsigned i = 0; i < pmr_fanout(pmr); i++) {
        struct pmr_node leaf;
        TRY(pmr_read_child(pmr, node, code_child(block->code, pmr->header.dimensions, i), &leaf,
                           error));
        TRY(pmr_write_entries(pmr, leaf.code, &leaf, &(struct pmr_entries){0}, error));
    }
    return items_write_leaf(pmr, block, node, &edit->items, error);
}

static hypso_status delete_from_leaf(struct edit *edit, struct pmr_node *leaf, hypso_error *error)
{
    struct pmr_entries *entries = &edit->entries;
    TRY(pmr_entries(edit->pmr, leaf, entries, error));
    entries->count = 0;
    for (size_t i = 0; i < leaf->count; i++)
        if (!number_set_has(&edit->doomed, entries->items[i].slot))
            entries->items[entries->count++] = entries->items[i];
    if (entries->count == leaf->count)
        return HYPSO_OK;
    edit->deleted++;
    return pmr_write_entries(edit->pmr, leaf->code, leaf, entries, error);
}

/* Moves the items whose bounds meet a block to the front, and counts them. */
static size_t partition_items(const struct pmr *pmr, const struct pmr_block *block,
                              struct item *items, size_t count)
{
    size_t meeting = 0;
    for (size_t i = 0; i < count; i++)
        if (bounds_overlap(&block->bounds, items[i].bounds.low, items[i].bounds.high,
                           pmr->header.dimensions)) {
            const struct item item = items[i];
            items[i] = items[meeting];
            items[meeting++] = item;
        }
    return meeting;
}

/* Goes by the objects' bounds, so that a custom object can be deleted without its callbacks. */
static hypso_status delete_under(struct edit *edit, const struct pmr_block *block,
                                 struct item *items, size_t count, bool *is_stored,
                                 hypso_error *error)
{
    struct pmr *pmr = edit->pmr;
    struct pmr_node node;
    TRY(pmr_read(pmr, block->code, &node, error));
    size_t before = edit->deleted;
    if (!node.is_inner)
        TRY(delete_from_leaf(edit, &node, error));
    for (unsigned i = 0; i < pmr_fanout(pmr); i++) {
        if (!pmr_has_child(&node, i))
            continue;
        struct pmr_block child;
        pmr_child(pmr, block, i, &child);
        const size_t meeting = partition_items(pmr, &child, items, count);
        if (meeting == 0)
            continue;
        TRY(delete_under(edit, &child, items, meeting, is_stored, error));
        pmr_mark_child(&node, i, *is_stored);
    }
    if (node.is_inner && edit->deleted > before)
        TRY(settle(edit, block, &node, error));
    *is_stored = pmr_is_stored(&node);
    return HYPSO_OK;
}

hypso_status pmr_delete(struct pmr *pmr, struct items *items, hypso_error *error)
{
    struct edit edit = {.pmr = pmr};
    const struct pmr_block root = pmr_root(pmr);
    bool is_stored;
    hypso_status status = HYPSO_OK;
    for (size_t i = 0; i < items->count && status == HYPSO_OK; i++)
        status = number_set_add(&edit.doomed, items->items[i].slot, NULL, error);
    if (status == HYPSO_OK && items->count > 0)
        status = delete_under(&edit, &root, items->items, items->count, &is_stored, error);
    return end_edit(&edit, status);
}
