/* Burning the heights of points, lines and polygons into a square of cells. */
#ifndef QUERY_BUILD_RASTERIZE_BURN_H
#define QUERY_BUILD_RASTERIZE_BURN_H

#include "query/build/rasterize/cell_map.h"

#include <hypso/rasterize.h>

enum { BURN_SIDE = 256, BURN_CELLS = BURN_SIDE * BURN_SIDE };

/* One thread's. Starts zeroed but for the first two. */
struct burner {
    struct cell_map map;
    hypso_cell_rule rule;
    struct rect cells; /* at most BURN_SIDE across */
    double values[BURN_CELLS];
    uint64_t counts[BURN_CELLS];
    uint8_t crossings[BURN_SIDE][BURN_SIDE + 1]; /* their parity; zeros between polygons */

    /* The object in hand, on the lattice. */
    uint32_t type;
    ARRAY(hypso_point) places;
    ARRAY(double) heights;
    ARRAY(size_t) part_ends;
    ARRAY(bool) holes;
};

void burner_free(struct burner *burner);

/* Starts on empty cells. */
void burner_clear(struct burner *burner, struct rect cells);
/* Gives the cells' heights, with NaN where there is none; `stride` counts floats in a row. */
void burner_read(const struct burner *burner, float *heights, size_t stride);

/* A hypso_points_fn. */
hypso_status burn_points(void *context, const hypso_point3 *points, const uint64_t *ids,
                         size_t count, hypso_error *error);

/* Takes an object in hand, level at `height`, or if that is NaN at its third coordinates. */
hypso_status burner_take(struct burner *burner, const hypso_object *object, double height,
                         hypso_error *error);
/* Whether it gave a height to any of the cells. */
bool burn_taken(struct burner *burner);
/* Whether it would to any cell of the grid. Spoils the cells. */
bool taken_meets_a_cell(struct burner *burner);

#endif
