/* What the GDAL module finds inside archives and GeoPackages. */
#ifndef TOOLS_IO_INPUTS_GDAL_INPUTS_H
#define TOOLS_IO_INPUTS_GDAL_INPUTS_H

#include "tools/io/inputs/input_kind.h"

enum { MAX_ARCHIVE_DEPTH = 5, MAX_ARCHIVE_MEMBERS = 1000000, MAX_ARCHIVE_EXPANSION = 1100 };
#define ARCHIVE_ALLOWANCE 0x1p30 /* bytes that any archive may unpack to */

struct archive_walk {
    /* Takes a member by its path among GDAL's virtual files. */
    hypso_status (*visit)(void *context, const char *path, uint64_t size, hypso_error *error);
    void *context;
    const hypso_control *control;
    bool is_glance; /* looks into only the first inner archive at each depth */
};

/* Visits the members in name order, with those of inner archives in their place. A folder that is
 * one data set counts as one member. */
hypso_status archive_walk(const char *path, const struct archive_walk *walk, hypso_error *error);

/* Vectors, unless it has rasters and no features. */
enum input_kind geopackage_kind(const char *path);

#endif
