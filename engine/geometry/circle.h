/* A cheap, safe stand-in for the circle through three points. */
#ifndef ENGINE_GEOMETRY_CIRCLE_H
#define ENGINE_GEOMETRY_CIRCLE_H

#include "engine/geometry/triangulation.h"

struct disc {
    hypso_point centre;
    double radius;
};

/* A disc that holds the circle despite rounding. It is endless if the points are nearly in line. */
static inline struct disc disc_around(hypso_point a, hypso_point b, hypso_point c)
{
    double bx = b.x - a.x, by = b.y - a.y, b_lift = bx * bx + by * by;
    double cx = c.x - a.x, cy = c.y - a.y, c_lift = cx * cx + cy * cy;
    double cross = 2 * (bx * cy - by * cx), size = b_lift + c_lift;
    /* Within these limits nothing overflows or underflows, and the centre is off by less than 1e-6
     * of the radius. */
    if (!(fabs(cross) > 1e-8 * size && size > 1e-150 && size < 1e150))
        return (struct disc){a, INFINITY};
    double x = (cy * b_lift - by * c_lift) / cross, y = (bx * c_lift - cx * b_lift) / cross;
    double slack = 4 * DBL_EPSILON * (fabs(a.x) + fabs(a.y));
    return (struct disc){{a.x + x, a.y + y}, sqrt(x * x + y * y) * (1 + 1e-5) + slack};
}

/* Whether an inner face is safe from every point outside the box. False if in doubt. */
static inline bool circle_is_within(const struct vertex *vertices, const struct face *face,
                                    hypso_box box)
{
    struct disc disc =
        disc_around(vertex_xy(&vertices[face->corners[0]]), vertex_xy(&vertices[face->corners[1]]),
                    vertex_xy(&vertices[face->corners[2]]));
    return disc.centre.x - box.west > disc.radius && box.east - disc.centre.x > disc.radius &&
           disc.centre.y - box.south > disc.radius && box.north - disc.centre.y > disc.radius;
}

#endif
