#include "engine/raster_tiles.h"

#include "storage/base/array.h"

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
    TRY(run->fill(run->context, tile, samples, worker, error));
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
    struct tile_run run = {stream, which, fill, context};
    uint64_t all = (uint64_t)(stream->across * stream->down);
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
        .progress_total = all,
    };
    return parallel_run(&job, error);
}
