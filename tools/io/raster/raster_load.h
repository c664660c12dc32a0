/* Loading raster files through GDAL. */
#ifndef TOOLS_IO_RASTER_RASTER_LOAD_H
#define TOOLS_IO_RASTER_RASTER_LOAD_H

#include "tools/io/inputs/load.h"

/* The values of `resample`, in the order of hypso_resampling, ending in NULL. */
#define RESAMPLING_METHODS                                            \
    {                                                                 \
        "nearest", "bilinear", "cubic", "average", "min", "max", NULL \
    }

loader_fn raster_load;

#endif
