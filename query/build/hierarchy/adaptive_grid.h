/* The adaptive grid, which gives scattered points the cells that posts have: about the square root
 * of their number in columns and in rows, each with equally many points. */
#ifndef QUERY_BUILD_HIERARCHY_ADAPTIVE_GRID_H
#define QUERY_BUILD_HIERARCHY_ADAPTIVE_GRID_H

#include "engine/hierarchy/draft.h"

/* Zeroed, it is a lattice of unit cells around its posts. */
struct adaptive_grid {
    double *lines[2];     /* between the columns, and between the rows */
    uint32_t (*cells)[2]; /* each point's column and row */
};

/* Also lists the points in `order`, by X and then by Y. Free the grid even if this fails. */
hypso_status adaptive_grid_open(struct adaptive_grid *grid, const hypso_point3 *points,
                                uint32_t count, uint32_t *order, hypso_error *error);
void adaptive_grid_free(struct adaptive_grid *grid);

static inline hypso_box adaptive_grid_cell(const struct adaptive_grid *grid, uint32_t point,
                                           hypso_point at)
{
    if (!grid->cells)
        return (hypso_box){at.x - 0.5, at.y - 0.5, at.x + 0.5, at.y + 0.5};
    const double *x = grid->lines[0] + grid->cells[point][0];
    const double *y = grid->lines[1] + grid->cells[point][1];
    return (hypso_box){x[0], y[0], x[1], y[1]};
}

#endif
