#include "query/objects/ruler.h"

#include "engine/geometry/predicates.h"
#include "engine/geometry/rings.h"

enum { MAX_STEPS = 40, MAX_PIECES = 1 << 10 };

/* Along an edge of at most this many degrees, the distance from a point has one minimum. */
static const double PIECE_DEGREES = 1;

void ruler_init(struct ruler *ruler, const struct frame *frame, const double *at,
                unsigned dimensions)
{
    *ruler = (struct ruler){
        .frame = frame, .is_geographic = frame_is_geographic(frame), .dimensions = dimensions};
    const hypso_point metres = frame_metres_per_unit(frame, (hypso_point){at[0], at[1]});
    for (unsigned axis = 0; axis < dimensions; axis++) {
        ruler->at[axis] = at[axis];
        ruler->metres[axis] = axis == 0 ? metres.x : axis == 1 ? metres.y : 1;
    }
    if (ruler->is_geographic) {
        ruler->sin_latitude = sin(RADIANS(at[1]));
        ruler->cos_latitude = cos(RADIANS(at[1]));
    }
}

static double square(double value)
{
    return value * value;
}

/* Radians on a sphere, to a place `east` degrees away in longitude. */
static double arc_to(const struct ruler *ruler, double east, double latitude)
{
    double haversine =
        square(sin(RADIANS(latitude - ruler->at[1]) / 2)) +
        ruler->cos_latitude * cos(RADIANS(latitude)) * square(sin(RADIANS(east) / 2));
    return 2 * asin(sqrt(CLAMP(haversine, 0, 1)));
}

/* No path on the ellipsoid is shorter than on a sphere with its least radius of curvature. */
double lower_bound_on_globe(const struct ruler *ruler, const double *low, const double *high)
{
    double south = CLAMP(low[1], -90, 90);
    double north = CLAMP(high[1], -90, 90);
    double x = frame_x_near(ruler->frame, ruler->at[0], (low[0] + high[0]) / 2);
    double east = MAX(0, MAX(low[0] - x, x - high[0]));
    double arc;
    if (east >= 90) {
        arc = fmin(arc_to(ruler, east, south), arc_to(ruler, east, north));
    } else {
        double foot = ruler->at[1];
        if (east > 0 && south < north)
            foot = DEGREES(atan2(ruler->sin_latitude, ruler->cos_latitude * cos(RADIANS(east))));
        arc = arc_to(ruler, east, CLAMP(foot, south, north));
    }
    const struct ellipsoid ellipsoid = ruler->frame->ellipsoid;
    double least = arc * ellipsoid.semi_major * (1 - eccentricity_squared(ellipsoid));
    /* The series that measures geodesics is itself good to a part in 10^10 or so. */
    return MAX(0, least * (1 - 1e-7) - 1e-7);
}

double ruler_upper_bound(const struct ruler *ruler, hypso_box box)
{
    if (!ruler->is_geographic) {
        double dx = MAX(ruler->at[0] - box.west, box.east - ruler->at[0]) * ruler->metres[0];
        double dy = MAX(ruler->at[1] - box.south, box.north - ruler->at[1]) * ruler->metres[1];
        return sqrt(dx * dx + dy * dy);
    }
    double widest = cos(RADIANS(CLAMP(0, box.south, box.north)));
    double spread = RADIANS(hypot((box.east - box.west) * widest, box.north - box.south)) / 2;
    double arc =
        arc_to(ruler, (box.west + box.east) / 2 - ruler->at[0], (box.south + box.north) / 2);
    const struct ellipsoid ellipsoid = ruler->frame->ellipsoid;
    return (arc + spread) * ellipsoid.semi_major / (1 - ellipsoid.flattening) * (1 + 1e-7);
}

/* `slope`, unless NULL, gets half the rate at which the squared distance grows along `step`. */
static double measure_on_globe(const struct ruler *ruler, const double *point, const double *step,
                               double *slope)
{
    const hypso_point place = {point[0], point[1]};
    double azimuth;
    double ground = geodesic_length(ruler->frame->ellipsoid, place,
                                    (hypso_point){ruler->at[0], ruler->at[1]}, &azimuth);
    double sum = ground * ground;
    for (unsigned axis = 2; axis < ruler->dimensions; axis++)
        sum += square(point[axis] - ruler->at[axis]);
    if (slope) {
        const hypso_point metres = frame_metres_per_unit(ruler->frame, place);
        *slope = -ground * (sin(RADIANS(azimuth)) * step[0] * metres.x +
                            cos(RADIANS(azimuth)) * step[1] * metres.y);
        for (unsigned axis = 2; axis < ruler->dimensions; axis++)
            *slope += (point[axis] - ruler->at[axis]) * step[axis];
    }
    return sqrt(sum);
}

double ruler_to_point(const struct ruler *ruler, const double *point)
{
    if (ruler->is_geographic)
        return measure_on_globe(ruler, point, NULL, NULL);
    double sum = 0;
    for (unsigned axis = 0; axis < ruler->dimensions; axis++)
        sum += square((point[axis] - ruler->at[axis]) * ruler->metres[axis]);
    return sqrt(sum);
}

/* The slope is all but linear along a piece, so false position finds its zero in a few steps. */
static double to_piece_on_globe(const struct ruler *ruler, const double *from, const double *to)
{
    double step[HYPSO_MOST_DIMENSIONS] = {0};
    for (unsigned axis = 0; axis < ruler->dimensions; axis++)
        step[axis] = to[axis] - from[axis];
    double ends[2] = {0, 1};
    double slopes[2];
    double least = fmin(measure_on_globe(ruler, from, step, &slopes[0]),
                        measure_on_globe(ruler, to, step, &slopes[1]));
    double last = -1;
    for (int i = 0; i < MAX_STEPS && slopes[0] < 0 && slopes[1] > 0; i++) {
        double fraction = ends[0] + (ends[1] - ends[0]) * slopes[0] / (slopes[0] - slopes[1]);
        if (fabs(fraction - last) < 1e-10)
            break;
        double point[HYPSO_MOST_DIMENSIONS] = {0};
        double slope;
        point_between(from, to, last = fraction, ruler->dimensions, point);
        least = fmin(least, measure_on_globe(ruler, point, step, &slope));
        ends[slope > 0] = fraction;
        slopes[slope > 0] = slope;
    }
    return least;
}

static unsigned pieces_of(const struct ruler *ruler, const double *from, const double *to)
{
    double degrees = MAX(fabs(to[0] - from[0]), fabs(to[1] - from[1]));
    return ruler->is_geographic ? 1 + (unsigned)MIN(degrees / PIECE_DEGREES, MAX_PIECES) : 1;
}

static double to_edge_on_globe(const struct ruler *ruler, const double *from, const double *to,
                               double enough)
{
    double least = INFINITY;
    unsigned pieces = pieces_of(ruler, from, to);
    for (unsigned i = 0; i < pieces; i++) {
        double ends[2][HYPSO_MOST_DIMENSIONS] = {{0}};
        hypso_bounds box = bounds_reaching(-INFINITY);
        for (unsigned end = 0; end < 2; end++) {
            point_between(from, to, (double)(i + end) / pieces, ruler->dimensions, ends[end]);
            bounds_include(&box, ends[end], ends[end], ruler->dimensions);
        }
        if (ruler_lower_bound(ruler, box.low, box.high, ruler->dimensions) <= MIN(enough, least))
            least = fmin(least, to_piece_on_globe(ruler, ends[0], ends[1]));
    }
    return least;
}

/* The ends are measured as points, so that objects that share a vertex tie exactly. */
static double to_edge_on_plane(const struct ruler *ruler, const double *from, const double *to)
{
    double offset[HYPSO_MOST_DIMENSIONS];
    double step[HYPSO_MOST_DIMENSIONS];
    double along = 0;
    double length = 0;
    for (unsigned axis = 0; axis < ruler->dimensions; axis++) {
        offset[axis] = (ruler->at[axis] - from[axis]) * ruler->metres[axis];
        step[axis] = (to[axis] - from[axis]) * ruler->metres[axis];
        along += offset[axis] * step[axis];
        length += step[axis] * step[axis];
    }
    if (along <= 0 || along >= length)
        return ruler_to_point(ruler, along <= 0 ? from : to);
    /* By Lagrange's identity, which gives exactly 0 on an edge with whole coordinates. */
    double sum = 0;
    for (unsigned i = 1; i < ruler->dimensions; i++)
        for (unsigned j = 0; j < i; j++)
            sum += square((offset[i] * step[j] - offset[j] * step[i]) / sqrt(length));
    return sqrt(sum);
}

static double to_edges(const struct ruler *ruler, const hypso_object *object, double enough)
{
    double least = INFINITY;
    for (struct edge e = {0}; next_edge(object, &e);) {
        /* Neighbours that share an edge run along it in opposite directions, and must tie. */
        bool turns = point_precedes(object_xy(object, e.to), object_xy(object, e.from));
        const double *from = object_point(object, turns ? e.to : e.from);
        const double *to = object_point(object, turns ? e.from : e.to);
        double distance = from == to ? ruler_to_point(ruler, from)
                          : ruler->is_geographic
                              ? to_edge_on_globe(ruler, from, to, MIN(enough, least))
                              : to_edge_on_plane(ruler, from, to);
        least = MIN(least, distance);
    }
    return least;
}

/* To the foot of the perpendicular on a triangle's plane; infinite if that lies outside it. */
static double to_face(const struct ruler *ruler, const hypso_object *triangle)
{
    const double *a = object_point(triangle, 0);
    const double *b = object_point(triangle, 1);
    const double *c = object_point(triangle, 2);
    double uu = 0, uv = 0, vv = 0, pu = 0, pv = 0;
    for (unsigned axis = 0; axis < ruler->dimensions; axis++) {
        double at = axis ? ruler->at[axis] : frame_x_near(ruler->frame, ruler->at[0], a[0]);
        double u = (b[axis] - a[axis]) * ruler->metres[axis];
        double v = (c[axis] - a[axis]) * ruler->metres[axis];
        double p = (at - a[axis]) * ruler->metres[axis];
        uu += u * u;
        uv += u * v;
        vv += v * v;
        pu += p * u;
        pv += p * v;
    }
    double s = (pu * vv - pv * uv) / (uu * vv - uv * uv);
    double t = (pv * uu - pu * uv) / (uu * vv - uv * uv);
    if (!(s > 0 && t > 0 && s + t < 1))
        return INFINITY;
    double foot[HYPSO_MOST_DIMENSIONS] = {0};
    for (unsigned axis = 0; axis < ruler->dimensions; axis++)
        foot[axis] = a[axis] + s * (b[axis] - a[axis]) + t * (c[axis] - a[axis]);
    return ruler_to_point(ruler, foot);
}

static double to_prism(const struct ruler *ruler, const hypso_object *area, double enough)
{
    hypso_bounds bounds = {0};
    object_bounds(area, &bounds);
    struct ruler flat = *ruler;
    flat.dimensions = 2;
    const hypso_point at = {frame_x_near(ruler->frame, ruler->at[0], bounds_middle(&bounds, 0)),
                            ruler->at[1]};
    double sum = area_side(area, at) == OUTSIDE ? square(to_edges(&flat, area, enough)) : 0;
    for (unsigned axis = 2; axis < ruler->dimensions; axis++)
        sum +=
            square(ruler->at[axis] - CLAMP(ruler->at[axis], bounds.low[axis], bounds.high[axis]));
    return sqrt(sum);
}

double ruler_to_object(const struct ruler *ruler, const hypso_object *object, double enough)
{
    if (object->type == HYPSO_OBJECT_TRIANGLE && ruler->dimensions > 2)
        return fmin(to_face(ruler, object), to_edges(ruler, object, enough));
    return object_is_area(object) && object->point_count > 0 ? to_prism(ruler, object, enough)
                                                             : to_edges(ruler, object, enough);
}

/* A large circle is not convex in degrees, so long edges are tried between their ends too. */
bool ruler_reaches_all(const struct ruler *ruler, const hypso_object *object, double distance)
{
    for (size_t i = 0; i < object->point_count; i++)
        if (ruler_to_point(ruler, object_point(object, i)) > distance)
            return false;
    for (struct edge e = {0}; ruler->is_geographic && next_edge(object, &e);) {
        const double *from = object_point(object, e.from);
        const double *to = object_point(object, e.to);
        unsigned pieces = pieces_of(ruler, from, to);
        for (unsigned i = 1; i < pieces; i++) {
            double point[HYPSO_MOST_DIMENSIONS] = {0};
            point_between(from, to, (double)i / pieces, ruler->dimensions, point);
            if (ruler_to_point(ruler, point) > distance)
                return false;
        }
    }
    return true;
}
