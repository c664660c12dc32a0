/* Lists of observers or of objects, given as JSON in a request. */
#ifndef TOOLS_SERVE_POSTED_PLACES_H
#define TOOLS_SERVE_POSTED_PLACES_H

#include "tools/io/points/observer_columns.h"
#include "tools/serve/request.h"

/* Refuses all but a list of one or more items, within the limit. `name` is the parameter's. */
hypso_status posted_places_check(const struct request *request, const json_t *list,
                                 const char *name, hypso_error *error);

/* Overlays `place` with [x, y], [x, y, height], or an object with the columns of a file, and moves
 * it into the layer's CRS. Its id is borrowed from the item. */
hypso_status posted_place_read(const struct request *request, json_t *item, enum place_role role,
                               hypso_observer *place, hypso_error *error);

#endif
