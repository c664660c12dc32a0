/* Bjorke's balanced point quadtree: the point nearest to the mean of a set splits it in four. */
#ifndef ENGINE_GEOMETRY_POINT_QUADTREE_H
#define ENGINE_GEOMETRY_POINT_QUADTREE_H

#include "engine/geometry/triangulation.h"

#define QUADTREE_NONE UINT32_MAX

/* Node i holds vertex i, and node 0 is the root. */
struct quadtree_node {
    uint32_t children[4];
    hypso_box bounds; /* of the vertices at and under it */
};

/* Reorders the vertices, which must be distinct, and fills a node for each. */
void point_quadtree_build(struct vertex *vertices, size_t count, struct quadtree_node *nodes);

/* The child of a node at `split` in which a point belongs. */
static inline unsigned quadtree_child(hypso_point split, hypso_point point)
{
    return (point.x >= split.x) | (unsigned)(point.y >= split.y) << 1;
}

#endif
