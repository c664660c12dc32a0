/* A grid's cells, in squares that are worked on alone. A cell has the column and row of its
 * north-west post. */
#ifndef QUERY_SURFACE_GRID_SQUARES_H
#define QUERY_SURFACE_GRID_SQUARES_H

#include "query/surface/post_source.h"

#include <hypso/triangle.h>

enum { SQUARE_BITS = 7, SQUARE_SIDE = 1 << SQUARE_BITS, SQUARE_STRIDE = SQUARE_SIDE + 1 };

struct square_place {
    int32_t x, y;
};

struct cell_square {
    struct rect cells;                             /* empty if nothing was read */
    double heights[SQUARE_STRIDE * SQUARE_STRIDE]; /* from the first cell's post on */
    struct post_reader reader;
};

struct grid_squares {
    struct grid grid;
    struct rect cells;
    double floor;
    ARRAY(struct square_place) places; /* in Morton order */
    struct cell_square *held;          /* one for each worker */
    unsigned workers;
};

/* The cells that meet a box. */
struct rect grid_cells_meeting(const struct grid *grid, hypso_box box);

/* Lists the squares of `cells`, but for wide areas that are void or lower than `floor`. It takes
 * fewer `workers` if the memory budget is small. Close it even if this fails. */
hypso_status grid_squares_open(struct grid_squares *squares, hypso_layer *layer, struct rect cells,
                               double floor, unsigned workers, hypso_error *error);
void grid_squares_close(struct grid_squares *squares);

/* Reads square `index` into held[worker], unless it is all void or lower than the floor. */
hypso_status grid_squares_read(struct grid_squares *squares, size_t index, unsigned worker,
                               hypso_error *error);

/* The `triangles` of a kind that has posts: two in each cell whose four posts are valid, either
 * side of the diagonal from north-west to south-east. */
hypso_status grid_triangles(hypso_layer *layer, hypso_box box, hypso_triangles_fn *visit,
                            void *context, hypso_error *error);
hypso_status square_triangles(const struct cell_square *square, hypso_triangles_fn *visit,
                              void *context, hypso_error *error);

#endif
