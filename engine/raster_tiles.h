/* Filling a raster's tiles on many threads and handing them to a sink. */
#ifndef ENGINE_RASTER_TILES_H
#define ENGINE_RASTER_TILES_H

#include "storage/base/parallel.h"

#include <hypso/raster.h>

/* Comes with its place set. Fill `samples`, which is `tile->samples`; or point tile->samples at
 * something else that outlasts the run. */
typedef hypso_status tile_fill_fn(void *context, hypso_tile *tile, void *samples, unsigned worker,
                                  hypso_error *error);

struct tile_stream {
    hypso_raster_sink sink;
    hypso_raster_info info;
    unsigned threads;
    int64_t across, down; /* tiles */
    hypso_tile *tiles;    /* one for each slot */
    uint8_t *samples;
    uint64_t written;
    const hypso_control *control; /* set these two to report progress */
    const char *stage;
};

/* Calls the sink's `begin`. A NULL sink drops the tiles. Close the stream even if this fails. */
hypso_status tile_stream_open(struct tile_stream *stream, const hypso_raster_sink *sink,
                              hypso_lattice lattice, hypso_sample_type type, double nodata,
                              unsigned threads, hypso_error *error);
void tile_stream_close(struct tile_stream *stream);

/* Emits the `count` tiles numbered in `which` (row * across + column), or all of them row by row
 * if that is NULL. */
hypso_status tile_stream_run(struct tile_stream *stream, const uint64_t *which, size_t count,
                             tile_fill_fn *fill, void *context, hypso_error *error);

#endif
