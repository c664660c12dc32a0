#ifndef TOOLS_IO_RASTER_RASTER_HEADER_H
#define TOOLS_IO_RASTER_RASTER_HEADER_H

#include "tools/io/raster/raster_input.h"

/* Fills in the input from an open data set that has bands: its place, its unit and its voids. */
hypso_status raster_header_read(GDALDatasetH file, struct raster_input *input,
                                const struct files_load *load, hypso_error *error);
/* The same for a text grid that was parsed, but for its lattice. */
hypso_status raster_header_of_text(struct raster_input *input, const struct files_load *load,
                                   hypso_error *error);

#endif
