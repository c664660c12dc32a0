/* The visibility model: where a point of the terrain lies as seen from an eye.
 *
 * The local frame has the eye at its origin, Z up, and X and Y along the layer's axes, in metres.
 * Curvature and refraction are folded into it, so sight lines and terrain edges are straight. */
#ifndef QUERY_VISIBILITY_VIEW_H
#define QUERY_VISIBILITY_VIEW_H

#include "engine/layer.h"

/* A target is hidden if its slope from the eye is lower than the terrain's by more than this, so
 * that grazing stays visible in spite of rounding. */
#define GRAZING 1e-10

/* On longitude and latitude, ground that is farther than this many semi-major axes is out of range.
 */
#define VIEW_FARTHEST_ARC 0.785

struct view {
    const struct frame *frame;
    hypso_point at; /* moved to the layer's side of 180 degrees */
    double eye;     /* its altitude */
    bool flat, geographic;
    hypso_point metres; /* in one unit of X and of Y, at the eye */
    /* Heights change by this times the squared distance: down on a projection, up on the
     * ellipsoid, and not at all if flat. */
    double bend;
    double north; /* where true north lies, in degrees clockwise from Y */
    /* On the ellipsoid: the eye's latitude, and its foot in the plane of its meridian. */
    double sine, cosine, foot_out, foot_up;
};

struct stance {
    hypso_point at;
    double height, altitude, refraction; /* as in hypso_los_options */
    bool flat;
};

/* Checks the ranges, and stands the eye on any layer that has a surface. */
hypso_status view_open(struct view *view, hypso_layer *layer, struct stance stance,
                       hypso_error *error);
/* The same when the eye's altitude is known, without reading the layer. */
hypso_status view_at_altitude(struct view *view, const hypso_layer *layer, struct stance stance,
                              hypso_error *error);

hypso_status view_check_target_height(double height, hypso_error *error);

/* The ground's height at a point, or HYPSO_ERROR_OUTSIDE; `who` is "the target" or the like. */
hypso_status view_ground(hypso_layer *layer, hypso_point point, const char *who, double *height,
                         hypso_error *error);

hypso_point3 view_local(const struct view *view, hypso_point3 point);
/* The inverse. */
hypso_point3 view_world(const struct view *view, hypso_point3 local);

/* The local direction in which a height at `point` grows, one metre long. A raised target keeps
 * its ground's azimuth: only this vector's part within that vertical plane applies. */
hypso_point3 view_vertical(const struct view *view, hypso_point point);

/* The square of the distance that the model uses for curvature and for a radius. */
double view_distance_squared(const struct view *view, hypso_point point);

/* A parallel's place in its meridian plane: `out` from the axis and `up` from the equator. */
struct parallel_circle {
    double sine, cosine, out, up;
};

struct parallel_circle view_parallel(const struct view *view, double latitude);

/* The squared arc for a squared chord; `curvature` is 1 / semi-major axis squared. */
static inline double arc_squared(double chord_squared, double curvature)
{
    double x = chord_squared * curvature;
    return chord_squared * (1 + x * (1.0 / 12 + x * (1.0 / 90)));
}

#endif
