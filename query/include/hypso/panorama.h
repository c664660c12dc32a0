/* All the ground that is seen along each azimuth of a sector, and how far objects show above it. It
 * follows the model of <hypso/visibility.h>, on the layers that have a horizon. */
#ifndef HYPSO_PANORAMA_H
#define HYPSO_PANORAMA_H

#include <hypso/batch.h>

typedef struct hypso_panorama_options {
    size_t size;
    hypso_point observer;
    double height, altitude, refraction; /* as in hypso_los_options */
    bool flat;
    double radius;                   /* metres; ground beyond it is left out */
    double azimuth_from, azimuth_to; /* degrees clockwise from true north; 350 to 10 crosses it */
    double step;                     /* degrees between azimuths, from 0.0001 to 180 */
    const hypso_control *control;
} hypso_panorama_options;

#define HYPSO_PANORAMA_DEFAULTS                                                                    \
    {                                                                                              \
        sizeof(hypso_panorama_options), {0, 0}, 2, NAN, HYPSO_REFRACTION, false, INFINITY, 0, 360, \
            0.1, NULL                                                                              \
    }

/* A point of the ground, or of an obstacle's top, that is in sight. */
typedef struct hypso_panorama_point {
    double angle;    /* degrees above level */
    double distance; /* metres */
    hypso_point3 position;
    /* The metres behind it in which nothing is seen, if it is on a ridge; infinite on the skyline.
     * It is 0 where the ground stays in sight up to the next point, or drops out of it for no
     * more than about a cell or 0.5% of the distance. */
    double hidden;
} hypso_panorama_point;

/* The points go from the nearest and lowest to the skyline, which is that of hypso_horizon(). There
 * are none where there is no ground. They last until the callback returns. */
typedef hypso_status hypso_panorama_fn(void *context, double azimuth,
                                       const hypso_panorama_point *points, size_t count,
                                       hypso_error *error);

typedef struct hypso_panorama_summary {
    size_t size;
    double eye;       /* its altitude */
    double eye_depth; /* as in hypso_los_result */
    uint64_t azimuths;
    uint64_t examined; /* grid lines or facets that were not skipped */
} hypso_panorama_summary;

#define HYPSO_PANORAMA_SUMMARY_INIT                \
    {                                              \
        sizeof(hypso_panorama_summary), 0, 0, 0, 0 \
    }

/* Visits the azimuths in order: the first, and then one at each step short of the last. Between
 * ridges, a point that is less than a quarter of a step above the one before may be left out.
 * `summary` may be NULL. */
HYPSO_API hypso_status hypso_panorama(hypso_layer *layer, const hypso_panorama_options *options,
                                      hypso_panorama_fn *visit, void *context,
                                      hypso_panorama_summary *summary, hypso_error *error);

#define HYPSO_SIGHT_INIT                                                            \
    {                                                                               \
        sizeof(hypso_sight), NULL, NULL, false, 0, 0, 0, 0, 0, 0, 0, false, 0, 0, 0 \
    }

/* Where an object stands in the panorama, and how much of it shows, by hypso_los(). The sector and
 * the radius are not looked at. A height of NaN is 0, and the sight's `from` and `to` are NULL. */
HYPSO_API hypso_status hypso_panorama_sight(hypso_layer *layer,
                                            const hypso_panorama_options *options,
                                            const hypso_target *object, hypso_sight *sight,
                                            hypso_error *error);

#endif
