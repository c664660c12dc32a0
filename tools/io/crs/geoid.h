/* Heights of the geoid above the ellipsoid, in the module "geoid". For one thread at a time. */
#ifndef TOOLS_IO_CRS_GEOID_H
#define TOOLS_IO_CRS_GEOID_H

#include "tools/io/base/base.h"

struct geoid;

/* A GTX or GeoTIFF grid, by its path or by its name among PROJ's data. */
hypso_status geoid_open(const char *path, struct geoid **geoid, hypso_error *error);
void geoid_close(struct geoid *geoid);

/* NaN off the grid. */
double geoid_height(struct geoid *geoid, hypso_point degrees);

#endif
