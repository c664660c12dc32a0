#ifndef TOOLS_IO_RASTER_LOAD_NOTES_H
#define TOOLS_IO_RASTER_LOAD_NOTES_H

#include "tools/io/inputs/load.h"

/* Tells what a finished load of rasters chose, replaced, left out and filled. */
void load_notes_tell(const struct files_load *load, const hypso_load_summary *made);

#endif
