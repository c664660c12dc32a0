/* What the parts of the GDAL module share. */
#ifndef TOOLS_IO_BASE_GDAL_SUPPORT_H
#define TOOLS_IO_BASE_GDAL_SUPPORT_H

#include "tools/io/base/base.h"

#include <gdal.h>
#include <ogr_srs_api.h>

/* Comes first in each call into the module, on any thread. Until the end of the block, GDAL prints
 * nothing and has hypso's settings; a program that uses GDAL itself keeps its own. */
#define GDAL_SCOPE() \
    __attribute__((cleanup(gdal_leave), unused)) const bool gdal_scope = gdal_enter()

bool gdal_enter(void);
void gdal_leave(const bool *is_outermost);

/* "cannot VERB PATH: " and the last thing that GDAL said on this thread. */
hypso_status gdal_failure(const char *verb, const char *path, hypso_error *error);

GDALDataType gdal_type_of(hypso_sample_type type);

/* NULL for a layer with no CRS. X comes first. Free it with OSRRelease(). */
OGRSpatialReferenceH gdal_reference(const hypso_crs *crs);
/* As WKT, to be freed with free(); NULL for no reference. */
hypso_status gdal_wkt(OGRSpatialReferenceH reference, char **wkt, hypso_error *error);

/* The driver that writes files with this path's extension, or NULL. `capability` is
 * GDAL_DCAP_RASTER or GDAL_DCAP_VECTOR. */
GDALDriverH gdal_driver_for(const char *path, const char *capability);

static inline bool gdal_driver_is(GDALDriverH driver, const char *name)
{
    return strcmp(GDALGetDriverShortName(driver), name) == 0;
}

/* HYPSO_ERROR_LIMIT if a driver that holds so many bytes would pass its half of the budget. */
hypso_status gdal_require_memory(double bytes, uint64_t budget, const char *name,
                                 const char *instead, hypso_error *error);

#endif
