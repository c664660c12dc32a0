/* Where a load's sources lie on the layer's lattice, and what the layer becomes with them. */
#ifndef QUERY_BUILD_GRID_PLACEMENT_H
#define QUERY_BUILD_GRID_PLACEMENT_H

#include "engine/grid/grid.h"

#include <hypso/grid.h>

struct placed_source {
    hypso_source source;
    struct rect posts;
};

/* Asks for, and checks, the description of each source. */
hypso_status describe_sources(const hypso_sources *sources, struct placed_source *placed,
                              const hypso_control *control, unsigned threads, hypso_error *error);

/* Sets each source's posts, the grid, and the layer's header and frame. A layer with no header yet
 * takes its lattice from the first source. The grid's top_zoom and valid_posts stay as they were.
 */
hypso_status place_sources(hypso_layer *layer, const hypso_load_options *options,
                           struct placed_source *placed, size_t count, struct grid *grid,
                           hypso_error *error);

#endif
