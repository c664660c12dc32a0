/* A window's result as a new layer (Sivan 4.4.2). It takes the source's root, so the subtrees that
 * lie inside the window are copied. The other objects are listed, and loaded at the end. */
#include "engine/pmr/items.h"
#include "engine/pmr/table.h"
#include "engine/points/point_edits.h"
#include "query/objects/object_load.h"
#include "query/objects/window.h"
#include "query/objects/window_recipe.h"

#include <stdio.h>

struct window_copy {
    struct object_window window;
    struct pmr result;
    struct object_load listed;
    struct sorter slots; /* of the copied objects, by id */
    struct buffer encoded;
};

static hypso_status list_object(void *context, const hypso_object *object, hypso_error *error)
{
    struct window_copy *copy = context;
    hypso_object admitted = *object;
    /* A custom object may come from the caller's `clip`. */
    if (object_is_custom(object)) {
        TRY(object_validate(&copy->result, object, &admitted, error));
        if (!copy->result.types.meets)
            return pmr_lacks_callback(&copy->window.source.pmr, "meets", error);
    }
    return object_load_add(&copy->listed, &admitted, error);
}

static hypso_status copy_object(struct window_copy *copy, uint64_t slot, const hypso_object *object,
                                hypso_error *error)
{
    copy->encoded.size = 0;
    object_encode(object, &copy->encoded);
    TRY(buffer_status(&copy->encoded, error));
    note_object(&copy->result, object);
    TRY(sorter_add(&copy->slots, object->id, &slot, sizeof slot, error));
    return table_put(&copy->result, slot, copy->encoded.data, copy->encoded.size, error);
}

/* Then no block outside the subtree refers to it, and no mode changes it. */
static bool lies_clear_within(const struct pmr *pmr, const hypso_bounds *bounds,
                              const hypso_bounds *subtree)
{
    for (unsigned axis = 0; axis < pmr->header.dimensions; axis++)
        if (bounds->low[axis] <= subtree->low[axis] || bounds->high[axis] >= subtree->high[axis])
            return false;
    return true;
}

static hypso_status copy_leaf(struct window_copy *copy, const hypso_bounds *subtree,
                              const struct pmr_node *leaf, struct pmr_node *made,
                              hypso_error *error)
{
    struct object_window *window = &copy->window;
    struct pmr_entries *entries = &window->source.entries;
    TRY(window_count_leaf(window, error));
    TRY(pmr_entries(&window->source.pmr, leaf, entries, error));
    size_t kept = 0;
    for (size_t i = 0; i < entries->count; i++) {
        const struct pmr_entry entry = entries->items[i];
        struct item item;
        bool is_new;
        TRY(item_fetch(&window->source.pmr, entry.slot, &item, error));
        TRY(number_set_add(&window->seen, entry.slot, &is_new, error));
        bool is_copied = lies_clear_within(&copy->result, &item.bounds, subtree);
        if (is_copied)
            entries->items[kept++] = entry;
        if (!is_new)
            continue;
        hypso_object object;
        TRY(object_source_fetch(&window->source, entry.slot, &object, error));
        TRY(is_copied ? copy_object(copy, entry.slot, &object, error)
                      : window_judge(window, &object, WITHIN, error));
    }
    entries->count = kept;
    return pmr_write_entries(&copy->result, leaf->code, made, entries, error);
}

static hypso_status copy_block(struct window_copy *copy, const hypso_bounds *subtree,
                               const struct pmr_node *node, struct pmr_node *made,
                               hypso_error *error)
{
    *made = (struct pmr_node){0};
    if (!node->is_inner)
        return copy_leaf(copy, subtree, node, made, error);
    struct pmr *pmr = &copy->window.source.pmr;
    for (unsigned i = 0; i < pmr_fanout(pmr); i++) {
        if (!pmr_has_child(node, i))
            continue;
        struct pmr_node child;
        struct pmr_node made_child;
        TRY(pmr_read(pmr, code_child(node->code, pmr->header.dimensions, i), &child, error));
        TRY(copy_block(copy, subtree, &child, &made_child, error));
        pmr_mark_child(made, i, pmr_is_stored(&made_child));
    }
    return pmr_write_inner(&copy->result, node->code, made, error);
}

static hypso_status copy_subtree(struct object_window *window, const struct pmr_block *block,
                                 const struct pmr_node *inner, hypso_error *error)
{
    struct window_copy *copy = window->context;
    struct pmr_node made;
    TRY(copy_block(copy, &block->bounds, inner, &made, error));
    return pmr_is_stored(&made) ? pmr_link(&copy->result, block->code, error) : HYPSO_OK;
}

static hypso_status copy_objects(struct window_copy *copy, hypso_error *error)
{
    struct object_window *window = &copy->window;
    const hypso_store *store = copy->result.layer->store;
    sorter_init(&copy->slots, store->path, store->options.memory / 8, sizeof(uint64_t));
    object_load_init(&copy->listed, &copy->result, window->control);
    window->visit = list_object;
    window->take_subtree = window->source.tin ? NULL : copy_subtree;
    window->context = copy;
    TRY(window_run(window, error));
    TRY(id_index_add_sorted(&copy->listed.ids, &copy->slots, error));
    sorter_clear(&copy->slots);
    return object_load_flush(&copy->listed, error);
}

static hypso_status copy_points_of_leaf(struct window_copy *copy, const struct pmr_node *leaf,
                                        enum relation relation, struct pmr_node *made,
                                        hypso_error *error)
{
    const struct point_list *list = &copy->window.source.points;
    TRY(window_count_leaf(&copy->window, error));
    TRY(window_points(&copy->window, leaf, relation, error));
    for (size_t i = 0; i < list->points.count; i++) {
        const hypso_object point = point_as_object(list, i);
        note_object(&copy->result, &point);
    }
    copy->result.header.count += list->points.count;
    return points_write_leaf(&copy->result, leaf->code, made, list, 0, list->points.count, error);
}

/* A point lies in one leaf, so even the blocks astride the boundary are copied, and then merged. */
static hypso_status copy_points(struct window_copy *copy, const struct pmr_block *block,
                                struct pmr_node *made, hypso_error *error)
{
    struct pmr *pmr = &copy->window.source.pmr;
    *made = (struct pmr_node){0};
    enum relation relation = shape_relate(&copy->window.shape, &block->bounds, 2);
    if (relation == APART)
        return HYPSO_OK;
    struct pmr_node node;
    TRY(pmr_read(pmr, block->code, &node, error));
    if (!node.is_inner)
        return copy_points_of_leaf(copy, &node, relation, made, error);
    for (unsigned i = 0; i < pmr_fanout(pmr); i++) {
        if (!pmr_has_child(&node, i))
            continue;
        struct pmr_block child;
        struct pmr_node made_child;
        pmr_child(pmr, block, i, &child);
        TRY(copy_points(copy, &child, &made_child, error));
        pmr_mark_child(made, i, pmr_is_stored(&made_child));
    }
    return points_settle(&copy->result, block->code, made, error);
}

static hypso_status fill(struct window_copy *copy, struct txn *txn, const char *name,
                         hypso_error *error)
{
    static const char *const MODES[] = {"inclusive", "exclusive", "clipped"};
    const struct pmr *source = &copy->window.source.pmr;
    bool has_points = source->header.content == PMR_POINTS;
    hypso_layer *layer;
    TRY(layer_create(txn, name, has_points ? HYPSO_LAYER_POINTS : HYPSO_LAYER_VECTORS,
                     source->layer, &layer, error));
    snprintf(layer->recipe, sizeof layer->recipe, "window --mode %s", MODES[copy->window.mode]);
    if (copy->window.source.tin)
        pmr_create(&copy->result, layer, PMR_OBJECTS, 2, VECTORS_THRESHOLD);
    else
        pmr_create_like(&copy->result, layer, &source->header);
    copy->result.types = source->types;
    const struct pmr_block root = pmr_root(source);
    struct pmr_node made;
    TRY(has_points ? copy_points(copy, &root, &made, error) : copy_objects(copy, error));
    pmr_save(&copy->result);
    return HYPSO_OK;
}

hypso_status hypso_objects_window_into(hypso_layer *layer,
                                       const hypso_objects_window_options *options,
                                       const char *name, hypso_error *error)
{
    struct window_copy copy = {0};
    struct txn *txn = NULL;
    hypso_status status = window_open(&copy.window, layer, options, error);
    if (status == HYPSO_OK)
        status = txn_begin_write(layer->store, 0, &txn, error);
    if (status == HYPSO_OK)
        status = fill(&copy, txn, name, error);
    if (status == HYPSO_OK)
        status = window_save_recipe(copy.result.layer, options, error);
    status = object_load_close(&copy.listed, status, error);
    sorter_clear(&copy.slots);
    buffer_free(&copy.encoded);
    window_close(&copy.window);
    hypso_layer *made = copy.result.layer;
    pmr_close(&copy.result);
    return txn_end(txn, layer_finish(made, status, error), error);
}
