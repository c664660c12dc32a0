/* Adds a column of heights to a table of points, from any source of heights. */
#ifndef TOOLS_IO_TEXT_POINT_HEIGHTS_H
#define TOOLS_IO_TEXT_POINT_HEIGHTS_H

#include "tools/io/points/places.h"

/* The points are in the layer's CRS, and may be NaN. Gives NaN where there is no height. */
typedef hypso_status heights_fn(void *context, const hypso_point *points, size_t count,
                                double *heights, hypso_error *error);

struct height_lookup {
    struct place_file input;
    const char *output; /* NULL for standard output */
    bool json;
    bool names_sources; /* in two more columns */
    hypso_layer *layer;
    hypso_interpolation interpolation; /* that `find` uses */
    heights_fn *find;
    void *context;
    uint64_t memory;
    const hypso_control *control;
};

/* Writes every row with its height, a batch at a time. */
hypso_status point_heights_write(const struct height_lookup *request, hypso_error *error);

#endif
