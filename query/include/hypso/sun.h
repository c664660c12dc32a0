/* Where the sun stands in the sky. */
#ifndef HYPSO_SUN_H
#define HYPSO_SUN_H

#include <hypso/geometry.h>

/* Of the sun's centre, in degrees. */
typedef struct hypso_sun {
    size_t size;
    double azimuth;            /* clockwise from true north */
    double elevation;          /* above level, as if there were no air */
    double apparent_elevation; /* lifted by a standard atmosphere */
} hypso_sun;

#define HYPSO_SUN_INIT             \
    {                              \
        sizeof(hypso_sun), 0, 0, 0 \
    }

/* `time` is such as "2026-06-21T12:00Z" or "2026-06-21T14:00:30+02:00", in the years 1800 to 2200.
 * `place` is a longitude and a latitude. */
HYPSO_API hypso_status hypso_sun_position(const char *time, hypso_point place, hypso_sun *sun,
                                          hypso_error *error);

#endif
