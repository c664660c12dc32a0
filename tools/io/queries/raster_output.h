/* What a hypso_raster_file is. */
#ifndef TOOLS_IO_QUERIES_RASTER_OUTPUT_H
#define TOOLS_IO_QUERIES_RASTER_OUTPUT_H

#include "tools/io/raster/caption.h"
#include "tools/io/raster/raster_tap.h"

struct hypso_raster_file {
    hypso_layer *layer; /* that the caption names */
    hypso_control control;
    struct caption caption;
    struct raster_tap tap;
    /* One of these three. */
    struct raster_file *raster;
    struct map_sheet *map;
    struct cell_polygons *polygons;
};

/* The parameters of a viewshed that was stored. */
void raster_output_stored(hypso_raster_file *file, const hypso_observer *observer,
                          const hypso_viewshed_summary *seen);

static inline hypso_raster_content content_of_viewshed(hypso_viewshed_output output)
{
    return output == HYPSO_OUTPUT_VISIBLE ? HYPSO_CONTENT_VISIBILITY
           : output == HYPSO_OUTPUT_ANGLE ? HYPSO_CONTENT_ANGLE
                                          : HYPSO_CONTENT_REQUIRED_HEIGHT;
}

#endif
