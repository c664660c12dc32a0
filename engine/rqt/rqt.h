/* The restricted quadtree layer, and one thread's access to its nodes.
 *
 * To walk it, retrieve CODE_ROOT, and from an inner node code_child(code, 2, i) for each bit i of
 * its `quarters`. footprint_square() places a node on the lattice, and grid_point() with
 * footprint.grid turns columns and rows into coordinates. Rows count southward. */
#ifndef ENGINE_RQT_RQT_H
#define ENGINE_RQT_RQT_H

#include "engine/rqt/rqt_node.h"

struct rqt {
    struct footprint footprint;
    uint8_t rule; /* 4 or 8 */
    bool bottom_up;
    double tolerance, greatest_error; /* metres */
    uint64_t nodes, leaves, triangles;
};

/* The level of the atomic nodes, which are two cells across. */
static inline unsigned rqt_deepest_level(const struct rqt *rqt)
{
    return rqt->footprint.bits - 1;
}

hypso_status rqt_of_layer(const hypso_layer *layer, struct rqt *rqt, hypso_error *error);
/* Writes the header. */
void rqt_describe(const struct rqt *rqt, hypso_layer *layer);

struct rqt_reader {
    struct rqt rqt;
    struct tree tree;
    /* Set for a build: heights are in the grid's stored values, and blocks may be unloaded. */
    bool building;
};

/* Heights come in metres. Close the reader even if this fails. */
hypso_status rqt_reader_open(struct rqt_reader *reader, hypso_layer *layer, hypso_error *error);
/* For a layer that is being built, and has no header yet. */
void rqt_reader_start(struct rqt_reader *reader, hypso_layer *layer, const struct rqt *rqt);
/* Accepts a zeroed reader. */
void rqt_reader_close(struct rqt_reader *reader);

/* The root, or a child that its parent names: a leaf or an inner node. */
hypso_status rqt_retrieve(struct rqt_reader *reader, struct code code, struct rqt_node *node,
                          hypso_error *error);

/* The node at `code`, or the leaf above it, or else RQT_NONE. */
hypso_status rqt_locate(struct rqt_reader *reader, struct code code, struct rqt_node *node,
                        hypso_error *error);

/* The same beyond a side of `code`. */
hypso_status rqt_neighbour(struct rqt_reader *reader, struct code code, enum rqt_side side,
                           struct rqt_node *node, hypso_error *error);

/* The height at a fractional column and row, or NaN off the mesh. `leaf` starts as RQT_NONE, and is
 * left as the leaf that holds the position, which spares a nearby call the search. */
hypso_status rqt_height_at(struct rqt_reader *reader, hypso_point position, struct rqt_node *leaf,
                           double *height, hypso_error *error);

#endif
