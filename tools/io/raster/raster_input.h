/* One raster file on its way into a grid layer. */
#ifndef TOOLS_IO_RASTER_RASTER_INPUT_H
#define TOOLS_IO_RASTER_RASTER_INPUT_H

#include "tools/io/base/gdal_support.h"
#include "tools/io/raster/raster_load.h"

struct raster_input {
    char *path;
    bool named;
    /* Set by raster_input_survey(). */
    bool skipped; /* found in a folder, and no raster */
    char driver[32];
    char *wkt;     /* NULL if it has no CRS */
    double z_unit; /* 0 if the band does not say */
    hypso_source source;
};

hypso_status raster_input_survey(struct raster_input *input, const struct files_load *load,
                                 hypso_error *error);

struct raster_handle;

hypso_status raster_input_open(const struct raster_input *input, const struct files_load *load,
                               struct raster_handle **handle, hypso_error *error);
hypso_status raster_input_read(struct raster_handle *handle, int64_t column, int64_t row,
                               int64_t columns, int64_t rows, void *samples, hypso_error *error);
void raster_input_close(struct raster_handle *handle);

#endif
