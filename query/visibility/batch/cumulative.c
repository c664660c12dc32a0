/* The job that counts, for each post, the observers that see it. A piece sums its own viewsheds. */
#include "engine/viewsheds/bit_planes.h"
#include "query/visibility/batch/batch.h"
#include "query/visibility/model/facet_order.h"

enum { MIN_OPEN_TILES = 4, MAX_OPEN_TILES = 256 };

struct open_tile {
    uint64_t number;
    struct tally tally;
};

struct viewshed_sum {
    struct batch_piece *piece;
    struct open_tile tiles[MAX_OPEN_TILES];
    size_t count, capacity;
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

static hypso_status add_seen(void *sum, uint64_t number, struct plane *seen, hypso_error *error)
{
    return tally_add(tally_of(sum, number), seen, 0, error);
}

static hypso_status compute(struct batch_piece *piece, hypso_error *error)
{
    enum { TALLY_BYTES = 5 * sizeof(struct plane) };
    struct viewshed_sum *sum = calloc(1, sizeof *sum);
    if (!sum)
        return FAIL_MEMORY(error);
    const hypso_store_options *budget = &piece->batch->layer->store->options;
    sum->piece = piece;
    sum->capacity = CLAMP(budget->memory / 16 / piece->batch->workers.count / TALLY_BYTES,
                          MIN_OPEN_TILES, MAX_OPEN_TILES);
    hypso_status status = HYPSO_OK;
    for (size_t i = 0; status == HYPSO_OK && i < piece->count; i++) {
        const hypso_observer observer = batch_observer(piece->batch, piece->observers[i].number);
        status = piece_seen_tiles(piece, &observer, add_seen, sum, error);
        status = blame_observer(observer.id, status, error);
    }
    flush_tiles(sum);
    free(sum);
    return status;
}

const struct batch_job cumulative_job = {"cumulative", .accept = accept, .compute = compute,
                                         .merge = counts_merge, .deliver = counts_deliver};
