/* How far the filter's floats can be from the exact model. docs/internals/grid-viewshed.md derives
 * each term. */
#ifndef QUERY_VISIBILITY_GRID_FILTER_MARGINS_H
#define QUERY_VISIBILITY_GRID_FILTER_MARGINS_H

#include "query/visibility/grid/filter_kernels.h"

/* The most posts that a ray may move along from one line to the next. */
#define MAX_DRIFT 3.0

/* Whether the derivation holds throughout a wing. */
bool margins_hold(const struct wing *wing);

/* The error in s for each unit of s. */
double relative_margin(const struct field *field);

/* Adds a projected stretch's errors to the bounds', and sets the stretch's margins. False if they
 * have grown too wide. `narrowest_bin` is in posts. */
bool margins_settle(struct filter_stretch *stretch, struct horizon_bounds *bounds,
                    double narrowest_bin);

/* A value that the horizon is surely above, given the lowest of some lower lines. */
static inline double safe_floor(const struct horizon_bounds *bounds, double relative, double lowest)
{
    return lowest - fabs(lowest) * relative - bounds->upward - bounds->dip;
}

#endif
