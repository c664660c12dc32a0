/* The quadtree engine: nodes of any content under locational codes, in 1 to 8 dimensions.
 *
 * A node needs no parent, so a linear quadtree stores only its leaves, and a tree of one dimension
 * with all its nodes on one level is a table under integer keys.
 *
 * A `struct tree` is one thread's handle. Many may read a tree at once. While one changes it, no
 * other thread may use that tree, and the layer's other trees only for reading. */
#ifndef ENGINE_TREE_H
#define ENGINE_TREE_H

#include "engine/layer.h"

enum { MAX_TREE_PAGE_BITS = 12, MAX_TREE_NODE = (1 << 29) - 1, TREE_RECENT_PAGES = 16 };

enum tree_packing {
    TREE_PACK_PLAIN,     /* for nodes that are compressed already */
    TREE_PACK_ZSTD,      /* the nodes one after another */
    TREE_PACK_TRANSPOSED /* every node's first byte, then every second: for alike, small nodes */
};

/* Part of the format: a tree must always be opened with the same shape. */
struct tree_shape {
    uint8_t number; /* among the layer's trees */
    uint8_t dimensions;
    /* A page holds this many levels below its root. Times dimensions, at most MAX_TREE_PAGE_BITS.
     */
    uint8_t page_depth;
    /* The same for the top page, from 1 to page_depth: see tree_top_depth(). */
    uint8_t top_depth;
    enum tree_packing packing;
};

/* The top_depth with which `deepest_level` ends a page, so that the lowest pages are full. */
static inline uint8_t tree_top_depth(unsigned deepest_level, unsigned page_depth)
{
    return (uint8_t)(deepest_level ? (deepest_level - 1) % page_depth + 1 : 1);
}

struct tree {
    hypso_layer *layer;
    struct tree_shape shape;
    struct cached_page *recent[TREE_RECENT_PAGES];  /* pinned, the latest first */
    uint64_t retrieves, inserts, deletes, rewrites; /* added to the store's when closed */
};

/* Borrowed until the next call on the handle, and not aligned. */
struct node {
    struct code code;
    const uint8_t *data; /* NULL if there is no such node */
    size_t size;
};

void tree_open(struct tree *tree, hypso_layer *layer, struct tree_shape shape);
/* Accepts a zeroed handle. */
void tree_close(struct tree *tree);

hypso_status tree_retrieve(struct tree *tree, struct code code, struct node *node,
                           hypso_error *error);
/* Adds or replaces a node, which may be empty. `data` must not be borrowed from this tree. */
hypso_status tree_insert(struct tree *tree, struct code code, const void *data, size_t size,
                         hypso_error *error);
/* Leaves the node's descendants. Deleting what is absent does nothing. */
hypso_status tree_delete(struct tree *tree, struct code code, hypso_error *error);

/* The deepest node at or above `code`. Counts as one retrieve. */
hypso_status tree_locate(struct tree *tree, struct code code, struct node *node,
                         hypso_error *error);

enum tree_turn { TREE_DESCEND, TREE_SKIP, TREE_STOP };

/* `turn` starts as TREE_DESCEND. node->data is NULL where only descendants are stored. */
typedef hypso_status tree_visit_fn(void *context, const struct node *node, enum tree_turn *turn,
                                   hypso_error *error);

/* Visits, parents first and in Morton order, every place at or under `root` that has a node at or
 * under it. Pages under a skipped place are not read. The visitor may use the handle. */
hypso_status tree_walk(struct tree *tree, struct code root, tree_visit_fn *visit, void *context,
                       hypso_error *error);

#endif
