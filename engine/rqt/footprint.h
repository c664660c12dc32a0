/* Where a quadtree that was built from a grid lies on that grid's lattice. */
#ifndef ENGINE_RQT_FOOTPRINT_H
#define ENGINE_RQT_FOOTPRINT_H

#include "engine/grid/grid.h"

struct footprint {
    struct grid grid; /* only its anchor, steps, posts, scale and offset are set */
    unsigned bits;    /* the root starts at the north-west post and is 2^bits steps across */
};

/* A node's place, in the grid's columns and rows. */
struct square {
    int64_t column, row; /* of its north-west post */
    int64_t side;
};

/* The least footprint, of at least `least_bits`, whose root is `steps` or more across. */
struct footprint footprint_of_grid(const struct grid *grid, int64_t steps, unsigned least_bits);

void footprint_encode(const struct footprint *footprint, struct buffer *out);
/* A malformed one is recorded in `in`. */
struct footprint footprint_decode(struct scanner *in);

static inline struct square footprint_square(const struct footprint *footprint, struct code code)
{
    int64_t side = (int64_t)1 << (footprint->bits - code.level);
    return (struct square){footprint->grid.posts.west + code_x(code) * side,
                           footprint->grid.posts.north + code_y(code) * side, side};
}

/* Its cells, or its posts but for those of the east and south sides. */
static inline struct rect footprint_rect(const struct footprint *footprint, struct code code)
{
    const struct square square = footprint_square(footprint, code);
    return (struct rect){square.column, square.row, square.column + square.side,
                         square.row + square.side};
}

/* The node of a level that holds a post, or the cell south-east of it. */
static inline struct code footprint_code(const struct footprint *footprint, int64_t column,
                                         int64_t row, unsigned level)
{
    unsigned shift = footprint->bits - level;
    return code_of_xy((uint32_t)((column - footprint->grid.posts.west) >> shift),
                      (uint32_t)((row - footprint->grid.posts.north) >> shift), level);
}

static inline double footprint_metres(const struct footprint *footprint, double stored)
{
    return stored * footprint->grid.scale + footprint->grid.offset;
}

/* Sets the fractional column and row of a point. False unless it lies among the posts. */
bool footprint_position(const struct footprint *footprint, const hypso_layer *layer,
                        hypso_point point, hypso_point *position);

/* As layer_damaged(), and says where the node lies. */
hypso_status footprint_damaged(const struct footprint *footprint, const hypso_layer *layer,
                               struct code code, const char *what, hypso_error *error);

#endif
