/* Turning a streamed viewshed into polygons of its visible cells. */
#ifndef TOOLS_IO_VECTOR_CELL_POLYGONS_H
#define TOOLS_IO_VECTOR_CELL_POLYGONS_H

#include "tools/io/vector/feature_file.h"

struct cell_polygons;

/* Sets `sink` to take a raster of bytes, with its tiles in any order. The cells that equal
 * HYPSO_VISIBLE become polygons in a vector file. */
hypso_status cell_polygons_open(struct feature_target target, struct cell_polygons **polygons,
                                hypso_raster_sink *sink, hypso_error *error);
/* Writes the file if `status` is HYPSO_OK. Accepts NULL. */
hypso_status cell_polygons_close(struct cell_polygons *polygons, hypso_status status,
                                 hypso_error *error);

#endif
