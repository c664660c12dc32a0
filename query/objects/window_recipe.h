/* Recording the window that a layer of objects was cut by, and cutting it again. */
#ifndef QUERY_OBJECTS_WINDOW_RECIPE_H
#define QUERY_OBJECTS_WINDOW_RECIPE_H

#include "query/build/refresh.h"

#include <hypso/objects.h>

hypso_status window_save_recipe(hypso_layer *layer, const hypso_objects_window_options *given,
                                hypso_error *error);

refresh_fn window_refresh;

#endif
