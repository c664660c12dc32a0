#include "engine/geometry/box_tree.h"

hypso_status box_tree_open(struct box_tree *tree, size_t count, hypso_error *error)
{
    *tree = (struct box_tree){.count = count, .tier_starts = {0, count}};
    for (size_t size = count; size > 1; tree->top++) {
        size = ((size - 1) >> BOX_TREE_BITS) + 1;
        tree->tier_starts[tree->top + 2] = tree->tier_starts[tree->top + 1] + size;
    }
    tree->boxes = malloc(box_tree_bytes(tree));
    return tree->boxes ? HYPSO_OK : FAIL_MEMORY(error);
}

void box_tree_build(struct box_tree *tree)
{
    for (unsigned tier = 0; tier < tree->top; tier++) {
        const hypso_box *lower = tree->boxes + tree->tier_starts[tier];
        hypso_box *upper = tree->boxes + tree->tier_starts[tier + 1];
        for (size_t i = 0; lower + i < upper; i++) {
            hypso_box *parent = &upper[i >> BOX_TREE_BITS];
            *parent = i % (1U << BOX_TREE_BITS) ? box_joining(*parent, lower[i]) : lower[i];
        }
    }
}

void box_tree_free(struct box_tree *tree)
{
    free(tree->boxes);
    *tree = (struct box_tree){0};
}

size_t box_tree_next(const struct box_tree *tree, size_t from, box_test_fn *test,
                     const void *context)
{
    while (from < tree->count) {
        /* Start at the highest box that begins here, and go down while the boxes pass. */
        unsigned tier = from ? (unsigned)__builtin_ctzll(from) / BOX_TREE_BITS : tree->top;
        while (test(context,
                    tree->boxes[tree->tier_starts[tier] + (from >> (BOX_TREE_BITS * tier))])) {
            if (tier == 0)
                return from;
            tier--;
        }
        from += (size_t)1 << (BOX_TREE_BITS * tier);
    }
    return tree->count;
}

bool box_test_meets(const void *context, hypso_box box)
{
    return boxes_meet(*(const hypso_box *)context, box);
}
