/* The one set of geometric predicates. Every sign is exact for all finite coordinates: a rounded
 * determinant decides when it exceeds its error bound, and integer arithmetic does otherwise. */
#ifndef ENGINE_GEOMETRY_PREDICATES_H
#define ENGINE_GEOMETRY_PREDICATES_H

#include "engine/geometry/box.h"

#include <hypso/triangle.h>

#include <float.h>
#include <math.h>

/* Relative errors of the rounded determinants, with room to spare, and what underflow can add. */
#define ORIENTATION_ERROR (2 * DBL_EPSILON)
#define IN_CIRCLE_ERROR (6 * DBL_EPSILON)
#define UNDERFLOW_ERROR DBL_MIN

int orientation_exact(hypso_point a, hypso_point b, hypso_point c);
int in_circle_exact(hypso_point a, hypso_point b, hypso_point c, hypso_point d);
int in_circle_tie(hypso_point a, hypso_point b, hypso_point c, hypso_point d);

static inline hypso_point xy_of(hypso_point3 point)
{
    return (hypso_point){point.x, point.y};
}

static inline bool points_equal(hypso_point a, hypso_point b)
{
    return a.x == b.x && a.y == b.y;
}

/* By X, then by Y. */
static inline bool point_precedes(hypso_point a, hypso_point b)
{
    return a.x < b.x || (a.x == b.x && a.y < b.y);
}

/* Rounded, so not for decisions. Positive if a, b, c run counter-clockwise. */
static inline double twice_area(hypso_point a, hypso_point b, hypso_point c)
{
    return (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);
}

/* 1 if c lies left of the line from a to b, -1 if right of it, 0 if on it. */
static inline int orientation(hypso_point a, hypso_point b, hypso_point c)
{
    double left = (a.x - c.x) * (b.y - c.y), right = (a.y - c.y) * (b.x - c.x);
    double bound = ORIENTATION_ERROR * (fabs(left) + fabs(right)) + UNDERFLOW_ERROR;
    if (__builtin_expect(fabs(left - right) > bound, 1))
        return left > right ? 1 : -1;
    return orientation_exact(a, b, c);
}

/* The sign of in_circle(), or 0 if rounding leaves it in doubt. */
static inline int in_circle_rounded(hypso_point a, hypso_point b, hypso_point c, hypso_point d)
{
    double ax = a.x - d.x, ay = a.y - d.y, a_lift = ax * ax + ay * ay;
    double bx = b.x - d.x, by = b.y - d.y, b_lift = bx * bx + by * by;
    double cx = c.x - d.x, cy = c.y - d.y, c_lift = cx * cx + cy * cy;
    double determinant =
        a_lift * (bx * cy - by * cx) + b_lift * (cx * ay - cy * ax) + c_lift * (ax * by - ay * bx);
    /* Half the sum of two lifts bounds both products of their cross term, so this bounds the sum of
     * all terms' magnitudes. */
    double magnitude = a_lift * (b_lift + c_lift) + b_lift * c_lift;
    double bound = IN_CIRCLE_ERROR * magnitude + UNDERFLOW_ERROR * (1 + a_lift + b_lift + c_lift);
    return (determinant > bound) - (determinant < -bound);
}

/* With a, b, c counter-clockwise: 1 if d lies inside their circle, -1 if outside, 0 if on it. */
static inline int in_circle(hypso_point a, hypso_point b, hypso_point c, hypso_point d)
{
    int sign = in_circle_rounded(a, b, c, d);
    return sign ? sign : in_circle_exact(a, b, c, d);
}

/* in_circle() for four distinct points, with the tie rule that makes every Delaunay triangulation
 * unique: of four points on a circle, the last by point_precedes() lies just outside it. */
static inline bool circle_holds(hypso_point a, hypso_point b, hypso_point c, hypso_point d)
{
    int sign = in_circle_rounded(a, b, c, d);
    return (__builtin_expect(sign, 1) ? sign : in_circle_tie(a, b, c, d)) > 0;
}

/* Segments, boxes and triangles are closed, and segments may have no length. */
bool segment_holds(hypso_point a, hypso_point b, hypso_point point);
bool segments_meet(hypso_point a, hypso_point b, hypso_point c, hypso_point d);
bool segment_meets_box(hypso_point a, hypso_point b, hypso_box box);

/* Triangles run counter-clockwise. */
bool triangle_holds(const hypso_triangle *triangle, hypso_point point);
bool triangle_meets_box(const hypso_triangle *triangle, hypso_box box);
hypso_box triangle_bounds(const hypso_triangle *triangle);

/* The height of the triangle's plane. At a corner it is that corner's, and on an edge it has the
 * same bits from either side. */
double triangle_height(const hypso_triangle *triangle, hypso_point point);

#endif
