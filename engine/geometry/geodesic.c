#include "engine/geometry/geodesic.h"

enum { MAX_ITERATIONS = 100 };
static const double CONVERGED = 1e-14;

struct angle {
    double sin, cos;
};

/* A geodesic's image on the auxiliary sphere. */
struct geodesic_arc {
    double length;
    struct angle of_length;
    double sin_azimuth_at_equator;
    double cos_twice_midpoint;
};

static struct angle angle_of(double radians)
{
    return (struct angle){sin(radians), cos(radians)};
}

static struct angle reduced_latitude(struct ellipsoid ellipsoid, double latitude)
{
    struct angle geodetic = angle_of(RADIANS(latitude));
    double y = (1 - ellipsoid.flattening) * geodetic.sin;
    double norm = sqrt(y * y + geodetic.cos * geodetic.cos);
    return (struct angle){y / norm, geodetic.cos / norm};
}

static double cos_squared_at_equator(const struct geodesic_arc *arc)
{
    return 1 - arc->sin_azimuth_at_equator * arc->sin_azimuth_at_equator;
}

/* How much further the arc turns in longitude on the sphere than on the ellipsoid. */
static double longitude_excess(double f, const struct geodesic_arc *arc)
{
    double cos2 = cos_squared_at_equator(arc);
    double c = f / 16 * cos2 * (4 + f * (4 - 3 * cos2));
    double m = arc->cos_twice_midpoint;
    return (1 - c) * f * arc->sin_azimuth_at_equator *
           (arc->length + c * arc->of_length.sin * (m + c * arc->of_length.cos * (2 * m * m - 1)));
}

static double u_squared(struct ellipsoid ellipsoid, const struct geodesic_arc *arc)
{
    double e2 = eccentricity_squared(ellipsoid);
    return cos_squared_at_equator(arc) * e2 / (1 - e2);
}

static double metres_per_radian(struct ellipsoid ellipsoid, const struct geodesic_arc *arc)
{
    double u2 = u_squared(ellipsoid, arc);
    return ellipsoid.semi_major * (1 - ellipsoid.flattening) *
           (1 + u2 / 16384 * (4096 + u2 * (u2 * (320 - 175 * u2) - 768)));
}

static double length_excess(struct ellipsoid ellipsoid, const struct geodesic_arc *arc)
{
    double u2 = u_squared(ellipsoid, arc);
    double b = u2 / 1024 * (256 + u2 * (u2 * (74 - 47 * u2) - 128));
    double m = arc->cos_twice_midpoint;
    double s = arc->of_length.sin;
    double third = b / 6 * m * (4 * s * s - 3) * (4 * m * m - 3);
    return b * s * (m + b / 4 * (arc->of_length.cos * (2 * m * m - 1) - third));
}

double geodesic_length(struct ellipsoid ellipsoid, hypso_point from, hypso_point to,
                       double *azimuth)
{
    struct angle a = reduced_latitude(ellipsoid, from.y);
    struct angle b = reduced_latitude(ellipsoid, to.y);
    double longitude = RADIANS(remainder(to.x - from.x, 360));
    double on_sphere = longitude;
    struct geodesic_arc arc = {0};
    double east = 0;
    double north = 0;
    for (int i = 0; i <= MAX_ITERATIONS; i++) {
        struct angle turn = angle_of(i < MAX_ITERATIONS ? on_sphere : longitude);
        east = b.cos * turn.sin;
        north = a.cos * b.sin - a.sin * b.cos * turn.cos;
        arc.of_length = (struct angle){sqrt(east * east + north * north),
                                       a.sin * b.sin + a.cos * b.cos * turn.cos};
        arc.length = atan2(arc.of_length.sin, arc.of_length.cos);
        arc.sin_azimuth_at_equator = arc.of_length.sin > 0 ? a.cos * east / arc.of_length.sin : 0;
        double cos2 = cos_squared_at_equator(&arc);
        arc.cos_twice_midpoint = cos2 > 1e-15 ? arc.of_length.cos - 2 * a.sin * b.sin / cos2 : 0;
        double previous = on_sphere;
        on_sphere = longitude + longitude_excess(ellipsoid.flattening, &arc);
        if (fabs(on_sphere - previous) < CONVERGED)
            break;
    }
    if (azimuth)
        *azimuth = DEGREES(atan2(east, north));
    return metres_per_radian(ellipsoid, &arc) * (arc.length - length_excess(ellipsoid, &arc));
}

hypso_point geodesic_advance(struct ellipsoid ellipsoid, hypso_point from, double azimuth,
                             double metres)
{
    struct angle a = reduced_latitude(ellipsoid, from.y);
    struct angle heading = angle_of(RADIANS(azimuth));
    double from_equator = atan2(a.sin, a.cos * heading.cos);
    struct geodesic_arc arc = {.sin_azimuth_at_equator = a.cos * heading.sin};
    double first_guess = metres / metres_per_radian(ellipsoid, &arc);
    double length = first_guess;
    for (int i = 0; i < MAX_ITERATIONS; i++) {
        arc.length = length;
        arc.of_length = angle_of(length);
        arc.cos_twice_midpoint = cos(2 * from_equator + length);
        length = first_guess + length_excess(ellipsoid, &arc);
        if (fabs(length - arc.length) < CONVERGED)
            break;
    }
    struct angle s = arc.of_length;
    double across = hypot(arc.sin_azimuth_at_equator, a.sin * s.sin - a.cos * s.cos * heading.cos);
    double latitude =
        atan2(a.sin * s.cos + a.cos * s.sin * heading.cos, (1 - ellipsoid.flattening) * across);
    double turn = atan2(s.sin * heading.sin, a.cos * s.cos - a.sin * s.sin * heading.cos);
    return (hypso_point){from.x + DEGREES(turn - longitude_excess(ellipsoid.flattening, &arc)),
                         DEGREES(latitude)};
}
