/* Turning marks into the tiles of the result. */
#ifndef QUERY_VISIBILITY_GRID_RESULT_TILES_H
#define QUERY_VISIBILITY_GRID_RESULT_TILES_H

#include "query/surface/post_source.h"
#include "query/visibility/grid/field.h"
#include "query/visibility/grid/marks.h"

struct tile_tally {
    uint32_t posts;
    double area;
};

/* Fills a tile whose marks are final, and counts its visible posts.
 * `blanks` is from blank_tiles(). */
hypso_status fill_result_tile(const struct field *field, struct marks *marks,
                              struct post_reader *reader, const void *blanks, hypso_tile *tile,
                              void *samples, struct tile_tally *tally, hypso_error *error);

/* The same for a caller that wants only the bits of the visible posts. Sets `tile` to where the
 * plane lies. */
struct tile_tally take_seen_tile(const struct field *field, struct marks *marks, size_t number,
                                 struct rect *tile, struct plane *seen);

/* The uniform tiles of a kind of output, which most tiles of most viewsheds are. Free them. */
void *blank_tiles(hypso_viewshed_output output);

#endif
