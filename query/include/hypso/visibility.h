/* Sight lines and viewsheds. All follow docs/reference/visibility-model.md, and never disagree. */
#ifndef HYPSO_VISIBILITY_H
#define HYPSO_VISIBILITY_H

#include <hypso/control.h>
#include <hypso/layer.h>
#include <hypso/raster.h>

#include <math.h>

#define HYPSO_REFRACTION (1.0 / 7)

typedef struct hypso_los_options {
    size_t size;
    hypso_point from, to;
    double height;        /* of the eye above the ground */
    double altitude;      /* of the eye, in place of `height`; NaN if not given */
    double target_height; /* above the ground */
    double refraction;
    bool flat; /* no curvature and no refraction */
    const hypso_control *control;
} hypso_los_options;

#define HYPSO_LOS_DEFAULTS                                                                  \
    {                                                                                       \
        sizeof(hypso_los_options), {0, 0}, {0, 0}, 2, NAN, 0, HYPSO_REFRACTION, false, NULL \
    }

typedef struct hypso_los_result {
    size_t size;
    bool visible;
    double distance;
    double eye, ground;          /* the eye's altitude, and the ground's at the target */
    hypso_point3 obstruction;    /* the first; NaN if the target is visible */
    double obstruction_distance; /* likewise */
    double required_height;      /* the least target height that is seen; may be infinite */
    uint64_t examined;           /* grid lines or triangles */
    double eye_depth;            /* metres under the top of an obstacle; 0 in the open */
    bool screened; /* it is hidden by obstacles alone, and would be seen over the bare ground */
} hypso_los_result;

#define HYPSO_LOS_RESULT_INIT                                                  \
    {                                                                          \
        sizeof(hypso_los_result), false, 0, 0, 0, {0, 0, 0}, 0, 0, 0, 0, false \
    }

/* HYPSO_ERROR_OUTSIDE if the target has no ground, or the eye has neither ground nor altitude. */
HYPSO_API hypso_status hypso_los(hypso_layer *layer, const hypso_los_options *options,
                                 hypso_los_result *result, hypso_error *error);

typedef enum hypso_viewshed_output {
    HYPSO_OUTPUT_VISIBLE = 0,         /* bytes: HYPSO_HIDDEN, HYPSO_VISIBLE or HYPSO_NO_DATA */
    HYPSO_OUTPUT_REQUIRED_HEIGHT = 1, /* float32: the least target height that is seen */
    HYPSO_OUTPUT_ANGLE = 2            /* float32: degrees above level, NaN where hidden */
} hypso_viewshed_output;

typedef struct hypso_viewshed_options {
    size_t size;
    hypso_point observer;
    double height, altitude, target_height, refraction; /* as in hypso_los_options */
    bool flat;
    /* Posts outside these two limits are no data, though they still cast shadows. */
    double min_radius, radius;       /* metres */
    double azimuth_from, azimuth_to; /* degrees clockwise from true north */
    double pitch_low, pitch_high;    /* degrees above level; targets outside are hidden */
    hypso_viewshed_output output;
    double resolution; /* on a mesh layer, as in hypso_window_options; 0 on a grid */
    const hypso_control *control;
} hypso_viewshed_options;

#define HYPSO_VIEWSHED_DEFAULTS                                                                  \
    {                                                                                            \
        sizeof(hypso_viewshed_options), {0, 0}, 2, NAN, 0, HYPSO_REFRACTION, false, 0, INFINITY, \
            0, 360, -90, 90, HYPSO_OUTPUT_VISIBLE, 0, NULL                                       \
    }

typedef struct hypso_viewshed_summary {
    size_t size;
    double eye; /* its altitude */
    uint64_t visible_posts;
    double visible_area; /* square metres */
    uint64_t examined;   /* posts or facets that were not skipped */
    uint64_t undecided;  /* of those posts, the ones that the filter left to a slower method */
    double eye_depth;    /* as in hypso_los_result */
} hypso_viewshed_summary;

#define HYPSO_VIEWSHED_SUMMARY_INIT                      \
    {                                                    \
        sizeof(hypso_viewshed_summary), 0, 0, 0, 0, 0, 0 \
    }

/* Streams a raster on the layer's lattice, cut to the radius. `sink` and `summary` may be NULL. */
HYPSO_API hypso_status hypso_viewshed(hypso_layer *layer, const hypso_viewshed_options *options,
                                      const hypso_raster_sink *sink,
                                      hypso_viewshed_summary *summary, hypso_error *error);

/* The share, from 0 to 1, of the area within a viewshed's radii and azimuths that has no ground. It
 * is measured at 4,096 places, and is NaN without a radius. */
HYPSO_API hypso_status hypso_viewshed_void_share(hypso_layer *layer,
                                                 const hypso_viewshed_options *options,
                                                 double *share, hypso_error *error);

#endif
