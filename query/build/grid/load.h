#ifndef QUERY_BUILD_GRID_LOAD_H
#define QUERY_BUILD_GRID_LOAD_H

#include "engine/recipe.h"

#include <hypso/grid.h>

/* hypso_grid_load() into a new layer. It records its `source` and `recipe`, which may be NULL. */
hypso_status grid_derive(hypso_store *store, const hypso_sources *sources,
                         const hypso_load_options *options, const hypso_layer *source,
                         const struct recipe *recipe, hypso_error *error);

#endif
