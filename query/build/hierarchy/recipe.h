/* Recording how a hierarchy was made, and making it again. */
#ifndef QUERY_BUILD_HIERARCHY_RECIPE_H
#define QUERY_BUILD_HIERARCHY_RECIPE_H

#include "query/build/hierarchy/build.h"
#include "query/build/refresh.h"

hypso_status hierarchy_save_recipe(const struct hierarchy_build *build, hypso_layer *layer,
                                   hypso_error *error);

refresh_fn hierarchy_refresh;

#endif
