#include "query/visibility/model/facet.h"

#include "engine/region.h"

double segment_distance_squared(hypso_point3 a, hypso_point3 b)
{
    double x = b.x - a.x, y = b.y - a.y;
    if (a.x * x + a.y * y >= 0)
        return a.x * a.x + a.y * a.y;
    if (b.x * x + b.y * y <= 0)
        return b.x * b.x + b.y * b.y;
    double twice_area = a.x * b.y - a.y * b.x;
    return twice_area * twice_area / (x * x + y * y);
}

double facet_nearest(const struct facet *facet)
{
    const hypso_point3 *local = facet->local;
    const double a = segment_distance_squared(local[0], local[1]);
    const double b = segment_distance_squared(local[1], local[2]);
    const double c = segment_distance_squared(local[2], local[0]);
    return sqrt(MIN(MIN(a, b), c));
}

bool side_touches_eye(const struct facet *facet, unsigned side)
{
    return segment_distance_squared(facet->local[side], facet->local[NEXT(side)]) <=
           AT_THE_EYE * AT_THE_EYE;
}

static bool is_incident(const struct facet *facet)
{
    const hypso_point3 *local = facet->local;
    if (MIN(MIN(local[0].x, local[1].x), local[2].x) > AT_THE_EYE ||
        MAX(MAX(local[0].x, local[1].x), local[2].x) < -AT_THE_EYE ||
        MIN(MIN(local[0].y, local[1].y), local[2].y) > AT_THE_EYE ||
        MAX(MAX(local[0].y, local[1].y), local[2].y) < -AT_THE_EYE)
        return false;
    bool surrounds = true;
    for (unsigned side = 0; side < 3; side++) {
        if (side_touches_eye(facet, side))
            return true;
        surrounds &= bearing_turn(facet->bearings[side], facet->bearings[NEXT(side)]) > 0;
    }
    return surrounds;
}

void facet_of(struct facet *facet, const struct facet_vertex *a, const struct facet_vertex *b,
              const struct facet_vertex *c)
{
    const struct facet_vertex *corners[3] = {a, b, c};
    for (unsigned i = 0; i < 3; i++) {
        facet->triangle.corners[i] = corners[i]->world;
        facet->local[i] = corners[i]->local;
        facet->bearings[i] = corners[i]->bearing;
    }
    facet->incident = is_incident(facet);
    facet->arc = facet->incident ? ARC_ALL : arc_around(facet->bearings, 3);
}

void facet_of_triangle(struct facet *facet, const struct view *view, const hypso_triangle *triangle)
{
    struct facet_vertex corners[3];
    for (unsigned i = 0; i < 3; i++)
        corners[i] = vertex_of(view, triangle->corners[i]);
    facet_of(facet, &corners[0], &corners[1], &corners[2]);
}

bool facet_faces_away(const struct facet *facet)
{
    const hypso_point3 a = facet->local[0], b = facet->local[1], c = facet->local[2];
    const hypso_point3 u = {b.x - a.x, b.y - a.y, b.z - a.z}, v = {c.x - a.x, c.y - a.y, c.z - a.z};
    const hypso_point3 normal = {u.y * v.z - u.z * v.y, u.z * v.x - u.x * v.z,
                                 u.x * v.y - u.y * v.x};
    return (a.x * normal.x + a.y * normal.y + a.z * normal.z) * normal.z > 0;
}

/* How far the curved image of a box can stray from the hull of its corners. */
static double bulge_of(const struct view *view, hypso_box box)
{
    double width = box.east - box.west, height = box.north - box.south;
    if (!view->geographic) {
        double x = width * view->metres.x, y = height * view->metres.y;
        return fabs(view->bend) * (x * x + y * y) / 4;
    }
    double radius = view->frame->ellipsoid.semi_major, angle = RADIANS(width + height);
    return radius * (1 + 4 * radius * fabs(view->bend)) * angle * angle / 7;
}

struct bound bound_of(const struct view *view, hypso_box box, double lowest, double highest)
{
    return bound_of_parts(view, box, lowest, highest, 0);
}

struct bound bound_of_parts(const struct view *view, hypso_box box, double lowest, double highest,
                            double span)
{
    struct bound bound = {.box = BOX_EMPTY, .top = -INFINITY, .arc = ARC_ALL};
    for (unsigned i = 0; i < 4; i++) {
        hypso_point3 corner = {i & 1 ? box.east : box.west, i & 2 ? box.north : box.south, highest};
        corner = view_local(view, corner);
        bound.box = box_including(bound.box, (hypso_point){corner.x, corner.y});
        bound.top = MAX(bound.top, corner.z);
    }
    hypso_box *local = &bound.box;
    /* A flat facet strays from the curved ground as its own box does. */
    const double stray =
        MAX(bulge_of(view, (hypso_box){0, 0, span, 0}), bulge_of(view, (hypso_box){0, 0, 0, span}));
    double bulge = bulge_of(view, box) + stray, margin = 2 * AT_THE_EYE;
    if (view->geographic) {
        /* Verticals lean away from the eye's, so lower ground lies nearer. */
        double out = MAX(-local->west, local->east) + MAX(-local->south, local->north) + bulge;
        double lean = 1.1 * out / view->frame->ellipsoid.semi_major + RADIANS(span);
        margin += bulge + (highest - lowest) * MIN(lean, 1);
    }
    *local = (hypso_box){local->west - margin, local->south - margin, local->east + margin,
                         local->north + margin};
    bound.top += bulge;

    double near_x = CLAMP(0, local->west, local->east), far_x = MAX(-local->west, local->east);
    double near_y = CLAMP(0, local->south, local->north), far_y = MAX(-local->south, local->north);
    bound.nearest = sqrt(near_x * near_x + near_y * near_y);
    bound.farthest = sqrt(far_x * far_x + far_y * far_y);
    if (bound.nearest > AT_THE_EYE) {
        const double bearings[4] = {
            bearing_of(local->west, local->south), bearing_of(local->east, local->south),
            bearing_of(local->west, local->north), bearing_of(local->east, local->north)};
        bound.arc = arc_around(bearings, 4);
    }
    return bound;
}

double bound_steepest(const struct bound *bound, unsigned wing)
{
    double a = in_wing(wing, bound->box.west, bound->box.south).x;
    double b = in_wing(wing, bound->box.east, bound->box.north).x;
    /* Within its wing, no point is less out than its distance over the root of two. */
    double nearest = MAX(MIN(a, b), bound->nearest * M_SQRT1_2), farthest = MAX(a, b);
    if (!(nearest > 0 && farthest > 0))
        return INFINITY;
    return bound->top / (bound->top > 0 ? nearest : farthest);
}
