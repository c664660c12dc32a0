/* One raster file on its way into a grid layer: what its header says, and reading its samples. */
#ifndef TOOLS_IO_RASTER_RASTER_INPUT_H
#define TOOLS_IO_RASTER_RASTER_INPUT_H

#include "tools/io/base/gdal_support.h"
#include "tools/io/base/output.h"
#include "tools/io/raster/fill_values.h"
#include "tools/io/raster/raster_load.h"
#include "tools/io/text/text_grid.h"

/* Why a file that was found, and not named, is passed over. */
enum raster_fate { RASTER_LOADS, RASTER_IS_NONE, RASTER_IS_PICTURE, RASTER_IS_COMPANION };

enum raster_place { PLACE_NONE, PLACE_GRID, PLACE_CONTROL_POINTS };

/* Starts zeroed but for the first two. */
struct raster_input {
    char *path;
    bool named;

    /* Set by raster_input_survey(). */
    enum raster_fate fate;
    enum raster_place place;
    hypso_source source;
    char *wkt;          /* NULL if it has no CRS */
    bool assumes_wgs84; /* it has none, but its axes are in degrees */
    struct height_unit unit;
    char *variable;      /* NULL unless it has a name */
    bool chose_variable; /* from several, by its name */

    /* How to read it. */
    struct text_grid *text; /* NULL if GDAL reads it */
    char driver[32];
    char *data_set;                /* what GDAL opens, if that is not the path */
    struct staged_output unpacked; /* for formats that GDAL cannot read within an archive */
    int band, alpha_band;
    bool has_mask, is_signed_byte;
    struct fill_values fill;
};

hypso_status raster_input_survey(struct raster_input *input, const struct files_load *load,
                                 hypso_error *error);
void raster_input_free(struct raster_input *input);

struct raster_handle;

hypso_status raster_input_open(struct raster_input *input, const struct files_load *load,
                               struct raster_handle **handle, hypso_error *error);
/* In the source's type. Every kind of void becomes its no-data value, or NaN. */
hypso_status raster_input_read(struct raster_handle *handle, int64_t column, int64_t row,
                               int64_t columns, int64_t rows, void *samples, hypso_error *error);
void raster_input_close(struct raster_handle *handle);

/* For the survey. Call the first within GDAL_SCOPE(). */
GDALDatasetH raster_input_data_set(const struct raster_input *input, const struct files_load *load);
/* Reads the whole file, and gives the set of the fill values in it. */
hypso_status raster_input_find_fill(struct raster_input *input, const struct files_load *load,
                                    GDALDatasetH file, unsigned *set, hypso_error *error);

#endif
