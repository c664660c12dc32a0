/* One source of a load, and where it lies. */
#ifndef QUERY_BUILD_GRID_PLACED_SOURCE_H
#define QUERY_BUILD_GRID_PLACED_SOURCE_H

#include "engine/grid/grid.h"

#include <hypso/grid.h>

struct placed_source {
    hypso_source source;
    uint32_t file;  /* its number among the layer's source files */
    uint32_t sheet; /* see sheets.h */
    struct rect in_sheet;
    hypso_box footprint; /* round its cells, in the layer's CRS */
    hypso_point reach;   /* how far past the footprint it can bear on a post */
    struct rect posts;   /* of the layer: its own if it is copied, else all that it can bear on */
};

/* False if its samples need converting to the values that the grid stores. */
static inline bool source_is_as_stored(const hypso_source *source, const struct grid *grid)
{
    return source->scale == grid->scale && source->offset == grid->offset;
}

/* Converts a row of samples to the values that the grid stores, unrounded, with NaN for voids. */
void source_to_stored(const hypso_source *source, const struct grid *grid, const void *samples,
                      size_t count, bool reverses, double *values);

/* Adding zero turns a rounded -0 into 0. */
static inline double rounded_value(double value)
{
    return __builtin_rint(value) + 0.0;
}

static inline hypso_box source_reach(const struct placed_source *placed)
{
    const hypso_box box = placed->footprint;
    return (hypso_box){box.west - placed->reach.x, box.south - placed->reach.y,
                       box.east + placed->reach.x, box.north + placed->reach.y};
}

/* The widest filter takes in this many of the layer's cells round a post. */
enum { FILTER_CELLS = 3 };

/* Asks for, and checks, the description of each source. */
hypso_status describe_sources(const hypso_sources *sources, struct placed_source *placed,
                              const hypso_control *control, unsigned threads, hypso_error *error);

#endif
