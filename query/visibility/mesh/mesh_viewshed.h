/* The field of view on an RQT or a TIN, as a raster. */
#ifndef QUERY_VISIBILITY_MESH_MESH_VIEWSHED_H
#define QUERY_VISIBILITY_MESH_MESH_VIEWSHED_H

#include <hypso/visibility.h>

/* `options` and `summary` are whole structs of this release, and the options are in range. */
hypso_status mesh_viewshed(hypso_layer *layer, const hypso_viewshed_options *options,
                           const hypso_raster_sink *sink, hypso_viewshed_summary *summary,
                           hypso_error *error);

#endif
