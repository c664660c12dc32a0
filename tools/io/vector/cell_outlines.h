/* The polygons that the set cells of a mask make up. Cells that touch only at a corner are apart,
 * and no ring touches itself, so the polygons are valid by the rules of Simple Features. */
#ifndef TOOLS_IO_VECTOR_CELL_OUTLINES_H
#define TOOLS_IO_VECTOR_CELL_OUTLINES_H

#include "tools/io/vector/feature_file.h"

struct cell_mask {
    /* 0 or 1, row by row, within a border of zeros one cell wide. Tracing overwrites them. */
    uint8_t *cells;
    size_t columns, rows; /* without the border */
    hypso_lattice lattice;
    int64_t column, row; /* of the first cell, on the lattice */
};

static inline uint8_t *cell_mask_at(const struct cell_mask *mask, size_t column, size_t row)
{
    return mask->cells + (row + 1) * (mask->columns + 2) + column + 1;
}

/* Outer rings run counter-clockwise, and holes clockwise. */
hypso_status cell_outlines_write(const struct cell_mask *mask, struct feature_file *file,
                                 hypso_error *error);

#endif
