/* The job that counts, for each post, the observers that see it. A piece sums its own viewsheds. */
#include "engine/viewsheds/bit_planes.h"
#include "query/visibility/batch/batch.h"
#include "query/visibility/model/facet_order.h"

enum { MIN_OPEN_TILES = 4, MAX_OPEN_TILES = 256 };

_Static_assert(1 << TILE_BITS == HYPSO_TILE_SIDE, "tiles are squares of TILE_BITS");

struct open_tile {
    uint64_t number;
    struct tally tally;
};

struct viewshed_sum {
    struct batch_piece *piece;
    struct grid grid;
    int64_t column, row; /* of the current viewshed's first post */
    struct open_tile tiles[MAX_OPEN_TILES];
    size_t count, capacity;
    struct plane visible, moved;
};

static hypso_status accept(const hypso_batch *batch, hypso_error *error)
{
    if (!layer_has_posts(raster_layer(batch->layer)))
        TRY(require_ordered_facets(batch->layer, error));
    return batch_check_resolution(batch, error);
}

static void flush_tiles(struct viewshed_sum *sum)
{
    for (size_t i = 0; i < sum->count; i++) {
        put_varint(&sum->piece->result, sum->tiles[i].number);
        put_tally(&sum->piece->result, &sum->tiles[i].tally);
        free(sum->tiles[i].tally.planes);
    }
    sum->count = 0;
}

static struct tally *tally_of(struct viewshed_sum *sum, uint64_t number)
{
    for (size_t i = 0; i < sum->count; i++)
        if (sum->tiles[i].number == number)
            return &sum->tiles[i].tally;
    if (sum->count == sum->capacity)
        flush_tiles(sum);
    sum->tiles[sum->count] = (struct open_tile){number, {NULL, 0}};
    return &sum->tiles[sum->count++].tally;
}

/* Adds posts that stand at `posts`, from the grid's corner, to the grid's tiles that they straddle.
 */
static hypso_status add_shifted(struct viewshed_sum *sum, struct rect posts,
                                const struct plane *seen, hypso_error *error)
{
    const struct rect all = sum->grid.posts;
    const struct rect within =
        rect_meet(posts, (struct rect){0, 0, all.east - all.west, all.south - all.north});
    if (rect_is_empty(within))
        return HYPSO_OK;
    const struct rect tiles = rect_coarsen(within, TILE_BITS);
    for (int64_t y = tiles.north; y < tiles.south; y++)
        for (int64_t x = tiles.west; x < tiles.east; x++)
            if (plane_shift(seen, (int)(posts.west - x * HYPSO_TILE_SIDE),
                            (int)(posts.north - y * HYPSO_TILE_SIDE), &sum->moved))
                TRY(tally_add(tally_of(sum, counts_tile_number(x, y)), &sum->moved, 0, error));
    return HYPSO_OK;
}

static hypso_status add_seen(void *context, struct rect tile, struct plane *seen,
                             hypso_error *error)
{
    struct viewshed_sum *sum = context;
    const struct rect all = sum->grid.posts;
    if (sum->grid.period == 0 && rect_is_empty(rect_meet(tile, sum->piece->batch->area.posts)))
        return HYPSO_OK;
    const int64_t x = tile.west - all.west, y = tile.north - all.north;
    if (sum->grid.period == 0 && x % HYPSO_TILE_SIDE == 0 && y % HYPSO_TILE_SIDE == 0)
        return tally_add(tally_of(sum, counts_tile_number(x >> TILE_BITS, y >> TILE_BITS)), seen, 0,
                         error);
    /* A viewshed may pass the seam of a layer that goes all round. */
    const int turns = sum->grid.period > 0;
    for (int turn = -turns; turn <= turns; turn++) {
        const int64_t west = x + turn * sum->grid.period;
        TRY(add_shifted(
            sum, (struct rect){west, y, west + tile.east - tile.west, y + tile.south - tile.north},
            seen, error));
    }
    return HYPSO_OK;
}

static hypso_status begin_viewshed(void *context, const hypso_raster_info *info, hypso_error *error)
{
    (void)error;
    struct viewshed_sum *sum = context;
    const hypso_point first = grid_position(&sum->grid, info->lattice.origin);
    sum->column = llround(first.x);
    sum->row = llround(first.y);
    return HYPSO_OK;
}

static hypso_status add_tile(void *context, const hypso_tile *tile, hypso_error *error)
{
    struct viewshed_sum *sum = context;
    if (tile->uniform && *(const uint8_t *)tile->samples != HYPSO_VISIBLE)
        return HYPSO_OK;
    if (!planes_of_tile(tile, &sum->visible, NULL))
        return HYPSO_OK;
    const int64_t west = sum->column + tile->column, north = sum->row + tile->row;
    return add_seen(sum, (struct rect){west, north, west + tile->columns, north + tile->rows},
                    &sum->visible, error);
}

static hypso_status compute(struct batch_piece *piece, hypso_error *error)
{
    enum { TALLY_BYTES = 5 * sizeof(struct plane) };
    struct viewshed_sum *sum = calloc(1, sizeof *sum);
    if (!sum)
        return FAIL_MEMORY(error);
    const hypso_store_options *budget = &piece->batch->layer->store->options;
    sum->piece = piece;
    sum->grid = piece->batch->area.grid;
    sum->capacity = CLAMP(budget->memory / 16 / piece->batch->workers.count / TALLY_BYTES,
                          MIN_OPEN_TILES, MAX_OPEN_TILES);
    const hypso_raster_sink sink = {sizeof sink, sum, begin_viewshed, NULL, add_tile, true};
    const struct viewshed_output output = {layer_has_posts(piece->batch->layer) ? NULL : &sink,
                                           add_seen, sum};
    hypso_viewshed_summary summary = HYPSO_VIEWSHED_SUMMARY_INIT;
    hypso_status status = HYPSO_OK;
    for (size_t i = 0; status == HYPSO_OK && i < piece->count; i++) {
        size_t number = piece->observers[i].number;
        status = piece_viewshed(piece, number, output, &summary, error);
        status = blame_observer(batch_observer(piece->batch, number).id, status, error);
    }
    flush_tiles(sum);
    free(sum);
    return status;
}

const struct batch_job cumulative_job = {"cumulative", .accept = accept, .compute = compute,
                                         .merge = counts_merge, .deliver = counts_deliver};
