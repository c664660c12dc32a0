/* Writing a streamed raster to a file, in the format that its extension names. */
#ifndef TOOLS_IO_RASTER_RASTER_FILE_H
#define TOOLS_IO_RASTER_RASTER_FILE_H

#include "tools/io/raster/caption.h"

struct raster_target {
    const char *path;
    hypso_layer *layer;            /* gives the CRS, and a picture's relief */
    hypso_raster_content content;  /* colours a picture */
    const hypso_point *observer;   /* marked in a picture; may be NULL */
    const hypso_control *control;  /* may be NULL */
    const struct caption *caption; /* for a .tif, and read on closing; may be NULL */
};

static inline bool is_tiff_path(const char *path)
{
    return has_extension(path, ".tif") || has_extension(path, ".tiff");
}

struct raster_file;

/* Sets `sink` to write to the file: .tif, .png, or any other format that GDAL writes. */
hypso_status raster_file_open(const struct raster_target *target, struct raster_file **file,
                              hypso_raster_sink *sink, hypso_error *error);
/* Puts the file in place if `status` is HYPSO_OK. Accepts NULL. */
hypso_status raster_file_close(struct raster_file *file, hypso_status status, hypso_error *error);

#endif
