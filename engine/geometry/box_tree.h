/* A packed tree over a fixed list of boxes: each tier bounds the one below, eight at a time. It
 * works well when boxes that are near in the list are near on the map. */
#ifndef ENGINE_GEOMETRY_BOX_TREE_H
#define ENGINE_GEOMETRY_BOX_TREE_H

#include "engine/geometry/box.h"

enum { BOX_TREE_BITS = 3, MAX_BOX_TREE_TIERS = 12 };

/* Starts zeroed. */
struct box_tree {
    hypso_box *boxes; /* the list, then the tiers above it */
    size_t count;
    unsigned top;
    size_t tier_starts[MAX_BOX_TREE_TIERS + 1];
};

/* Must pass every box that contains one that it passes. */
typedef bool box_test_fn(const void *context, hypso_box box);

/* Makes room for `count` boxes, from 1 to 2^32. Fill them in, then call box_tree_build(). */
hypso_status box_tree_open(struct box_tree *tree, size_t count, hypso_error *error);
void box_tree_build(struct box_tree *tree);
void box_tree_free(struct box_tree *tree);

static inline size_t box_tree_bytes(const struct box_tree *tree)
{
    return tree->tier_starts[tree->top + 1] * sizeof *tree->boxes;
}

/* The first box at or after `from` that passes, or `count` if there is none. */
size_t box_tree_next(const struct box_tree *tree, size_t from, box_test_fn *test,
                     const void *context);

/* A box_test_fn whose context is a hypso_box. */
bool box_test_meets(const void *context, hypso_box box);

#endif
