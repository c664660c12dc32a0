/* Casting one ray from each post of a patch at once. The lanes are neighbouring observers, whose
 * rays cross the grid's lines at the same offsets and with the same weights. */
#ifndef QUERY_VISIBILITY_POST_MAPS_RAY_KERNELS_H
#define QUERY_VISIBILITY_POST_MAPS_RAY_KERNELS_H

#include "storage/base/cpu.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A post's ceiling is the highest top in the square of this side south-east of it. */
enum { CEILING_SIDE = 12 };

/* Where a ray crosses an edge. The slope to it from an eye is
 * (near - eye) * near_weight + (far - eye) * far_weight + drop. */
struct ray_crossing {
    int32_t near, far; /* the edge's posts, as offsets in a window; the nearer one first */
    float near_weight, far_weight, drop;
    float lift; /* what the target's height adds to that slope */
    float area; /* that it stands for as a target; 0 if it only casts a shadow */
};

/* No slope to some crossings passes max(rise * most_weight, rise * least_weight) + drop + lift,
 * where `rise` is how far their highest post is above the eye. That holds after rounding too. */
struct slope_bound {
    float least_weight, most_weight, drop, lift;
};

/* Successive crossings that lie under one ceiling. */
struct ray_stretch {
    int32_t ceiling; /* an offset */
    uint32_t end;    /* of its crossings */
    struct slope_bound bound;
};

struct patch_cast {
    /* In a window, at the post that the first observer's offsets count from. A target is NaN where
     * none can be seen. */
    const float *tops, *ceilings, *targets;
    size_t stride;

    /* Of the observers, row by row. An eye is NaN where there is none. */
    size_t columns, rows; /* the columns are a multiple of MAX_LANES */
    const float *eyes;
    float *horizons; /* the steepest slope so far */
    float *areas;    /* seen so far; NULL if only the horizons are wanted */

    const struct ray_crossing *crossings;
    const struct ray_stretch *stretches;
    size_t stretch_count;
};

/* The sun's sine and cosine of elevation, and how far from the horizon it is followed. */
struct sun_step {
    float sine, cosine, range;
};

struct ray_kernels {
    void (*cast)(const struct patch_cast *cast);
    /* Whether ground of some height could reach any of the horizons. */
    bool (*may_show)(const struct patch_cast *cast, float height, struct slope_bound bound);
    void (*find_ceilings)(const float *tops, size_t stride, size_t rows, float *ceilings);

    /* A horizon times its scale is a true slope. `count` is a multiple of MAX_LANES. */
    void (*start_horizons)(float slope, const float *scales, size_t count, float *horizons);
    void (*add_open_sky)(const float *horizons, const float *scales, size_t count, float *sums);
    /* Replaces the sun's clearances above the horizons, and adds the share of the time since the
     * last ones for which the clearance was positive. */
    void (*add_sunshine)(const float *horizons, const float *scales, size_t count,
                         struct sun_step sun, float *clearances, float *sums);
};

typedef const struct ray_kernels *ray_kernels_fn(void);
KERNEL_TWINS(ray_kernels_fn, ray_kernels);

#endif
