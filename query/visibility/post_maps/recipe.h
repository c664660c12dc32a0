/* Recording a map's own options in its layer, and making the map again from them. */
#ifndef QUERY_VISIBILITY_POST_MAPS_RECIPE_H
#define QUERY_VISIBILITY_POST_MAPS_RECIPE_H

#include "query/visibility/batch/recipe.h"

void post_map_save(const hypso_batch *batch, struct buffer *settings);

refresh_fn post_map_refresh;

#endif
