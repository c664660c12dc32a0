/* Radio links: a sight line, and the room that its first Fresnel zone has. */
#ifndef HYPSO_RADIO_H
#define HYPSO_RADIO_H

#include <hypso/visibility.h>

typedef struct hypso_fresnel_options {
    size_t size;
    double frequency; /* megahertz */
    double share;     /* of the zone's radius that the masts of the result keep clear; 0 to 1 */
} hypso_fresnel_options;

#define HYPSO_FRESNEL_DEFAULTS                \
    {                                         \
        sizeof(hypso_fresnel_options), 0, 0.6 \
    }

typedef struct hypso_fresnel_result {
    size_t size;
    /* The least height of the sight line above the ground, in radii of the first Fresnel zone at
     * that place. Negative if the line is blocked; infinite if it passes over voids only. */
    double clearance;
    /* Where that is. All four are NaN if the clearance is infinite. */
    hypso_point3 position;
    double distance; /* from the eye */
    double height;   /* of the sight line above the ground */
    double radius;   /* of the zone */

    double widest_radius; /* of the zone, half way */
    /* The least antenna height above the ground at one end that gives a clearance of `share`,
     * while the other end stays as it is. The observer's is NaN over a void. */
    double target_mast, observer_mast;
} hypso_fresnel_result;

#define HYPSO_FRESNEL_RESULT_INIT                                    \
    {                                                                \
        sizeof(hypso_fresnel_result), 0, {0, 0, 0}, 0, 0, 0, 0, 0, 0 \
    }

/* `link` gives the two ends as it does for hypso_los(), with the same errors. */
HYPSO_API hypso_status hypso_fresnel(hypso_layer *layer, const hypso_los_options *link,
                                     const hypso_fresnel_options *options,
                                     hypso_fresnel_result *result, hypso_error *error);

#endif
