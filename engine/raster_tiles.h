/* Filling a raster's tiles on many threads and handing them to a sink. */
#ifndef ENGINE_RASTER_TILES_H
#define ENGINE_RASTER_TILES_H

#include "storage/base/parallel.h"

#include <hypso/raster.h>

/* Comes with its place set. Fill `samples`, which is `tile->samples`; or point tile->samples at
 * something else that outlasts the run. */
typedef hypso_status tile_fill_fn(void *context, hypso_tile *tile, void *samples, unsigned worker,
                                  hypso_error *error);

/* Numbers of cells or tiles: row * across + column. */
struct cell_list {
    uint64_t *items;
    size_t count, capacity;
};

struct tile_stream {
    hypso_raster_sink sink;
    hypso_raster_info info;
    unsigned threads;
    int64_t across, down; /* tiles */
    hypso_tile *tiles;    /* one for each slot */
    uint8_t *samples;
    uint64_t written;
    struct cell_list present;     /* see tile_stream_limit() */
    void *blank;                  /* a tile of no data, if the stream is limited */
    const hypso_control *control; /* set these two to report progress */
    const char *stage;
};

/* Calls the sink's `begin`. A NULL sink drops the tiles. Close the stream even if this fails. */
hypso_status tile_stream_open(struct tile_stream *stream, const hypso_raster_sink *sink,
                              hypso_lattice lattice, hypso_sample_type type, double nodata,
                              unsigned threads, hypso_error *error);
void tile_stream_close(struct tile_stream *stream);

/* Declares that only the tiles in `present` may have data. The others are never filled: they hold
 * the sample `nodata`, and a sparse sink does not get them. */
hypso_status tile_stream_limit(struct tile_stream *stream, const void *nodata, hypso_error *error);

/* The first tile from `number` on that may have data; past the last tile if there is none. */
uint64_t tile_stream_next(const struct tile_stream *stream, uint64_t number);

/* Whether tiles that cannot have data are left out. */
static inline bool tile_stream_is_sparse(const struct tile_stream *stream)
{
    return stream->blank && (stream->sink.sparse || !stream->sink.write);
}

/* Emits the `count` tiles numbered in `which` (row * across + column), or all of them row by row
 * if that is NULL. In a sparse stream, `which` should name only tiles that may have data. */
hypso_status tile_stream_run(struct tile_stream *stream, const uint64_t *which, size_t count,
                             tile_fill_fn *fill, void *context, hypso_error *error);

#endif
