/* A raster as a finished map: over shaded relief, in true proportions, with its caption. */
#ifndef TOOLS_IO_MAP_MAP_SHEET_H
#define TOOLS_IO_MAP_MAP_SHEET_H

#include "tools/io/raster/caption.h"

struct map_target {
    const char *path; /* .png or .svg */
    hypso_layer *layer;
    const struct caption *caption; /* is read on closing */
    unsigned width;                /* pixels; 0 for the default */
    const hypso_control *control;
    hypso_notes notes;
};

struct map_sheet;

/* Close the sheet even if this fails. */
hypso_status map_sheet_open(const struct map_target *target, struct map_sheet **sheet,
                            hypso_raster_sink *sink, hypso_error *error);
/* Draws the map if `status` is HYPSO_OK. Accepts NULL. */
hypso_status map_sheet_close(struct map_sheet *sheet, hypso_status status, hypso_error *error);

#endif
