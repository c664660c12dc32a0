/* Writing a streamed raster to a file, in the format that its extension names. */
#ifndef TOOLS_IO_RASTER_RASTER_FILE_H
#define TOOLS_IO_RASTER_RASTER_FILE_H

#include "tools/io/base/base.h"

/* How a .png shows the samples, over the layer's shaded relief. */
enum picture {
    PICTURE_HEIGHTS = HYPSO_CONTENT_HEIGHTS,
    PICTURE_VISIBILITY = HYPSO_CONTENT_VISIBILITY,
    PICTURE_VALUES = HYPSO_CONTENT_VALUES
};

struct raster_target {
    const char *path;
    hypso_layer *layer; /* gives the CRS, and a picture's relief */
    enum picture picture;
    const hypso_point *observer;  /* marked in a picture; may be NULL */
    FILE *stream;                 /* if not NULL, a .tif or .png goes to this seekable stream */
    const hypso_control *control; /* may be NULL */
};

struct raster_file;

/* Sets `sink` to write to the file: .tif, .png, or any other format that GDAL writes. */
hypso_status raster_file_open(const struct raster_target *target, struct raster_file **file,
                              hypso_raster_sink *sink, hypso_error *error);
/* Puts the file in place if `status` is HYPSO_OK. Accepts NULL. */
hypso_status raster_file_close(struct raster_file *file, hypso_status status, hypso_error *error);

#endif
