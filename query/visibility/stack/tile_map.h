/* Where the posts of a tile lie in another member's coordinates. Moving each of them would cost
 * more than the rest of a viewshed, so a polynomial stands in wherever it is right to a micrometre.
 */
#ifndef QUERY_VISIBILITY_STACK_TILE_MAP_H
#define QUERY_VISIBILITY_STACK_TILE_MAP_H

#include "query/surface/stack.h"

#include <hypso/raster.h>

/* A post's place is row * HYPSO_TILE_SIDE + column. `tile` has the tile's first post as its anchor.
 */
static inline hypso_point tile_post(const struct grid *tile, uint32_t place)
{
    const uint32_t row = place / HYPSO_TILE_SIDE;
    return grid_point(tile, place % HYPSO_TILE_SIDE, row);
}

/* Sets points[i] to the post at places[i]. It is quickest with the posts row by row. */
hypso_status tile_map(hypso_layer *stack, size_t member, const struct grid *tile,
                      const uint32_t *places, size_t count, hypso_point *points,
                      hypso_error *error);

#endif
