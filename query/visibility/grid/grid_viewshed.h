/* The viewshed of a grid: its sectors are swept on all threads, and tiles leave as they are done.
 */
#ifndef QUERY_VISIBILITY_GRID_GRID_VIEWSHED_H
#define QUERY_VISIBILITY_GRID_GRID_VIEWSHED_H

#include "storage/base/cpu.h"

#include <hypso/visibility.h>

/* `options` and `summary` are whole structs of this release, and the options are in range. */
hypso_status grid_viewshed(hypso_layer *layer, const hypso_viewshed_options *options,
                           enum cpu_level cpu, const hypso_raster_sink *sink,
                           hypso_viewshed_summary *summary, hypso_error *error);

#endif
