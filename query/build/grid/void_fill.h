/* Filling small holes in a grid that is being written. A hole is a set of voids that join along
 * rows and columns and have valid posts all round. Each of its posts becomes the mean of its four
 * neighbours, so the fill is a membrane: it continues a plane, and makes no new summit or pit. */
#ifndef QUERY_BUILD_GRID_VOID_FILL_H
#define QUERY_BUILD_GRID_VOID_FILL_H

#include "engine/grid/grid_writer.h"
#include "query/build/grid/placed_source.h"

struct void_fill {
    const struct placed_source *placed; /* only holes that meet these are filled */
    size_t count;
    double metres; /* the most that a hole may measure, both east to west and north to south */
    const hypso_control *control;
    unsigned threads;

    uint64_t holes, posts; /* that were filled */
    int64_t reach;         /* how many posts past a source those can lie */
};

/* Refuses a size of hole that the memory does not allow. */
hypso_status void_fill_check(const hypso_layer *layer, const struct grid *grid, double metres,
                             hypso_error *error);

/* The writer must be flushed, and the layer's header describe the grid. Leaves it flushed. */
hypso_status fill_voids(struct void_fill *fill, struct grid_writer *writer, struct grid *grid,
                        hypso_error *error);

#endif
