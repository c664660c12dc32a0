/* Where sources and sheets lie in the layer's CRS. */
#ifndef QUERY_BUILD_GRID_FOOTPRINT_H
#define QUERY_BUILD_GRID_FOOTPRINT_H

#include "query/build/grid/sheets.h"

/* Sets the source's footprint and reach. The footprint is BOX_EVERYTHING if a part of the source
 * has no place in the layer's CRS. */
hypso_status find_footprint(struct mover *mover, struct placed_source *placed, hypso_error *error);

/* Sets the sheet's spacing, and gives the point where it was measured: the sheet's middle, or else
 * that of `source`, which is one of its own. Both are NaN if neither has a place. */
hypso_status measure_sheet(struct mover *mover, struct sheet *sheet,
                           const struct placed_source *source, hypso_point *middle,
                           hypso_error *error);

#endif
