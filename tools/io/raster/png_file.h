/* Writing a PNG row by row. */
#ifndef TOOLS_IO_RASTER_PNG_FILE_H
#define TOOLS_IO_RASTER_PNG_FILE_H

#include "tools/io/base/base.h"

struct png_shape {
    uint32_t width, height;
    unsigned channels; /* of 8 bits: grey, grey and alpha, RGB or RGBA */
    double aspect;     /* a pixel's width over its height; 0 if square */
};

/* Is asked for the rows in order, from the top. */
typedef hypso_status png_row_fn(void *context, uint32_t row, uint8_t *pixels, hypso_error *error);

hypso_status png_file_write(FILE *file, struct png_shape shape, png_row_fn *fill, void *context,
                            hypso_error *error);

/* The same, in the module that links libpng. */
__typeof__(png_file_write) png_encode;

#endif
