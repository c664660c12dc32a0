/* One page of a tree, in memory and as stored. Private to the tree. */
#ifndef ENGINE_TREE_PAGE_H
#define ENGINE_TREE_PAGE_H

#include "engine/tree.h"

struct tree_slot {
    uint32_t offset;
    uint32_t size : 29;
    uint32_t present : 1;
    uint32_t has_page : 1; /* on the page's last level: a page hangs under this place */
    uint32_t occupied : 1; /* there is a node at or under this place */
};

/* Slots lie in heap order. Slot 0 is the page's root, whose node belongs to the page above unless
 * this is the top page. */
struct tree_page {
    struct tree_shape shape;
    struct buffer nodes;
    size_t live_bytes;
    size_t slot_count;
    struct tree_slot slots[];
};

/* Its context is a `struct tree`. */
extern const struct page_type tree_page_type;

static inline size_t tree_level_start(unsigned dimensions, unsigned depth)
{
    size_t start = 0;
    for (unsigned i = 0; i < depth; i++)
        start = (start << dimensions) + 1;
    return start;
}

size_t tree_page_bytes(const struct tree_page *page);

hypso_status tree_page_set(struct tree_page *page, size_t slot, const void *data, size_t size,
                           hypso_error *error);
void tree_page_unset(struct tree_page *page, size_t slot);
void tree_page_link(struct tree_page *page, size_t slot, bool has_page);

#endif
