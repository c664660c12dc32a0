/* Adds a column of heights to a table of points. */
#ifndef TOOLS_IO_TEXT_POINT_HEIGHTS_H
#define TOOLS_IO_TEXT_POINT_HEIGHTS_H

#include "tools/io/points/places.h"

struct height_lookup {
    struct place_file input;
    const char *output; /* NULL for standard output */
    bool json;
    bool names_sources; /* in two more columns */
    hypso_layer *layer;
    hypso_elevation_options options;
};

/* Writes every row with its height, a batch at a time. */
hypso_status point_heights_write(const struct height_lookup *request, hypso_error *error);

#endif
