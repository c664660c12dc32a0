/* Shortest paths on an ellipsoid, by Vincenty's series. Points and azimuths are in degrees. */
#ifndef ENGINE_GEOMETRY_GEODESIC_H
#define ENGINE_GEOMETRY_GEODESIC_H

#include <hypso/geometry.h>

#include <math.h>

#define RADIANS(degrees) ((degrees) * (M_PI / 180))
#define DEGREES(radians) ((radians) * (180 / M_PI))

struct ellipsoid {
    double semi_major, flattening;
};

static inline double eccentricity_squared(struct ellipsoid ellipsoid)
{
    return ellipsoid.flattening * (2 - ellipsoid.flattening);
}

/* Metres; `azimuth`, at the start, may be NULL. Within about a degree of the antipode the series
 * does not converge, and the length is good to 0.3% only. */
double geodesic_length(struct ellipsoid ellipsoid, hypso_point from, hypso_point to,
                       double *azimuth);

/* The longitude continues from the start's, so it may pass 180. */
hypso_point geodesic_advance(struct ellipsoid ellipsoid, hypso_point from, double azimuth,
                             double metres);

#endif
