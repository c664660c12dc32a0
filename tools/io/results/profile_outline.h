/* What a chart of a profile shows, whether hypso plots it or a client does. */
#ifndef TOOLS_IO_RESULTS_PROFILE_OUTLINE_H
#define TOOLS_IO_RESULTS_PROFILE_OUTLINE_H

#include "tools/io/base/json.h"
#include "tools/io/crs/crs.h"

#include <hypso/radio.h>

/* A long profile is thinned to its lowest and highest point in each of this many bins. */
enum { OUTLINE_BINS = 1200, OUTLINE_POINTS = 3 * OUTLINE_BINS + 6 };

struct thinned_profile {
    hypso_point points[OUTLINE_POINTS]; /* distance and height; NaN for a void */
    size_t count;
    /* Of all samples, before the thinning. */
    uint64_t samples, voids;
    double climb, descent;
};

struct profile_outline {
    struct thinned_profile ground, tops; /* the tops are empty without obstacles */
};

/* `outline` starts zeroed. */
hypso_status profile_outline_make(hypso_layer *layer, const hypso_profile_options *options,
                                  struct profile_outline *outline, hypso_error *error);
/* The same as JSON, with the line's path moved back by `transform`, which may be NULL. */
hypso_status profile_outline_json(hypso_layer *layer, const hypso_profile_options *options,
                                  struct transform *transform, json_t **json, hypso_error *error);

/* Heights are drawn as they are, so it is the sight line that bends with the earth's curve. */
struct sight_curve {
    double length, eye, target;
    double sag;           /* below its chord, half way */
    double widest_radius; /* of the Fresnel zone; 0 if there is none */
};

/* `zone` may be NULL. */
struct sight_curve sight_curve_of(const hypso_layer *layer, const hypso_los_options *options,
                                  const hypso_los_result *result, const hypso_fresnel_result *zone);
/* A fraction `x` of the way: the height of the sight line, plus `radii` of its Fresnel zone. */
double sight_curve_height(const struct sight_curve *curve, double x, double radii);
/* Rows of distance, height and the zone's radius. NULL if memory runs out. */
json_t *sight_curve_to_json(const struct sight_curve *curve);

#endif
