/* KML and KMZ, written as the features come. GDAL's LIBKML keeps them all in memory, and takes
 * quadratic time; its other driver does not escape the names of fields. */
#ifndef TOOLS_IO_VECTOR_KML_H
#define TOOLS_IO_VECTOR_KML_H

#include "tools/io/vector/feature_spool.h"

/* `path` is one of GDAL's, whose watch tells of failed writes. */
hypso_status kml_write(struct feature_spool *spool, const struct feature_target *target,
                       const hypso_crs *crs, const char *path, hypso_error *error);

#endif
