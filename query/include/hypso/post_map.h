/* Maps of what every post of a grid or a stack sees: batch jobs that take no observers. Open one
 * here, and run it with <hypso/batch.h>. Its raster goes to the output's `counts`. */
#ifndef HYPSO_POST_MAP_H
#define HYPSO_POST_MAP_H

#include <hypso/batch.h>
#include <hypso/sun.h>
#include <hypso/transform.h>

typedef enum hypso_post_map_kind {
    HYPSO_POST_MAP_TOTAL = 1,    /* float32: the visible area, in km² */
    HYPSO_POST_MAP_SKY_VIEW = 2, /* float32: the mean of 1 - sin(horizon angle), from level up */
    HYPSO_POST_MAP_SUNLIGHT = 3 /* float32 hours for a date; else bytes: 1 in the sun, 0 in shade */
} hypso_post_map_kind;

typedef struct hypso_post_map_options {
    size_t size;
    hypso_post_map_kind kind;
    double radius; /* metres; required */
    double height; /* of the eyes above the ground; NaN: 2 for the total viewshed, else 0 */
    double refraction;
    bool flat;
    /* The posts to map, or NULL for all. Ground outside it is still seen, and casts shadows. */
    const hypso_region *area;
    const char *into; /* NULL, or a new grid layer of the same store */

    unsigned azimuths; /* 0: 180 for the total viewshed, and 36 for the sky view */

    /* Of the total viewshed. */
    double target_height;
    unsigned checks; /* how many posts are compared with their exact viewsheds */

    /* Sunlight takes one of `time`, `date` and the two angles. */
    const char *time; /* as in hypso_sun_position() */
    const char *date; /* such as "2026-06-21": at each place, from one solar midnight to the next */
    double sun_azimuth, sun_elevation; /* degrees, as seen from every post; else NaN */
    double minutes;                    /* between the sun's positions in a day */
    /* Finds the latitudes of a projected layer. It is copied, but its context must outlast the job.
     */
    const hypso_transformer *transformer;
} hypso_post_map_options;

#define HYPSO_POST_MAP_DEFAULTS                                                                  \
    {                                                                                            \
        sizeof(hypso_post_map_options), HYPSO_POST_MAP_TOTAL, NAN, NAN, HYPSO_REFRACTION, false, \
            NULL, NULL, 0, 0, 300, NULL, NULL, NAN, NAN, 5, NULL                                 \
    }

/* The layer must outlast the job. Close it with hypso_batch_close(). */
HYPSO_API hypso_status hypso_post_map_open(hypso_layer *layer,
                                           const hypso_post_map_options *options,
                                           hypso_batch **batch, hypso_error *error);

typedef struct hypso_post_map_summary {
    size_t size;
    /* These are known once the job is prepared. */
    double height;
    unsigned azimuths;                 /* 0 for sunlight */
    double sun_azimuth, sun_elevation; /* at an instant, as seen from the map's middle; else NaN */
    double edge_share; /* of the map's box, from which the radius reaches past the layer's */

    /* The rest is known once it has finished. */
    uint64_t posts;               /* that have a value */
    double lowest, mean, highest; /* of those values */
    uint64_t in_obstacles;        /* posts whose eyes are under the top of an obstacle */

    /* The total viewshed against exact ones. An error is a share of the exact area. */
    uint64_t checked;
    double median_error, error_90; /* that half, and that 90%, of the checked posts keep within */
    double bias;                   /* the median of the errors with their signs */
} hypso_post_map_summary;

#define HYPSO_POST_MAP_SUMMARY_INIT                                                              \
    {                                                                                            \
        sizeof(hypso_post_map_summary), 0, 0, NAN, NAN, 0, 0, NAN, NAN, NAN, 0, 0, NAN, NAN, NAN \
    }

/* Refuses a job of another kind. */
HYPSO_API hypso_status hypso_post_map_summarize(const hypso_batch *batch,
                                                hypso_post_map_summary *summary,
                                                hypso_error *error);

#endif
