/* The sweep that keeps the horizon itself, in doubles. It serves where the filter cannot: round the
 * eye, on ground full of ties, and for required heights. */
#ifndef QUERY_VISIBILITY_GRID_SKYLINE_SWEEP_H
#define QUERY_VISIBILITY_GRID_SKYLINE_SWEEP_H

#include "query/visibility/grid/sweep.h"

/* Takes a wedge from the eye through the lines that it has left. Unless it `may_halve`, its whole
 * horizon is then in sweep->skylines[0]. */
hypso_status skyline_sweep(struct sweep *sweep, struct wedge *wedge, bool may_halve,
                           hypso_error *error);

#endif
