/* A raster as a PNG over shaded relief, one pixel for each post. Tiles come in any order and a PNG
 * goes by rows, so they wait in a scratch file. */
#ifndef TOOLS_IO_RASTER_PICTURE_H
#define TOOLS_IO_RASTER_PICTURE_H

#include "tools/io/raster/raster_file.h"

struct picture_canvas;

hypso_status picture_open(const struct raster_target *target, struct picture_canvas **canvas,
                          hypso_raster_sink *sink, hypso_error *error);
/* Draws into `file` if `status` is HYPSO_OK. Accepts NULL. */
hypso_status picture_close(struct picture_canvas *canvas, FILE *file, hypso_status status,
                           hypso_error *error);

#endif
