#ifndef QUERY_BUILD_GRID_LOAD_H
#define QUERY_BUILD_GRID_LOAD_H

#include <hypso/grid.h>

/* hypso_grid_load(), which can also insist on a new layer, and record the `origin` of that. */
hypso_status grid_load(hypso_store *store, const hypso_sources *sources,
                       const hypso_load_options *options, bool must_be_new,
                       const hypso_layer *origin, hypso_error *error);

#endif
