#ifndef TOOLS_IO_RASTER_RASTER_COPY_H
#define TOOLS_IO_RASTER_RASTER_COPY_H

#include "tools/io/base/base.h"

/* An error unless GDAL writes rasters with this path's extension. */
hypso_status raster_copy_check(const char *path, hypso_error *error);

/* Gives the GeoTIFF at `from` its CRS, and unless `to` is NULL copies it into another format. */
hypso_status raster_copy(const char *from, const hypso_crs *crs, const char *to,
                         hypso_error *error);

#endif
