/* A layer's coordinate frame: how its X and Y relate to metres on the ground. */
#ifndef ENGINE_GEOMETRY_FRAME_H
#define ENGINE_GEOMETRY_FRAME_H

#include "engine/geometry/geodesic.h"
#include "storage/base/bytes.h"

/* Starts zeroed, and must be set by frame_from_crs(), frame_copy() or frame_decode(). */
struct frame {
    hypso_crs_kind kind;
    int32_t epsg;
    char *wkt;
    double unit;
    struct ellipsoid ellipsoid;

    /* A projection's distortion, sampled side x side times over `sampled`; side may be 0. */
    hypso_box sampled;
    unsigned side;
    float *samples;
};

/* Replaces the frame. `crs` may be NULL, for none. */
hypso_status frame_from_crs(struct frame *frame, const hypso_crs *crs, hypso_box extent,
                            hypso_error *error);
hypso_status frame_copy(struct frame *copy, const struct frame *frame, hypso_error *error);
void frame_free(struct frame *frame);
void frame_to_crs(const struct frame *frame, hypso_crs *crs);

void frame_encode(const struct frame *frame, struct buffer *out);
/* A malformed frame is recorded in `in`. */
hypso_status frame_decode(struct frame *frame, struct scanner *in, hypso_error *error);

static inline bool frame_is_geographic(const struct frame *frame)
{
    return frame->kind == HYPSO_CRS_GEOGRAPHIC;
}

/* Metres in one unit of X and of Y at a place. A projection counts as true to scale where it is
 * off by 1% or less. */
hypso_point frame_metres_per_unit(const struct frame *frame, hypso_point at);

/* Where true north lies, in degrees clockwise from the Y axis. */
double frame_north(const struct frame *frame, hypso_point at);

/* Metres: along the geodesic, or straight with the projection's scale at `from`. */
double frame_distance(const struct frame *frame, hypso_point from, hypso_point to);

/* The point `fraction` of the way along that same path. */
hypso_point frame_between(const struct frame *frame, hypso_point from, hypso_point to,
                          double fraction);

/* A box that holds every point within `radius` metres. */
hypso_box frame_circle_bounds(const struct frame *frame, hypso_point centre, double radius);

/* The X, among those that name the same meridian, that is nearest to `reference`. */
static inline double frame_x_near(const struct frame *frame, double x, double reference)
{
    return frame_is_geographic(frame) && fabs(x - reference) > 180
               ? x - 360 * round((x - reference) / 360)
               : x;
}

#endif
