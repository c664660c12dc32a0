/* Recording how a grid was made from another layer, and making it again. */
#ifndef QUERY_BUILD_RASTERIZE_RECIPE_H
#define QUERY_BUILD_RASTERIZE_RECIPE_H

#include "query/build/refresh.h"

/* For options whose rule is settled. Free the recipe even if this fails. */
hypso_status rasterize_recipe(const hypso_grid_build_options *options, hypso_layer *source,
                              struct recipe *recipe, hypso_error *error);

/* "build grid", with the rule if there is one. */
const char *rasterize_words(hypso_cell_rule rule);

refresh_fn rasterize_refresh;

#endif
