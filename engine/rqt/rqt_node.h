/* A node of a restricted quadtree (Sivan, section 3.2), and the triangles of a leaf.
 *
 * Vertices are numbered as on the left, with north up. Children, and the cells of an atomic leaf,
 * are numbered as on the right.
 *
 *     0 1 2
 *     3 4 5      0 1
 *     6 7 8      2 3
 */
#ifndef ENGINE_RQT_RQT_NODE_H
#define ENGINE_RQT_RQT_NODE_H

#include "engine/rqt/footprint.h"
#include "engine/rqt/heights.h"

enum {
    RQT_VERTICES = 9,
    RQT_CENTRE = 4,
    RQT_MAX_TRIANGLES = 8,
    RQT_ALL = 15, /* sides, cells or children */
    MAX_RQT_NODE_BYTES = 1 + RQT_VERTICES * MAX_HEIGHT_BYTES
};

/* Counter-clockwise. */
enum rqt_side { RQT_WEST, RQT_SOUTH, RQT_EAST, RQT_NORTH, RQT_SIDES };

/* The outer vertices, counter-clockwise. Side s runs from entry 2s through 2s + 1 to 2s + 2. */
static const uint8_t RQT_RING[] = {0, 3, 6, 7, 8, 5, 2, 1, 0};

enum rqt_node_kind {
    RQT_LEAF,
    RQT_INNER,
    RQT_UNLOADED, /* stands for a block during a build; never in a finished layer */
    RQT_NONE      /* no valid cell lies here */
};

struct rqt_node {
    struct code code;
    enum rqt_node_kind kind;
    /* A bit for each quarter that has triangles. For an inner node these are its children. A leaf
     * has all four, unless it is atomic (two cells across) and next to a void. */
    uint8_t quarters;
    bool whole;                   /* triangles cover all of it: there is no void */
    uint8_t midpoints;            /* a bit for each side whose optional vertex is on */
    double lowest, highest;       /* exactly, of the vertices at or under the node */
    double heights[RQT_VERTICES]; /* of a leaf; only those in rqt_node_vertices() are set */
};

static inline enum rqt_side rqt_opposite(enum rqt_side side)
{
    return side ^ 2;
}

/* The two quarters along a side, as bits. */
static inline unsigned rqt_side_quarters(enum rqt_side side)
{
    return 0x3ac5 >> 4 * side & RQT_ALL;
}

/* The sides that these quarters touch, as bits. */
unsigned rqt_quarter_sides(unsigned quarters);

/* Moves to the place of the same size beyond a side. False at the root's edge. */
static inline bool rqt_step(struct code *code, enum rqt_side side)
{
    return code_step(code, 2, side % 2, side == RQT_WEST || side == RQT_NORTH ? -1 : 1);
}

/* The column and row of a vertex. */
static inline int64_t rqt_vertex_column(struct square square, unsigned vertex)
{
    return square.column + vertex % 3 * (square.side / 2);
}

static inline int64_t rqt_vertex_row(struct square square, unsigned vertex)
{
    return square.row + vertex / 3 * (square.side / 2);
}

/* A bit for each vertex that a leaf's triangles use. */
unsigned rqt_node_vertices(const struct rqt_node *leaf);

/* Lists a leaf's triangles, counter-clockwise around the centre from the north-west corner. Each
 * is RQT_CENTRE and then two outer vertices, counter-clockwise from above. Returns their number. */
size_t rqt_node_triangles(const struct rqt_node *leaf, uint8_t triangles[RQT_MAX_TRIANGLES][3]);

static inline unsigned rqt_node_triangle_count(const struct rqt_node *leaf)
{
    static const uint8_t bits_set[] = {0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4};
    return leaf->quarters == RQT_ALL ? 4U + bits_set[leaf->midpoints]
                                     : 2U * bits_set[leaf->quarters];
}

/* The height of a leaf at (east, south) of its centre, each from -1 to 1, in a quarter that it has.
 * Exact at the vertices. */
double rqt_node_height(const struct rqt_node *leaf, double east, double south);

/* Returns the size. Sets a leaf's `lowest` and `highest` from its heights. */
size_t rqt_node_encode(struct rqt_node *node, uint8_t out[MAX_RQT_NODE_BYTES]);
/* Sets all but the code. False if the bytes are malformed. */
bool rqt_node_decode(const uint8_t *data, size_t size, struct rqt_node *node);

#endif
