#include "engine/raster_tiles.h"

#include "storage/base/array.h"

#include <string.h>

enum { SLOTS_PER_THREAD = 4 };

static size_t tile_bytes(const struct tile_stream *stream)
{
    return HYPSO_TILE_POSTS * hypso_sample_size(stream->info.type);
}

hypso_status tile_stream_open(struct tile_stream *stream, const hypso_raster_sink *sink,
                              hypso_lattice lattice, hypso_sample_type type, double nodata,
                              unsigned threads, hypso_error *error)
{
    size_t slots = threads > 1 ? (size_t)threads * SLOTS_PER_THREAD : 1;
    *stream = (struct tile_stream){
        .sink = HYPSO_RASTER_SINK_DEFAULTS,
        .info = {sizeof stream->info, lattice, type, nodata, slots},
        .threads = threads,
        .across = (lattice.columns + HYPSO_TILE_SIDE - 1) / HYPSO_TILE_SIDE,
        .down = (lattice.rows + HYPSO_TILE_SIDE - 1) / HYPSO_TILE_SIDE,
    };
    TRY(options_adopt(&stream->sink, sink, error));
    if (sink && !stream->sink.write)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "the raster sink has no write callback");
    stream->tiles = calloc(slots, sizeof *stream->tiles);
    stream->samples = malloc(slots * tile_bytes(stream));
    if (!stream->tiles || !stream->samples)
        return FAIL_MEMORY(error);
    return stream->sink.begin ? stream->sink.begin(stream->sink.context, &stream->info, error)
                              : HYPSO_OK;
}

void tile_stream_close(struct tile_stream *stream)
{
    free(stream->tiles);
    free(stream->samples);
    free(stream->blank);
    ARRAY_FREE(&stream->present);
}

static int by_number(const void *a, const void *b)
{
    return COMPARE(*(const uint64_t *)a, *(const uint64_t *)b);
}

hypso_status tile_stream_limit(struct tile_stream *stream, const void *nodata, hypso_error *error)
{
    ARRAY_SORT(&stream->present, by_number);
    uint8_t *blank = stream->blank = malloc(tile_bytes(stream));
    if (!blank)
        return FAIL_MEMORY(error);
    memcpy(blank, nodata, hypso_sample_size(stream->info.type));
    for (size_t filled = hypso_sample_size(stream->info.type); filled < tile_bytes(stream);
         filled *= 2)
        memcpy(blank + filled, blank, filled);
    return HYPSO_OK;
}

uint64_t tile_stream_next(const struct tile_stream *stream, uint64_t number)
{
    if (!stream->blank)
        return number;
    size_t low = 0;
    for (size_t high = stream->present.count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (stream->present.items[middle] < number)
            low = middle + 1;
        else
            high = middle;
    }
    return low < stream->present.count ? stream->present.items[low]
                                       : (uint64_t)(stream->across * stream->down);
}

struct tile_run {
    struct tile_stream *stream;
    const uint64_t *which;
    tile_fill_fn *fill;
    void *context;
};

static hypso_status fill_tile(void *context, size_t task, unsigned worker, hypso_error *error)
{
    const struct tile_run *run = context;
    const struct tile_stream *stream = run->stream;
    int64_t number = (int64_t)(run->which ? run->which[task] : task);
    size_t slot = task % stream->info.slots;
    uint8_t *samples = stream->samples + slot * tile_bytes(stream);
    hypso_tile *tile = &stream->tiles[slot];
    *tile = (hypso_tile){.size = sizeof *tile,
                         .column = number % stream->across * HYPSO_TILE_SIDE,
                         .row = number / stream->across * HYPSO_TILE_SIDE,
                         .samples = samples,
                         .slot = slot};
    tile->columns = (unsigned)MIN(stream->info.lattice.columns - tile->column, HYPSO_TILE_SIDE);
    tile->rows = (unsigned)MIN(stream->info.lattice.rows - tile->row, HYPSO_TILE_SIDE);
    if (tile_stream_next(stream, (uint64_t)number) == (uint64_t)number) {
        TRY(run->fill(run->context, tile, samples, worker, error));
    } else {
        tile->samples = stream->blank;
        tile->uniform = true;
    }
    return stream->sink.prepare ? stream->sink.prepare(stream->sink.context, tile, error)
                                : HYPSO_OK;
}

static hypso_status write_tile(void *context, size_t task, hypso_error *error)
{
    struct tile_stream *stream = ((struct tile_run *)context)->stream;
    stream->written++;
    if (!stream->sink.write)
        return HYPSO_OK;
    return stream->sink.write(stream->sink.context, &stream->tiles[task % stream->info.slots],
                              error);
}

hypso_status tile_stream_run(struct tile_stream *stream, const uint64_t *which, size_t count,
                             tile_fill_fn *fill, void *context, hypso_error *error)
{
    const bool is_sparse = tile_stream_is_sparse(stream);
    const uint64_t all =
        is_sparse ? stream->present.count : (uint64_t)(stream->across * stream->down);
    struct tile_run run = {stream, which || !is_sparse ? which : stream->present.items, fill,
                           context};
    const struct parallel job = {
        .count = which ? count : all,
        .threads = stream->threads,
        .context = &run,
        .work = fill_tile,
        .finish = write_tile,
        .window = stream->info.slots,
        .control = stream->control,
        .stage = stream->stage,
        .progress_base = stream->written,
        .progress_total = MAX(all, stream->written + count),
    };
    return parallel_run(&job, error);
}
