/* Telling a product's heights from its masks, counts and errors by what they are. */
#ifndef TOOLS_IO_RASTER_COMPANIONS_H
#define TOOLS_IO_RASTER_COMPANIONS_H

#include "tools/io/raster/raster_input.h"

/* Among the found files that share a footprint, takes the likeliest for the heights. Those that
 * cannot be the same ground get RASTER_IS_COMPANION, as do bare images beside placed rasters. */
hypso_status companions_find(struct raster_input *inputs, size_t count,
                             const struct files_load *load, hypso_error *error);

#endif
