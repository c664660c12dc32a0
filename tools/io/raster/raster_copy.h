#ifndef TOOLS_IO_RASTER_RASTER_COPY_H
#define TOOLS_IO_RASTER_RASTER_COPY_H

#include "tools/io/base/base.h"

/* An error unless GDAL writes rasters with this path's extension, and can write one of this shape
 * within `memory`. `info` is NULL until the shape is known. */
hypso_status raster_copy_check(const char *path, const hypso_raster_info *info, uint64_t memory,
                               hypso_error *error);

/* Gives the GeoTIFF at `from` its CRS, and unless `to` is NULL copies it into another format, in
 * the same folder. Errors speak of the file `name`. */
hypso_status raster_copy(const char *from, const hypso_crs *crs, const char *to, const char *name,
                         uint64_t memory, hypso_error *error);

#endif
