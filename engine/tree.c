#include "engine/tree.h"

#include "engine/tree_page.h"

/* Where a node is kept. Good until the handle turns to another page. */
struct place {
    struct cached_page *cached;
    struct tree_page *page;
    size_t slot;
};

void tree_open(struct tree *tree, hypso_layer *layer, struct tree_shape shape)
{
    *tree = (struct tree){.layer = layer, .shape = shape};
}

void tree_close(struct tree *tree)
{
    if (!tree->layer)
        return;
    for (size_t i = 0; i < TREE_RECENT_PAGES; i++)
        page_cache_unpin(&tree->layer->cache, tree->recent[i]);
    store_count(tree->layer->store, COUNT_RETRIEVES, tree->retrieves);
    store_count(tree->layer->store, COUNT_INSERTS, tree->inserts);
    store_count(tree->layer->store, COUNT_DELETES, tree->deletes);
    store_count(tree->layer->store, COUNT_REWRITES, tree->rewrites);
    *tree = (struct tree){0};
}

static unsigned page_level_of(const struct tree *tree, unsigned level)
{
    unsigned top = tree->shape.top_depth;
    return level <= top ? 0 : level - 1 - (level - top - 1) % tree->shape.page_depth;
}

static hypso_status find_place(struct tree *tree, struct code code, struct place *place,
                               hypso_error *error);

/* Pins a page that the handle does not hold. An empty one is checked against the page above, so
 * that a lost page is never taken for empty space. */
static hypso_status pin_page(struct tree *tree, struct code root, struct cached_page **cached,
                             hypso_error *error)
{
    hypso_layer *layer = tree->layer;
    const struct page_key key = {root, layer->id, tree->shape.number};
    TRY(page_cache_pin(&layer->cache, key, &tree_page_type, tree, cached, error));
    const struct tree_page *page = (*cached)->content;
    if (page->slots[0].occupied || root.level == 0)
        return HYPSO_OK;
    struct place above;
    hypso_status status = find_place(tree, root, &above, error);
    if (status == HYPSO_OK && above.page->slots[above.slot].has_page)
        status = layer_damaged(layer, "a page is missing", error);
    if (status != HYPSO_OK)
        page_cache_unpin(&layer->cache, *cached);
    return status;
}

static hypso_status turn_to_page(struct tree *tree, struct code root, hypso_error *error)
{
    struct cached_page **recent = tree->recent;
    size_t at = 0;
    while (at < TREE_RECENT_PAGES && !(recent[at] && code_equal(recent[at]->key.code, root)))
        at++;
    struct cached_page *cached = NULL;
    if (at < TREE_RECENT_PAGES) {
        cached = recent[at];
    } else {
        TRY(pin_page(tree, root, &cached, error));
        page_cache_unpin(&tree->layer->cache, recent[--at]);
    }
    for (; at > 0; at--)
        recent[at] = recent[at - 1];
    recent[0] = cached;
    return HYPSO_OK;
}

static hypso_status find_place(struct tree *tree, struct code code, struct place *place,
                               hypso_error *error)
{
    unsigned dimensions = tree->shape.dimensions;
    if (code.level * dimensions > CODE_BITS)
        return layer_damaged(tree->layer, "a tree is too deep", error);
    struct code root = code_ancestor(code, dimensions, page_level_of(tree, code.level));
    if (!tree->recent[0] || !code_equal(tree->recent[0]->key.code, root))
        TRY(turn_to_page(tree, root, error));
    unsigned depth = code.level - root.level;
    size_t within = (size_t)code.morton & (((size_t)1 << (depth * dimensions)) - 1);
    *place = (struct place){tree->recent[0], tree->recent[0]->content,
                            tree_level_start(dimensions, depth) + within};
    return HYPSO_OK;
}

static struct node node_at(struct place place, struct code code)
{
    const struct tree_slot slot = place.page->slots[place.slot];
    return (struct node){code, slot.present ? place.page->nodes.data + slot.offset : NULL,
                         slot.size};
}

hypso_status tree_retrieve(struct tree *tree, struct code code, struct node *node,
                           hypso_error *error)
{
    tree->retrieves++;
    struct place place;
    TRY(find_place(tree, code, &place, error));
    *node = node_at(place, code);
    return HYPSO_OK;
}

/* Records a change to a page, and tells the pages above if it came into being or emptied. */
static hypso_status settle(struct tree *tree, struct place place, bool was_occupied,
                           hypso_error *error)
{
    for (;;) {
        page_cache_changed(&tree->layer->cache, place.cached, tree_page_bytes(place.page));
        bool occupied = place.page->slots[0].occupied;
        struct code root = place.cached->key.code;
        if (occupied == was_occupied)
            return HYPSO_OK;
        if (root.level == 0) {
            layer_note_tree(tree->layer, tree->shape.number);
            return HYPSO_OK;
        }
        TRY(find_place(tree, root, &place, error));
        was_occupied = place.page->slots[0].occupied;
        tree_page_link(place.page, place.slot, occupied);
    }
}

hypso_status tree_insert(struct tree *tree, struct code code, const void *data, size_t size,
                         hypso_error *error)
{
    tree->inserts++;
    struct place place;
    TRY(find_place(tree, code, &place, error));
    bool was_occupied = place.page->slots[0].occupied;
    tree->rewrites += place.page->slots[place.slot].present;
    TRY(tree_page_set(place.page, place.slot, data, size, error));
    return settle(tree, place, was_occupied, error);
}

hypso_status tree_delete(struct tree *tree, struct code code, hypso_error *error)
{
    tree->deletes++;
    struct place place;
    TRY(find_place(tree, code, &place, error));
    if (!place.page->slots[place.slot].present)
        return HYPSO_OK;
    tree_page_unset(place.page, place.slot);
    return settle(tree, place, true, error);
}

/* The deepest level on the way to `code` whose page exists. Going down reads no empty page. */
static hypso_status deepest_stored_level(struct tree *tree, struct code code, unsigned *level,
                                         hypso_error *error)
{
    unsigned dimensions = tree->shape.dimensions;
    unsigned bottom = tree->shape.top_depth;
    for (size_t i = 0; i < TREE_RECENT_PAGES && tree->recent[i]; i++) {
        struct code root = tree->recent[i]->key.code;
        const struct tree_page *page = tree->recent[i]->content;
        if (root.level >= bottom && root.level < code.level && page->slots[0].occupied &&
            code_equal(root, code_ancestor(code, dimensions, root.level))) {
            bottom = root.level + tree->shape.page_depth;
            break;
        }
    }
    for (; bottom < code.level; bottom += tree->shape.page_depth) {
        struct place place;
        TRY(find_place(tree, code_ancestor(code, dimensions, bottom), &place, error));
        if (!place.page->slots[place.slot].has_page)
            break;
    }
    *level = MIN(bottom, code.level);
    return HYPSO_OK;
}

hypso_status tree_locate(struct tree *tree, struct code code, struct node *node, hypso_error *error)
{
    tree->retrieves++;
    unsigned dimensions = tree->shape.dimensions;
    unsigned level;
    TRY(deepest_stored_level(tree, code, &level, error));
    for (code = code_ancestor(code, dimensions, level);; code = code_parent(code, dimensions)) {
        struct place place;
        TRY(find_place(tree, code, &place, error));
        while (place.slot >> dimensions > 1 && !place.page->slots[place.slot].present) {
            place.slot = (place.slot - 1) >> dimensions;
            code = code_parent(code, dimensions);
        }
        *node = node_at(place, code);
        if (node->data || code.level == 0)
            return HYPSO_OK;
    }
}

struct tree_walk {
    struct tree *tree;
    tree_visit_fn *visit;
    void *context;
    bool stopped;
};

static hypso_status walk_from(struct tree_walk *walk, struct code code, hypso_error *error)
{
    struct tree *tree = walk->tree;
    unsigned dimensions = tree->shape.dimensions;
    struct place place;
    TRY(find_place(tree, code, &place, error));
    const struct tree_slot slot = place.page->slots[place.slot];
    if (!slot.occupied)
        return HYPSO_OK;
    size_t first_child = (place.slot << dimensions) + 1;
    size_t end = MIN(first_child + ((size_t)1 << dimensions), place.page->slot_count);
    bool has_children = slot.has_page;
    for (size_t child = first_child; child < end && !has_children; child++)
        has_children = place.page->slots[child].occupied;

    const struct node node = node_at(place, code);
    enum tree_turn turn = TREE_DESCEND;
    tree->retrieves += slot.present;
    TRY(walk->visit(walk->context, &node, &turn, error));
    walk->stopped = turn == TREE_STOP;
    if (turn == TREE_DESCEND && has_children)
        for (unsigned child = 0; child < 1U << dimensions && !walk->stopped; child++)
            TRY(walk_from(walk, code_child(code, dimensions, child), error));
    return HYPSO_OK;
}

hypso_status tree_walk(struct tree *tree, struct code root, tree_visit_fn *visit, void *context,
                       hypso_error *error)
{
    struct tree_walk walk = {tree, visit, context, false};
    return walk_from(&walk, root, error);
}
