/* The job of <hypso/tiles.h>. A piece is a few tiles that follow one another. */
#ifndef TOOLS_IO_TILES_TILES_JOB_H
#define TOOLS_IO_TILES_TILES_JOB_H

#include "tools/io/tiles/tile_order.h"
#include "tools/io/tiles/tile_writer.h"

enum { PIECE_TILES = 16 };

enum tile_container { CONTAINER_FOLDER, CONTAINER_PMTILES, CONTAINER_MBTILES };

struct hypso_tiles {
    hypso_layer *layer;
    char *path;
    enum tile_container container;
    hypso_notes notes;
    double checkpoint_seconds;
    const hypso_control *control;

    struct tile_source *source;
    struct tile_style style;
    hypso_box box; /* that the style may point to */
    bool notes_holes;
    unsigned first_zoom, last_zoom;
    struct tile_order order;
    hypso_batch_plan plan;

    /* From begin to finish. */
    struct tile_writer *writer;
    struct tile_progress progress;
    uint64_t resumed, saved; /* pieces */
    double saved_at;
    bool spoiled; /* a piece is half merged */
};

#endif
