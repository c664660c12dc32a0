/* Where a load's sources lie on the layer's lattice, and what the layer becomes with them. */
#ifndef QUERY_BUILD_GRID_PLACEMENT_H
#define QUERY_BUILD_GRID_PLACEMENT_H

#include "query/build/grid/sheets.h"

struct placement {
    const hypso_load_options *options;
    hypso_load_summary *summary;
    struct placed_source *placed; /* owned */
    size_t count;

    /* The rest starts zeroed. */
    struct sheets sheets;
    struct mover mover;
    bool warps;          /* the sources cannot just be copied, each whole */
    struct rect clip;    /* the posts that the load may make */
    struct rect certain; /* those that the layer gets even if they are void */
};

/* Sets each source's place, the grid, and the layer's header and frame. The grid's posts are then
 * all that the load might make. Its top_zoom and valid_posts stay as they were. */
hypso_status place_sources(hypso_layer *layer, struct placement *placement, struct grid *grid,
                           hypso_error *error);

/* Cuts the grid down to `kept` and the certain posts, once the load knows what it has made. */
hypso_status settle_extent(hypso_layer *layer, struct placement *placement, struct rect kept,
                           struct grid *grid, hypso_error *error);

void placement_free(struct placement *placement);

#endif
