/* Where a grid has changed. A page's key holds the generation that wrote it, in every format and
 * whichever release wrote it, so this needs no log that a writer could fail to keep. */
#ifndef ENGINE_GRID_GRID_CHANGES_H
#define ENGINE_GRID_GRID_CHANGES_H

#include "engine/grid/grid.h"

/* Starts zeroed. */
struct grid_changes {
    ARRAY(uint64_t) pages; /* the Morton numbers of pages of posts, in order */
    unsigned level;        /* of those: PAGE_LEVEL, or in tests a deeper one */
};

/* Lists the pages that were written after a revision. Any post outside them is as it was then. The
 * layer should be a snapshot, which lends its pages without copying them. */
hypso_status grid_changes_since(hypso_layer *layer, uint32_t revision, struct grid_changes *changes,
                                hypso_error *error);
void grid_changes_free(struct grid_changes *changes);

static inline struct rect grid_changes_rect(const struct grid_changes *changes, size_t index)
{
    return grid_node_posts((struct code){changes->pages.items[index], changes->level});
}

/* Whether any of these posts may have changed. */
bool grid_changes_meet(const struct grid_changes *changes, struct rect posts);

#endif
