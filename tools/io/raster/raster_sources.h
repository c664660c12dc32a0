/* Handing a load's surveyed rasters to the library, and telling the user what came of them. */
#ifndef TOOLS_IO_RASTER_RASTER_SOURCES_H
#define TOOLS_IO_RASTER_RASTER_SOURCES_H

#include "tools/io/raster/raster_input.h"

/* Comes before any file states its CRS. Settles the layer's, if `to_crs` or `like` gives it. */
hypso_status raster_target_crs(struct files_load *load, hypso_error *error);

hypso_status raster_sources_load(struct files_load *load, struct raster_input *inputs, size_t count,
                                 hypso_error *error);

#endif
