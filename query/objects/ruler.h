/* Metres from one point to boxes and objects. On longitude and latitude the distance in X and Y is
 * geodesic, and an object's edges are straight in degrees. */
#ifndef QUERY_OBJECTS_RULER_H
#define QUERY_OBJECTS_RULER_H

#include "engine/geometry/frame.h"
#include "engine/geometry/outline.h"

struct ruler {
    const struct frame *frame;
    bool is_geographic;
    unsigned dimensions;
    double at[HYPSO_MOST_DIMENSIONS];
    double metres[HYPSO_MOST_DIMENSIONS]; /* in one unit of each axis, at that point */
    double sin_latitude, cos_latitude;
};

void ruler_init(struct ruler *ruler, const struct frame *frame, const double *at,
                unsigned dimensions);

double ruler_to_point(const struct ruler *ruler, const double *point);
/* To a built-in object. Any distance above `enough` may come out larger. */
double ruler_to_object(const struct ruler *ruler, const hypso_object *object, double enough);

double lower_bound_on_globe(const struct ruler *ruler, const double *low, const double *high);

/* No point of the box is nearer, going by its first `dimensions` axes. On longitude and latitude
 * this is up to 1% short. */
static inline double ruler_lower_bound(const struct ruler *ruler, const double *low,
                                       const double *high, unsigned dimensions)
{
    double ground = ruler->is_geographic ? lower_bound_on_globe(ruler, low, high) : 0;
    double sum = ground * ground;
    for (unsigned axis = ruler->is_geographic ? 2 : 0; axis < dimensions; axis++) {
        double gap = MAX(low[axis] - ruler->at[axis], ruler->at[axis] - high[axis]);
        gap = MAX(gap, 0) * ruler->metres[axis];
        sum += gap * gap;
    }
    /* A margin for the rounding in a distance to an edge. */
    return sqrt(sum) * (1 - 1e-12);
}

/* No point of the box is farther in X and Y. */
double ruler_upper_bound(const struct ruler *ruler, hypso_box box);
/* Whether all of a built-in object lies within this distance. */
bool ruler_reaches_all(const struct ruler *ruler, const hypso_object *object, double distance);

#endif
