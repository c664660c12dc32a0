/* What a file holds, as far as its name shows. */
#ifndef TOOLS_IO_BASE_INPUT_KIND_H
#define TOOLS_IO_BASE_INPUT_KIND_H

#include "tools/io/base/base.h"

enum input_kind { INPUT_RASTER, INPUT_POINTS, INPUT_VECTORS, INPUT_SIDECAR };

/* The choices of --as, in the order of enum input_kind and ending in NULL. */
extern const char *const INPUT_KIND_NAMES[];

/* What is unknown is a raster, since GDAL reads so many. */
enum input_kind input_kind_of(const char *path);

/* Whether a name is one of GDAL's own, such as /vsizip/a.zip/b.tif or NETCDF:file:variable. */
bool input_is_virtual(const char *path);
/* Whether a folder is one data set, as a file geodatabase or an ArcInfo grid is. */
bool input_is_bundle(const char *folder);
/* In any case. False for anything but a regular file, so a pipe loses nothing. */
bool input_starts_with(const char *path, const char *text);

#endif
