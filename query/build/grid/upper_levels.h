/* Bringing a grid's summaries and overviews up to date, once its posts have changed. */
#ifndef QUERY_BUILD_GRID_UPPER_LEVELS_H
#define QUERY_BUILD_GRID_UPPER_LEVELS_H

#include "engine/grid/grid_writer.h"
#include "query/build/grid/placed_source.h"

/* Touches only what lies above the sources. `before` is the posts that the layer had before them.
 * Completes the grid and the layer's description. */
hypso_status update_upper_levels(struct grid_writer *writer, struct grid *grid,
                                 const struct placed_source *placed, size_t count,
                                 struct rect before, const hypso_control *control, unsigned threads,
                                 hypso_error *error);

#endif
