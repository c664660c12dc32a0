/* Following contours from cell to cell within one square of a grid. */
#ifndef QUERY_CONTOUR_SQUARE_TRACER_H
#define QUERY_CONTOUR_SQUARE_TRACER_H

#include "query/contour/joiner.h"
#include "query/surface/grid_squares.h"

enum {
    STRETCH_CELLS = 16,
    STRETCHES = SQUARE_SIDE / STRETCH_CELLS,
    SQUARE_POSTS = SQUARE_STRIDE * SQUARE_STRIDE
};

/* A side of a cell. The cell is the index of its north-west post among the square's heights. */
struct entry_edge {
    int32_t cell;
    int32_t side;
};

/* Starts zeroed. */
struct square_tracer {
    /* Set by the caller. */
    struct rect cells;
    double heights[SQUARE_POSTS];
    const struct grid *grid;
    struct rect all_cells; /* lines go on past the square, but not past these */

    double lowest, highest;
    /* Of the posts along each stretch of a row, so that the search for rings skips most. */
    double stretch_lowest[SQUARE_SIDE][STRETCHES], stretch_highest[SQUARE_SIDE][STRETCHES];
    bool is_cell[SQUARE_STRIDE + SQUARE_POSTS]; /* from the row before the first */
    uint32_t entered[SQUARE_POSTS];             /* the last level, plus 1, to come in from north */
    ARRAY(struct entry_edge) rim;               /* the sides with no cell of the square beyond */

    ARRAY(struct fragment) fragments;
    ARRAY(hypso_point) points;
};

/* Call this whenever the square has changed. */
hypso_status square_tracer_prepare(struct square_tracer *tracer, hypso_error *error);
/* Adds to `fragments` and `points`. */
hypso_status square_tracer_trace(struct square_tracer *tracer, size_t level, double height,
                                 hypso_error *error);
void square_tracer_free(struct square_tracer *tracer);

#endif
