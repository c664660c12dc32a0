/* How rasters leave the library: tile by tile, so that none is ever whole in memory. */
#ifndef HYPSO_RASTER_H
#define HYPSO_RASTER_H

#include <hypso/geometry.h>
#include <hypso/sample.h>

enum { HYPSO_TILE_SIDE = 256, HYPSO_TILE_POSTS = HYPSO_TILE_SIDE * HYPSO_TILE_SIDE };

/* The samples of a viewshed. */
enum { HYPSO_HIDDEN = 0, HYPSO_VISIBLE = 1, HYPSO_NO_DATA = 255 };

typedef struct hypso_raster_info {
    size_t size;
    hypso_lattice lattice;
    hypso_sample_type type;
    double nodata; /* the sample that marks a void; may be NaN */
    size_t slots;  /* see hypso_tile */
} hypso_raster_info;

typedef struct hypso_tile {
    size_t size;
    int64_t column, row;    /* of its first post; multiples of HYPSO_TILE_SIDE */
    unsigned columns, rows; /* the part that lies within the lattice */
    const void *samples;    /* HYPSO_TILE_SIDE rows of HYPSO_TILE_SIDE, padding included */
    bool uniform;           /* if true, all samples equal the first */
    size_t slot;            /* below `slots`, and this tile's alone from `prepare` to `write` */
} hypso_tile;

typedef hypso_status hypso_tile_fn(void *context, const hypso_tile *tile, hypso_error *error);

typedef struct hypso_raster_sink {
    size_t size;
    void *context;
    /* Optional. Called once, first. */
    hypso_status (*begin)(void *context, const hypso_raster_info *info, hypso_error *error);
    /* Optional. Called for many tiles at once: the place to compress. */
    hypso_tile_fn *prepare;
    /* Called once for every tile, one at a time. The order is the operation's own, and does not
     * depend on the number of threads. */
    hypso_tile_fn *write;
    /* If true, tiles that have no data may be left out. The work then follows the layer's data and
     * not its bounding box. */
    bool sparse;
} hypso_raster_sink;

#define HYPSO_RASTER_SINK_DEFAULTS                               \
    {                                                            \
        sizeof(hypso_raster_sink), NULL, NULL, NULL, NULL, false \
    }

/* A whole raster in memory, row by row, for results that are known to be small. */
typedef struct hypso_raster {
    hypso_lattice lattice;
    hypso_sample_type type;
    double nodata;
    void *samples;
} hypso_raster;

/* Empties `raster` and makes `sink`, which starts from its defaults, fill it. Free the raster with
 * hypso_raster_free(), whatever happens. */
HYPSO_API void hypso_raster_collect(hypso_raster *raster, hypso_raster_sink *sink);
HYPSO_API void hypso_raster_free(hypso_raster *raster);

/* One sample as a double; NaN for a void, and off the lattice. */
HYPSO_API double hypso_raster_value(const hypso_raster *raster, int64_t column, int64_t row);

#endif
