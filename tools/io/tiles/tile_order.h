/* The tiles of a job, in the order of PMTiles: by zoom, and then along the Hilbert curve. Tiles
 * that follow one another lie side by side, and so read the same pages. */
#ifndef TOOLS_IO_TILES_TILE_ORDER_H
#define TOOLS_IO_TILES_TILE_ORDER_H

#include "tools/io/tiles/tile.h"

/* Tiles that follow one another on the curve too. */
struct curve_run {
    uint64_t rank;  /* of its first tile in the job */
    uint64_t along; /* of that tile on the curve */
    uint64_t count;
    unsigned zoom;
};

/* Starts zeroed. */
struct tile_order {
    ARRAY(struct curve_run) runs;
    unsigned more_bits; /* 1 for a tiling that is twice as wide as high */
    uint64_t count;
};

hypso_status tile_order_make(struct tile_order *order, struct tile_source *source,
                             const struct tile_style *style, unsigned first_zoom,
                             unsigned last_zoom, uint64_t memory, hypso_error *error);

struct tile_address tile_order_at(const struct tile_order *order, uint64_t rank);

/* PMTiles' number of a tile in Web Mercator. */
uint64_t tile_id(struct tile_address address);

#endif
