/* The rings of polygons. */
#ifndef ENGINE_GEOMETRY_RINGS_H
#define ENGINE_GEOMETRY_RINGS_H

#include "engine/geometry/outline.h"

enum side { OUTSIDE, ON_BOUNDARY, INSIDE };

/* Exact, by the parity of the rings around the point. */
enum side area_side(const hypso_object *area, hypso_point point);

/* What an edge does to that parity: ON_BOUNDARY if it holds the point, and INSIDE if a ray from the
 * point to the east crosses it. */
enum side ray_crossing(hypso_point a, hypso_point b, hypso_point point);

/* Twice the area, negative if the ring runs clockwise. */
double ring_area(const hypso_object *area, size_t ring);

/* Copies rings that do not cross so that each outer ring runs counter-clockwise and is followed by
 * its clockwise holes. Drops those that have no area. */
hypso_status arrange_rings(const hypso_object *area, struct outline *arranged, hypso_error *error);

#endif
