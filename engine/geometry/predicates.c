#include "engine/geometry/predicates.h"

/* The rule lifts the last point a little off the paraboloid. The determinant then takes the sign of
 * that lift's cofactor, which is not zero, because no three points of a circle are in line. */
int in_circle_tie(hypso_point a, hypso_point b, hypso_point c, hypso_point d)
{
    int sign = in_circle_exact(a, b, c, d);
    if (sign)
        return sign;
    const hypso_point corners[] = {a, b, c, a, b};
    int last = point_precedes(a, b) ? 1 : 0;
    if (point_precedes(corners[last], c))
        last = 2;
    if (point_precedes(corners[last], d))
        return -1;
    return orientation(corners[last + 1], corners[last + 2], d);
}

bool segment_holds(hypso_point a, hypso_point b, hypso_point point)
{
    return box_holds(box_around(a, b), point) && orientation(a, b, point) == 0;
}

bool segments_meet(hypso_point a, hypso_point b, hypso_point c, hypso_point d)
{
    return boxes_meet(box_around(a, b), box_around(c, d)) &&
           orientation(a, b, c) * orientation(a, b, d) <= 0 &&
           orientation(c, d, a) * orientation(c, d, b) <= 0;
}

/* Whether the whole box lies strictly right of the line from a to b. */
static bool box_is_right_of(hypso_point a, hypso_point b, hypso_box box)
{
    hypso_point leftmost = {b.y > a.y ? box.west : box.east, b.x > a.x ? box.north : box.south};
    return orientation(a, b, leftmost) < 0;
}

bool segment_meets_box(hypso_point a, hypso_point b, hypso_box box)
{
    hypso_box bounds = box_around(a, b);
    if (!boxes_meet(bounds, box))
        return false;
    box = box_overlap(box, bounds); /* keeps an endless box out of the determinants */
    return !box_is_right_of(a, b, box) && !box_is_right_of(b, a, box);
}

hypso_box triangle_bounds(const hypso_triangle *triangle)
{
    hypso_box box = box_around(xy_of(triangle->corners[0]), xy_of(triangle->corners[1]));
    return box_including(box, xy_of(triangle->corners[2]));
}

bool triangle_holds(const hypso_triangle *triangle, hypso_point point)
{
    hypso_point a = xy_of(triangle->corners[0]), b = xy_of(triangle->corners[1]);
    hypso_point c = xy_of(triangle->corners[2]);
    return orientation(a, b, point) >= 0 && orientation(b, c, point) >= 0 &&
           orientation(c, a, point) >= 0;
}

bool triangle_meets_box(const hypso_triangle *triangle, hypso_box box)
{
    hypso_box bounds = triangle_bounds(triangle);
    if (!boxes_meet(bounds, box))
        return false;
    box = box_overlap(box, bounds);
    hypso_point a = xy_of(triangle->corners[0]), b = xy_of(triangle->corners[1]);
    hypso_point c = xy_of(triangle->corners[2]);
    return !box_is_right_of(a, b, box) && !box_is_right_of(b, c, box) &&
           !box_is_right_of(c, a, box);
}

/* The height of the edge's line where it passes the point. */
static double edge_height(hypso_point3 a, hypso_point3 b, hypso_point point)
{
    bool forward = point_precedes(xy_of(a), xy_of(b));
    hypso_point3 from = forward ? a : b, to = forward ? b : a;
    double dx = to.x - from.x, dy = to.y - from.y;
    double along = fabs(dx) > fabs(dy) ? (point.x - from.x) / dx : (point.y - from.y) / dy;
    return along == 1 ? to.z : from.z + along * (to.z - from.z);
}

static double longest_edge_height(const hypso_point3 *corners, hypso_point point)
{
    int longest = 0;
    double most = 0;
    for (int i = 0; i < 3; i++) {
        hypso_point3 a = corners[i], b = corners[(i + 1) % 3];
        double length = fabs(b.x - a.x) + fabs(b.y - a.y);
        if (length > most) {
            most = length;
            longest = i;
        }
    }
    return edge_height(corners[longest], corners[(longest + 1) % 3], point);
}

double triangle_height(const hypso_triangle *triangle, hypso_point point)
{
    const hypso_point3 *corners = triangle->corners;
    double weights[3];
    for (int i = 0; i < 3; i++) {
        hypso_point3 a = corners[(i + 1) % 3], b = corners[(i + 2) % 3];
        int side = orientation(xy_of(a), xy_of(b), point);
        if (side == 0)
            return edge_height(a, b, point);
        /* With exact signs, a point in a sliver stays between the heights of its corners. */
        weights[i] = side * fabs(twice_area(point, xy_of(a), xy_of(b)));
    }
    double total = weights[0] + weights[1] + weights[2];
    if (total == 0)
        return longest_edge_height(corners, point);
    double rise =
        weights[1] * (corners[1].z - corners[0].z) + weights[2] * (corners[2].z - corners[0].z);
    return corners[0].z + rise / total;
}
