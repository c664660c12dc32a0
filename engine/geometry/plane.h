/* Rounded measurements in the plane, for values and never for decisions. */
#ifndef ENGINE_GEOMETRY_PLANE_H
#define ENGINE_GEOMETRY_PLANE_H

#include "engine/geometry/predicates.h"

static inline hypso_point xy_minus(hypso_point a, hypso_point b)
{
    return (hypso_point){a.x - b.x, a.y - b.y};
}

/* a + share * b */
static inline hypso_point xy_plus(hypso_point a, double share, hypso_point b)
{
    return (hypso_point){a.x + share * b.x, a.y + share * b.y};
}

static inline hypso_point xy_scaled(hypso_point a, hypso_point by)
{
    return (hypso_point){a.x * by.x, a.y * by.y};
}

static inline double xy_dot(hypso_point a, hypso_point b)
{
    return a.x * b.x + a.y * b.y;
}

static inline double xy_cross(hypso_point a, hypso_point b)
{
    return a.x * b.y - a.y * b.x;
}

static inline double xy_length(hypso_point a)
{
    return sqrt(xy_dot(a, a));
}

/* How far along from a to b the point's foot lies: 0 at a, and 1 at b. */
static inline double share_along(hypso_point a, hypso_point b, hypso_point point)
{
    hypso_point edge = xy_minus(b, a);
    return xy_dot(xy_minus(point, a), edge) / xy_dot(edge, edge);
}

/* The weights of b and of c that give the point, kept within the triangle. */
static inline hypso_point weights_within(hypso_point a, hypso_point b, hypso_point c,
                                         hypso_point point)
{
    double of_a = fabs(twice_area(point, b, c)), of_b = fabs(twice_area(point, c, a));
    double of_c = fabs(twice_area(point, a, b)), total = of_a + of_b + of_c;
    return total > 0 ? (hypso_point){of_b / total, of_c / total} : (hypso_point){0, 0};
}

#endif
