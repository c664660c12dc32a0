/* Tiled, deflated GeoTIFF, with its tiles compressed on the caller's threads. */
#ifndef TOOLS_IO_RASTER_GEOTIFF_H
#define TOOLS_IO_RASTER_GEOTIFF_H

#include "tools/io/raster/caption.h"

struct geotiff;

/* A CRS is written only as its code, and only if this says that it fits. */
static inline bool geotiff_holds_crs(const hypso_crs *crs)
{
    return crs->kind == HYPSO_CRS_NONE || (crs->epsg > 0 && crs->epsg < 32767);
}

/* `file` is empty and seekable. */
hypso_status geotiff_open(FILE *file, const char *name, const hypso_crs *crs,
                          struct geotiff **geotiff, hypso_raster_sink *sink, hypso_error *error);
/* The caption, unless it is NULL, gives the metadata, and the colour table of a viewshed. */
hypso_status geotiff_close(struct geotiff *geotiff, const struct caption *caption,
                           hypso_status status, hypso_error *error);

#endif
