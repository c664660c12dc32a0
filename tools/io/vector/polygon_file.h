#ifndef TOOLS_IO_VECTOR_POLYGON_FILE_H
#define TOOLS_IO_VECTOR_POLYGON_FILE_H

#include "tools/io/base/base.h"

/* Starts zeroed. The caller frees both arrays. */
struct polygon_file {
    const char *crs; /* if not NULL, may overrule the file's: see stated_crs.h */
    const hypso_layer *layer;
    hypso_notes notes;
    ARRAY(hypso_point) points;
    ARRAY(size_t) ring_ends;
};

static inline hypso_box box_of_points(const hypso_point *points, size_t count)
{
    hypso_box box = {INFINITY, INFINITY, -INFINITY, -INFINITY};
    for (size_t i = 0; i < count; i++)
        box = (hypso_box){fmin(box.west, points[i].x), fmin(box.south, points[i].y),
                          fmax(box.east, points[i].x), fmax(box.north, points[i].y)};
    return box;
}

/* Reads the union of a vector file's polygons, in the layer's CRS. In the GDAL module. */
hypso_status polygon_file_read(struct polygon_file *polygons, const char *path, hypso_error *error);

#endif
