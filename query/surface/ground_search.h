/* Finding where a layer has ground, so that work follows its data and not its bounding box. */
#ifndef QUERY_SURFACE_GROUND_SEARCH_H
#define QUERY_SURFACE_GROUND_SEARCH_H

#include "engine/raster_tiles.h"
#include "query/surface/post_source.h"

/* Tells what a rectangle of cells holds. COVERAGE_MIXED also stands for "cannot tell". */
typedef hypso_status cells_coverage_fn(void *context, struct rect cells, enum coverage *coverage,
                                       hypso_error *error);

/* Appends, in Morton order, row * across + column for each cell that may have ground. */
hypso_status ground_search(int64_t across, int64_t down, cells_coverage_fn *coverage, void *context,
                           const hypso_control *control, struct cell_list *cells,
                           hypso_error *error);

/* Limits a stream to the tiles that may have ground. Its raster is `posts` of an overview. */
hypso_status limit_to_posts(struct tile_stream *stream, hypso_layer *layer, struct rect posts,
                            unsigned zoom, hypso_error *error);
/* The same for any surface, whose samples draw on ground up to a step of the raster away. */
hypso_status limit_to_surface(struct tile_stream *stream, hypso_layer *layer, hypso_error *error);

#endif
