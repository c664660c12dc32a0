/* The restricted quadtree of a square of posts in memory.
 *
 * Every rule only adds to the tree, so there is one least tree that obeys them all, whatever the
 * order in which they are applied:
 *
 *   - a side whose single triangle misses the tolerance has its midpoint on;
 *   - a node is split if a side's midpoint is on and those two triangles miss the tolerance;
 *   - a split node has all its midpoints on;
 *   - where a midpoint is on, the nodes on both sides exist, which is the 2:1 restriction;
 *   - under the 8-triangle rule, a midpoint is on unless a larger leaf lies beyond it.
 *
 * A block knows nothing of what lies past its border. restrict.h applies the same rules there. */
#ifndef QUERY_BUILD_RQT_BLOCK_H
#define QUERY_BUILD_RQT_BLOCK_H

#include "query/build/rqt/sector.h"

struct rqt_block {
    int side; /* in cells */
    bool eight_triangles;
    struct sector_error gauge;
    const double *heights; /* side + 1 rows of as many */
    bool has_voids;
    uint8_t *states;   /* for each post: of the node that it is the centre of, or of a midpoint */
    uint32_t *waiting; /* a stack of leaves to examine */
    size_t waiting_count;
};

/* Free the block even if this fails. */
hypso_status rqt_block_init(struct rqt_block *block, unsigned bits, double tolerance,
                            bool eight_triangles, hypso_error *error);
void rqt_block_free(struct rqt_block *block);

/* Starts again with the root as the only node. False if there is no valid cell. */
bool rqt_block_start(struct rqt_block *block, const double *heights, bool may_have_voids);
/* Makes a post a vertex. */
void rqt_block_force(struct rqt_block *block, int x, int y);

/* Either of these completes the tree. */
void rqt_block_top_down(struct rqt_block *block);
void rqt_block_bottom_up(struct rqt_block *block);

/* The node with centre (x, y) that reaches `half` posts from it, but for its code and summary. */
void rqt_block_node(const struct rqt_block *block, int x, int y, int half, struct rqt_node *node);

/* A child's centre, along one axis: `upper` is that axis's bit of the child's number. */
static inline int child_centre(int centre, int half, unsigned upper)
{
    return upper ? centre + half / 2 : centre - half / 2;
}

#endif
