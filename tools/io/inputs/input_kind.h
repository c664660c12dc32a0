/* What a file holds, as far as its name shows. */
#ifndef TOOLS_IO_BASE_INPUT_KIND_H
#define TOOLS_IO_BASE_INPUT_KIND_H

#include "tools/io/base/base.h"

enum input_kind {
    INPUT_SIDECAR = 0,
    INPUT_RASTER = HYPSO_LAYER_GRID,
    INPUT_POINTS = HYPSO_LAYER_POINTS,
    INPUT_VECTORS = HYPSO_LAYER_VECTORS
};

/* These see through ".gz". The first gives the length of a path without it. */
size_t input_name_length(const char *path);
/* `extensions` are such as ".tif .tiff". */
bool input_has_extension(const char *path, const char *extensions);
bool input_is_archive(const char *path);
/* Whether it has one of the usual extensions for a grid of heights. */
bool input_names_heights(const char *path);

/* What is unknown is a raster, since GDAL reads so many. */
enum input_kind input_kind_of(const char *path);

/* Whether points are read from it through OGR. Text has no end of extensions, so all else is text.
 */
bool input_needs_ogr(const char *path);

/* Whether a name is one of GDAL's own, such as /vsizip/a.zip/b.tif or NETCDF:file:variable. */
bool input_is_virtual(const char *path);
/* Whether a folder is one data set, as a file geodatabase or an ArcInfo grid is. */
bool input_is_bundle(const char *folder);
/* In any case. False for anything but a regular file, so a pipe loses nothing. */
bool input_starts_with(const char *path, const char *text);

#endif
