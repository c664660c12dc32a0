/* Closed boxes of any dimension. */
#ifndef ENGINE_GEOMETRY_BOUNDS_H
#define ENGINE_GEOMETRY_BOUNDS_H

#include "storage/base/array.h"

#include <hypso/object.h>

#include <math.h>

/* From `reach` below zero to `reach` above: INFINITY is everything, and -INFINITY nothing. */
static inline hypso_bounds bounds_reaching(double reach)
{
    hypso_bounds bounds;
    for (unsigned axis = 0; axis < HYPSO_MOST_DIMENSIONS; axis++) {
        bounds.low[axis] = -reach;
        bounds.high[axis] = reach;
    }
    return bounds;
}

static inline double bounds_middle(const hypso_bounds *bounds, unsigned axis)
{
    return (bounds->low[axis] + bounds->high[axis]) / 2;
}

static inline double bounds_side(const hypso_bounds *bounds, unsigned axis)
{
    return bounds->high[axis] - bounds->low[axis];
}

static inline void bounds_include(hypso_bounds *bounds, const double *low, const double *high,
                                  unsigned dimensions)
{
    for (unsigned axis = 0; axis < dimensions; axis++) {
        bounds->low[axis] = MIN(bounds->low[axis], low[axis]);
        bounds->high[axis] = MAX(bounds->high[axis], high[axis]);
    }
}

static inline bool bounds_overlap(const hypso_bounds *bounds, const double *low, const double *high,
                                  unsigned dimensions)
{
    bool meets = true;
    for (unsigned axis = 0; axis < dimensions; axis++)
        meets &= (low[axis] <= bounds->high[axis]) & (high[axis] >= bounds->low[axis]);
    return meets;
}

static inline bool bounds_hold(const hypso_bounds *bounds, const double *low, const double *high,
                               unsigned dimensions)
{
    return bounds_overlap(bounds, high, low, dimensions);
}

static inline hypso_box bounds_footprint(const hypso_bounds *bounds)
{
    return (hypso_box){bounds->low[0], bounds->low[1], bounds->high[0], bounds->high[1]};
}

static inline void bounds_set_footprint(hypso_bounds *bounds, hypso_box box)
{
    bounds->low[0] = box.west;
    bounds->low[1] = box.south;
    bounds->high[0] = box.east;
    bounds->high[1] = box.north;
}

#endif
