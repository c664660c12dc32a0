/* Heights at points, along lines and in windows, on every layer that is a surface. Heights are
 * metres, and NaN stands for a void or a point outside. */
#ifndef HYPSO_ELEVATION_H
#define HYPSO_ELEVATION_H

#include <hypso/control.h>
#include <hypso/layer.h>
#include <hypso/raster.h>

/* Between the posts of a grid or a stack. Other layers are continuous, and take only the default.
 */
typedef enum hypso_interpolation {
    HYPSO_INTERPOLATION_BILINEAR = 0, /* void if a post that has any weight is */
    HYPSO_INTERPOLATION_NEAREST = 1,
    HYPSO_INTERPOLATION_CUBIC = 2 /* Catmull-Rom; bilinear next to voids and the border */
} hypso_interpolation;

typedef struct hypso_elevation_options {
    size_t size;
    hypso_interpolation interpolation;
    const hypso_control *control;
    /* Optional. For each point that has a height, gets the member of a stack that gave it, or 0. */
    uint8_t *members;
    bool tops; /* of the obstacles, where there are any, in place of the ground; always bilinear */
} hypso_elevation_options;

#define HYPSO_ELEVATION_DEFAULTS                                                         \
    {                                                                                    \
        sizeof(hypso_elevation_options), HYPSO_INTERPOLATION_BILINEAR, NULL, NULL, false \
    }

/* Many points are visited in Morton order, so that each page is decoded once. */
HYPSO_API hypso_status hypso_elevations(hypso_layer *layer, const hypso_elevation_options *options,
                                        const hypso_point *points, size_t count, double *heights,
                                        hypso_error *error);

typedef struct hypso_profile_options {
    size_t size;
    hypso_point from, to;
    size_t samples; /* ends included; 0: about one for each post passed */
    hypso_interpolation interpolation;
    const hypso_control *control;
    bool tops; /* as in hypso_elevation_options */
} hypso_profile_options;

#define HYPSO_PROFILE_DEFAULTS                                                                \
    {                                                                                         \
        sizeof(hypso_profile_options), {0, 0}, {0, 0}, 0, HYPSO_INTERPOLATION_BILINEAR, NULL, \
            false                                                                             \
    }

typedef hypso_status hypso_profile_fn(void *context, double distance, hypso_point3 point,
                                      hypso_error *error);

/* Evenly spaced heights along a straight line, or along the geodesic on longitude and latitude. */
HYPSO_API hypso_status hypso_profile(hypso_layer *layer, const hypso_profile_options *options,
                                     hypso_profile_fn *visit, void *context, hypso_error *error);

typedef struct hypso_window_options {
    size_t size;
    hypso_region region;
    /* Metres between the posts of the result; 0 for the layer's own. A grid gives its coarsest
     * overview that is at least this fine. */
    double resolution;
    const hypso_control *control;
} hypso_window_options;

#define HYPSO_WINDOW_DEFAULTS                                   \
    {                                                           \
        sizeof(hypso_window_options), HYPSO_REGION_ALL, 0, NULL \
    }

/* The posts in a region, boundary included; the rest of its bounding box is void. A grid keeps its
 * sample type unless it is scaled. Other surfaces are evaluated on a lattice. */
HYPSO_API hypso_status hypso_window(hypso_layer *layer, const hypso_window_options *options,
                                    const hypso_raster_sink *sink, hypso_error *error);

/* Metres between two points of a layer, and the point a fraction of the way, as a profile goes. */
HYPSO_API double hypso_layer_distance(const hypso_layer *layer, hypso_point from, hypso_point to);
HYPSO_API hypso_point hypso_layer_between(const hypso_layer *layer, hypso_point from,
                                          hypso_point to, double fraction);

/* Sets `may_have` to false only if a surface has no height anywhere in a box. It stops at the first
 * ground that it finds, so that a caller can pass over the sea between islands. */
HYPSO_API hypso_status hypso_may_have_ground(hypso_layer *layer, hypso_box box, bool *may_have,
                                             hypso_error *error);

#endif
