/* Loading raster files through GDAL. */
#ifndef TOOLS_IO_RASTER_RASTER_LOAD_H
#define TOOLS_IO_RASTER_RASTER_LOAD_H

#include "tools/cli/command.h"
#include "tools/io/base/inputs.h"

struct raster_request {
    const char *layer;
    const char *assigned_crs; /* NULL: each file's own */
    const char *resampling;   /* as gdalwarp names it; NULL refuses what is off the lattice */
    double z_unit;            /* metres; 0: each file's own */
    double nodata;            /* NaN: each file's own */
    double precision;
    uint64_t memory;
    int band; /* 0: the only one */
};

/* Sets `loaded` to the number of rasters. */
hypso_status raster_load(struct call *call, const struct inputs *inputs,
                         const struct raster_request *request, size_t *loaded, hypso_error *error);

#endif
