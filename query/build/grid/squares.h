/* The squares of a layer's posts that a load's sources bear on, as a list of tasks. */
#ifndef QUERY_BUILD_GRID_SQUARES_H
#define QUERY_BUILD_GRID_SQUARES_H

#include "query/build/grid/placed_source.h"

struct task_square {
    uint64_t order;
    int32_t x, y;
    uint32_t source;
};

typedef ARRAY(struct task_square) task_squares;

struct square_cutting {
    unsigned bits; /* a square has 2^bits posts on a side */
    /* Squares go row by row within upright panels that are 2^panel_bits squares wide. In a row
     * they leap about, so that threads at work side by side seldom wait for the same file. */
    unsigned panel_bits;
    int64_t margin; /* posts to add round each source */
    struct rect clip;
    uint64_t memory; /* for the list */
};

/* A square is listed once for each source that meets it. */
hypso_status list_squares(const struct placed_source *placed, size_t count,
                          struct square_cutting cutting, task_squares *squares, hypso_error *error);

#endif
