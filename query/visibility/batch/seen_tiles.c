/* A viewshed as bits, in the tiles of the job's lattice. */
#include "query/visibility/batch/batch.h"

_Static_assert(1 << TILE_BITS == HYPSO_TILE_SIDE, "tiles are squares of TILE_BITS");

struct tile_aligner {
    const struct study_area *area;
    seen_plane_fn *take;
    void *context;
    int64_t column, row; /* of the viewshed's first post */
    struct plane visible, moved;
};

/* Adds posts that stand at `posts`, from the grid's corner, to the grid's tiles that they straddle.
 */
static hypso_status add_shifted(struct tile_aligner *aligner, struct rect posts,
                                const struct plane *seen, hypso_error *error)
{
    const struct rect all = aligner->area->grid.posts;
    const struct rect within =
        rect_meet(posts, (struct rect){0, 0, all.east - all.west, all.south - all.north});
    if (rect_is_empty(within))
        return HYPSO_OK;
    const struct rect tiles = rect_coarsen(within, TILE_BITS);
    for (int64_t y = tiles.north; y < tiles.south; y++)
        for (int64_t x = tiles.west; x < tiles.east; x++)
            if (plane_shift(seen, (int)(posts.west - x * HYPSO_TILE_SIDE),
                            (int)(posts.north - y * HYPSO_TILE_SIDE), &aligner->moved))
                TRY(aligner->take(aligner->context, counts_tile_number(x, y), &aligner->moved,
                                  error));
    return HYPSO_OK;
}

static hypso_status add_seen(void *context, struct rect tile, struct plane *seen,
                             hypso_error *error)
{
    struct tile_aligner *aligner = context;
    const struct rect all = aligner->area->grid.posts;
    if (aligner->area->grid.period == 0 && rect_is_empty(rect_meet(tile, aligner->area->posts)))
        return HYPSO_OK;
    const int64_t x = tile.west - all.west, y = tile.north - all.north;
    if (aligner->area->grid.period == 0 && x % HYPSO_TILE_SIDE == 0 && y % HYPSO_TILE_SIDE == 0)
        return aligner->take(aligner->context, counts_tile_number(x >> TILE_BITS, y >> TILE_BITS),
                             seen, error);
    /* A viewshed may pass the seam of a layer that goes all round. */
    const int turns = aligner->area->grid.period > 0;
    for (int turn = -turns; turn <= turns; turn++) {
        const int64_t west = x + turn * aligner->area->grid.period;
        TRY(add_shifted(
            aligner,
            (struct rect){west, y, west + tile.east - tile.west, y + tile.south - tile.north}, seen,
            error));
    }
    return HYPSO_OK;
}

static hypso_status begin_viewshed(void *context, const hypso_raster_info *info, hypso_error *error)
{
    (void)error;
    struct tile_aligner *aligner = context;
    const hypso_point first = grid_position(&aligner->area->grid, info->lattice.origin);
    aligner->column = llround(first.x);
    aligner->row = llround(first.y);
    return HYPSO_OK;
}

static hypso_status add_tile(void *context, const hypso_tile *tile, hypso_error *error)
{
    struct tile_aligner *aligner = context;
    if (tile->uniform && *(const uint8_t *)tile->samples != HYPSO_VISIBLE)
        return HYPSO_OK;
    if (!planes_of_tile(tile, &aligner->visible, NULL))
        return HYPSO_OK;
    const int64_t west = aligner->column + tile->column, north = aligner->row + tile->row;
    return add_seen(aligner, (struct rect){west, north, west + tile->columns, north + tile->rows},
                    &aligner->visible, error);
}

hypso_status piece_seen_tiles(struct batch_piece *piece, const hypso_observer *observer,
                              seen_plane_fn *take, void *context, hypso_error *error)
{
    struct tile_aligner aligner = {&piece->batch->area, take, .context = context};
    const hypso_raster_sink sink = {sizeof sink, &aligner, begin_viewshed, NULL, add_tile, true};
    const struct viewshed_output output = {layer_has_posts(piece->batch->layer) ? NULL : &sink,
                                           add_seen, &aligner};
    hypso_viewshed_summary summary = HYPSO_VIEWSHED_SUMMARY_INIT;
    return piece_viewshed(piece, observer, output, &summary, error);
}
