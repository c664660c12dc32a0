/* Contours of a grid: its squares are traced side by side, and their fragments joined in order. */
#ifndef QUERY_CONTOUR_GRID_CONTOUR_H
#define QUERY_CONTOUR_GRID_CONTOUR_H

#include "query/contour/joiner.h"

/* `box` may be NULL. */
hypso_status grid_contour(hypso_layer *layer, const hypso_box *box, const hypso_control *control,
                          struct joiner *joiner, hypso_error *error);

#endif
