/* The skyline around a point, on grids, stacks and meshes. It follows the model of
 * <hypso/visibility.h>. */
#ifndef HYPSO_HORIZON_H
#define HYPSO_HORIZON_H

#include <hypso/visibility.h>

typedef struct hypso_horizon_options {
    size_t size;
    hypso_point observer;
    double height, altitude, refraction; /* as in hypso_los_options */
    bool flat;
    double radius; /* metres; ground beyond it is left out */
    double step;   /* degrees between azimuths, from 0.01 to 180 */
    const hypso_control *control;
} hypso_horizon_options;

#define HYPSO_HORIZON_DEFAULTS                                                                    \
    {                                                                                             \
        sizeof(hypso_horizon_options), {0, 0}, 2, NAN, HYPSO_REFRACTION, false, INFINITY, 1, NULL \
    }

/* All but the azimuth are NaN where there is no ground in that direction. */
typedef struct hypso_horizon_point {
    double azimuth;        /* degrees clockwise from true north */
    double angle;          /* degrees above level; negative below it */
    double distance;       /* metres */
    hypso_point3 position; /* of the ground that forms the skyline */
} hypso_horizon_point;

typedef struct hypso_horizon_result {
    size_t size;
    hypso_horizon_point *points; /* at azimuths 0, step, 2 * step and so on, short of 360 */
    size_t count;
    double eye;        /* its altitude */
    uint64_t examined; /* grid lines or facets that were not skipped */
    double eye_depth;  /* as in hypso_los_result */
} hypso_horizon_result;

#define HYPSO_HORIZON_RESULT_INIT                      \
    {                                                  \
        sizeof(hypso_horizon_result), NULL, 0, 0, 0, 0 \
    }

/* Free the result with hypso_horizon_free(). A failure leaves it as it was. */
HYPSO_API hypso_status hypso_horizon(hypso_layer *layer, const hypso_horizon_options *options,
                                     hypso_horizon_result *result, hypso_error *error);
HYPSO_API void hypso_horizon_free(hypso_horizon_result *result);

#endif
