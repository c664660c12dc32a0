#include "engine/grid/grid_changes.h"

struct change_search {
    hypso_layer *layer;
    uint32_t revision;
    struct grid_changes *changes;
};

/* No write takes a page of posts away, so the summaries lead to all that ever changed. */
static hypso_status visit_summary(void *context, const struct node *node, enum tree_turn *turn,
                                  hypso_error *error)
{
    const struct change_search *search = context;
    hypso_layer *layer = search->layer;
    if (node->code.level < PAGE_LEVEL)
        return HYPSO_OK;
    *turn = TREE_SKIP;
    struct page_bytes page;
    TRY(layer_retrieve_page(layer, (struct page_key){node->code, layer->id, GRID_TREE_POSTS}, &page,
                            error));
    const bool exists = page.data != NULL;
    free(page.copy);
    if (!exists)
        return layer_damaged(layer, "a page of posts is missing", error);
    return page.generation > search->revision
               ? ARRAY_PUSH(&search->changes->pages, (uint64_t)node->code.morton, error)
               : HYPSO_OK;
}

hypso_status grid_changes_since(hypso_layer *layer, uint32_t revision, struct grid_changes *changes,
                                hypso_error *error)
{
    struct change_search search = {layer, revision, changes};
    struct tree summaries;
    changes->pages.count = 0;
    changes->level = PAGE_LEVEL;
    grid_summaries_open(&summaries, layer);
    const hypso_status status = tree_walk(&summaries, CODE_ROOT, visit_summary, &search, error);
    tree_close(&summaries);
    return status;
}

void grid_changes_free(struct grid_changes *changes)
{
    ARRAY_FREE(&changes->pages);
}

static bool has_change_under(const struct grid_changes *changes, struct code code)
{
    const unsigned shift = 2 * (changes->level - code.level);
    size_t first = 0;
    for (size_t past = changes->pages.count; first < past;) {
        const size_t middle = (first + past) / 2;
        if (changes->pages.items[middle] >> shift < code.morton)
            first = middle + 1;
        else
            past = middle;
    }
    return first < changes->pages.count && changes->pages.items[first] >> shift == code.morton;
}

static bool meet_under(const struct grid_changes *changes, struct code code, struct rect posts)
{
    if (rect_is_empty(rect_meet(grid_node_posts(code), posts)) || !has_change_under(changes, code))
        return false;
    for (unsigned child = 0; child < 4 && code.level < changes->level; child++)
        if (meet_under(changes, code_child(code, 2, child), posts))
            return true;
    return code.level == changes->level;
}

bool grid_changes_meet(const struct grid_changes *changes, struct rect posts)
{
    return meet_under(changes, CODE_ROOT, posts);
}
