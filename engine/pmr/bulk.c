/* No block that an object meets comes before the block of its low corner. So the sweep reads the
 * objects in that order, and carries along those that reach into blocks still to come. */
#include "engine/pmr/bulk.h"

#include "engine/pmr/id_index.h"
#include "engine/pmr/items.h"
#include "engine/pmr/table.h"
#include "storage/base/parallel.h"

enum { REPORT_EVERY = 1 << 12, MAX_SHOWN_TO_CALLER = 1 << 12 };

struct bulk_sweep {
    struct pmr *pmr;
    const hypso_control *control;
    struct sorter *objects;
    struct sorter slots; /* by id */
    bool is_exhausted;

    /* Objects that are in the table but in no block yet, from `first` on. */
    struct items queue;
    ARRAY(uint64_t) keys;
    size_t first;
};

static hypso_status take_object(struct bulk_sweep *sweep, hypso_error *error)
{
    struct pmr *pmr = sweep->pmr;
    struct sorted record;
    TRY(sorter_next(sweep->objects, &record, error));
    sweep->is_exhausted = !record.data;
    if (sweep->is_exhausted)
        return HYPSO_OK;
    if (pmr->header.count % REPORT_EVERY == 0)
        TRY(control_report(sweep->control, "storing objects", pmr->header.count,
                           sweep->objects->count, error));
    uint64_t slot;
    hypso_object object;
    TRY(table_append(pmr, record.data, record.size, &slot, error));
    TRY(object_decode(pmr, scanner_of(record.data, record.size), &object, error));
    TRY(sorter_add(&sweep->slots, object.id, &slot, sizeof slot, error));
    TRY(ARRAY_RESERVE(&sweep->queue, sweep->queue.count + 1, error));
    item_describe(&sweep->queue.items[sweep->queue.count++], slot, &object);
    return ARRAY_PUSH(&sweep->keys, record.key, error);
}

/* Counts the queued objects that start in a block, unless a crowd of them does. `known` others
 * reach into it. */
static hypso_status look_ahead(struct bulk_sweep *sweep, const struct pmr_block *block,
                               size_t known, size_t *count, bool *is_crowded, hypso_error *error)
{
    const struct pmr *pmr = sweep->pmr;
    bool can_split = block->code.level < pmr_key_levels(&pmr->header);
    size_t crowd = (size_t)CROWD_FACTOR * pmr->header.threshold;
    if (pmr->types.splits)
        crowd = MAX(crowd, MAX_SHOWN_TO_CALLER);
    size_t counting = 0;
    *is_crowded = false;
    for (*count = 0; !*is_crowded; ++*count) {
        size_t at = sweep->first + *count;
        if (at == sweep->queue.count && !sweep->is_exhausted)
            TRY(take_object(sweep, error));
        if (at == sweep->queue.count ||
            !pmr_key_is_in(&pmr->header, sweep->keys.items[at], block->code))
            break;
        if (*count * sizeof(struct item) > pmr->layer->store->options.memory / 4 + (1 << 24))
            return FAIL(error, HYPSO_ERROR_LIMIT,
                        "more than %zu objects overlap or lie too close together to be told apart; "
                        "look for a stray coordinate, or allow more memory",
                        *count);
        counting += item_counts_in(pmr, &sweep->queue.items[at], block);
        *is_crowded = can_split && counting > crowd &&
                      (pmr->types.splits || split_repays(counting, known + *count + 1));
    }
    return HYPSO_OK;
}

static void drop_queued(struct bulk_sweep *sweep, size_t count)
{
    sweep->first += count;
    size_t left = sweep->queue.count - sweep->first;
    if (sweep->first <= left)
        return;
    memmove(sweep->queue.items, sweep->queue.items + sweep->first, left * sizeof(struct item));
    memmove(sweep->keys.items, sweep->keys.items + sweep->first, left * sizeof(uint64_t));
    sweep->queue.count = sweep->keys.count = left;
    sweep->first = 0;
}

static hypso_status carry_forward(const struct pmr *pmr, const struct item *item,
                                  const struct pmr_block *block, struct items *carried,
                                  hypso_error *error)
{
    for (unsigned axis = 0; axis < pmr->header.dimensions; axis++)
        if (item->bounds.high[axis] >= block->bounds.high[axis])
            return ARRAY_PUSH(carried, *item, error);
    return HYPSO_OK;
}

/* Moves the queued objects that start in a block to its items. */
static hypso_status take_queued(struct bulk_sweep *sweep, const struct pmr_block *block,
                                size_t count, struct items *items, struct items *carried,
                                hypso_error *error)
{
    for (size_t i = 0; i < count; i++) {
        const struct item *item = &sweep->queue.items[sweep->first + i];
        bool meets;
        TRY(item_meets(sweep->pmr, item, block, &meets, error));
        if (meets)
            TRY(ARRAY_PUSH(items, *item, error));
        TRY(carry_forward(sweep->pmr, item, block, carried, error));
    }
    drop_queued(sweep, count);
    return HYPSO_OK;
}

/* `items` holds the objects met so far that meet the block. Those that start in it and reach past
 * it are added to `carried`, which is NULL once all of a block's objects are known. */
static hypso_status build(struct bulk_sweep *sweep, const struct pmr_block *block,
                          struct items *items, struct items *carried, bool *is_stored,
                          hypso_error *error);

static hypso_status build_children(struct bulk_sweep *sweep, const struct pmr_block *block,
                                   struct items *items, bool streams, struct pmr_node *node,
                                   hypso_error *error)
{
    struct items child_items = {0};
    hypso_status status = HYPSO_OK;
    for (unsigned i = 0; i < pmr_fanout(sweep->pmr) && status == HYPSO_OK; i++) {
        struct pmr_block child;
        bool is_stored = false;
        pmr_child(sweep->pmr, block, i, &child);
        status = items_meeting(sweep->pmr, items, &child, &child_items, error);
        if (status == HYPSO_OK)
            status = build(sweep, &child, &child_items, streams ? items : NULL, &is_stored, error);
        pmr_mark_child(node, i, is_stored);
    }
    ARRAY_FREE(&child_items);
    return status == HYPSO_OK ? pmr_write_inner(sweep->pmr, block->code, node, error) : status;
}

static hypso_status build(struct bulk_sweep *sweep, const struct pmr_block *block,
                          struct items *items, struct items *carried, bool *is_stored,
                          hypso_error *error)
{
    struct pmr *pmr = sweep->pmr;
    size_t starting = 0;
    bool streams = false;
    if (carried)
        TRY(look_ahead(sweep, block, items->count, &starting, &streams, error));
    bool splits = streams;
    if (!streams) {
        TRY(take_queued(sweep, block, starting, items, carried, error));
        TRY(items_overfill(pmr, items, block, pmr->header.threshold, &splits, error));
    }
    size_t known = items->count;
    struct pmr_node node = {0};
    TRY(splits ? build_children(sweep, block, items, streams, &node, error)
               : items_write_leaf(pmr, block, &node, items, error));
    for (size_t i = known; i < items->count; i++)
        TRY(carry_forward(pmr, &items->items[i], block, carried, error));
    *is_stored = pmr_is_stored(&node);
    return HYPSO_OK;
}

hypso_status pmr_build(struct pmr *pmr, struct sorter *objects, const hypso_control *control,
                       hypso_error *error)
{
    const hypso_store *store = pmr->layer->store;
    struct bulk_sweep sweep = {.pmr = pmr, .control = control, .objects = objects};
    sorter_init(&sweep.slots, store->path, store->options.memory / 8, sizeof(uint64_t));
    const struct pmr_block root = pmr_root(pmr);
    struct items items = {0};
    struct items past_root = {0};
    bool is_stored;
    hypso_status status = build(&sweep, &root, &items, &past_root, &is_stored, error);
    ARRAY_FREE(&items);
    ARRAY_FREE(&past_root);
    ARRAY_FREE(&sweep.queue);
    ARRAY_FREE(&sweep.keys);
    sorter_clear(objects);

    struct id_index ids;
    id_index_open(&ids, pmr->layer);
    if (status == HYPSO_OK)
        status = id_index_add_sorted(&ids, &sweep.slots, error);
    sorter_clear(&sweep.slots);
    return id_index_close(&ids, status, error);
}
