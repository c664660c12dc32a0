/* The visibility model: an eye, its limits, and where a point of the terrain lies as seen from it.
 *
 * The local frame has the eye at its origin, Z up, and X and Y along the layer's axes, in metres.
 * Curvature and refraction are folded into it, so sight lines and terrain edges are straight. */
#ifndef QUERY_VISIBILITY_MODEL_VIEW_H
#define QUERY_VISIBILITY_MODEL_VIEW_H

#include "engine/layer.h"
#include "query/visibility/model/bearing.h"

#include <hypso/visibility.h>

/* A target is hidden if its slope from the eye is lower than the terrain's by more than this, so
 * that grazing stays visible in spite of rounding. */
#define GRAZING 1e-10

/* On longitude and latitude, ground that is farther than this many semi-major axes is out of range.
 */
#define VIEW_FARTHEST_ARC 0.785

/* Nearer to a pole, neither the meridians nor the parallels give a sweep a usable order. */
#define HIGHEST_LATITUDE 89.5

/* Ground within this many metres of the eye's foot is the foot itself, and hides nothing. */
#define AT_THE_EYE 1e-5

/* An obstacle that rises no more than this many metres above a target leaves it in the open. */
#define LEAST_OBSTACLE 1e-9

/* A circle of the model's distance lies between `inner` and `outer` in the local frame. */
struct range_ring {
    double radius, inner, outer;
};

struct view {
    const struct frame *frame;
    hypso_point at; /* moved to the layer's side of 180 degrees */
    double eye;     /* its altitude */
    bool flat, geographic;
    double refraction;
    hypso_point metres; /* in one unit of X and of Y, at the eye */
    /* Heights change by this times the squared distance: down on a projection, up on the
     * ellipsoid, and not at all if flat. */
    double bend;
    double north; /* where true north lies, in degrees clockwise from Y */
    /* On the ellipsoid: the eye's latitude, and its foot in the plane of its meridian. */
    double sine, cosine, foot_out, foot_up;
    double curvature; /* 1 / semi-major axis squared */

    /* The limits, which only view_open_limited() sets. */
    double target_height;
    struct range_ring min_range, max_range;
    struct arc sector;
    hypso_point sector_from, sector_to; /* local unit vectors; it lies clockwise between them */
    double slope_low, slope_high;       /* of the pitches; infinite if there is no limit */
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
hypso_status view_at_altitude(struct view *view, hypso_layer *layer, struct stance stance,
                              hypso_error *error);
/* The same eye in the frame of a stack's member, with no limits. It is out of reach if that frame
 * cannot hold it. */
hypso_status view_of_member(struct view *own, const struct view *view, hypso_layer *stack,
                            size_t member, bool *is_in_reach, hypso_error *error);

/* view_open(), with the limits of options that are whole and in range. */
hypso_status view_open_limited(struct view *view, hypso_layer *layer,
                               const hypso_viewshed_options *options, hypso_error *error);

hypso_status view_check_target_height(double height, hypso_error *error);
hypso_status view_check_refraction(double refraction, hypso_error *error);
/* The ranges of all that view_open() does not check. */
hypso_status view_check_viewshed(const hypso_viewshed_options *options, hypso_error *error);

/* The local unit vector of an azimuth, in degrees clockwise from true north. */
static inline hypso_point azimuth_vector(const struct view *view, double azimuth)
{
    double angle = RADIANS(azimuth + view->north);
    return (hypso_point){sin(angle), cos(angle)};
}

static inline bool view_has_pitch(const struct view *view)
{
    return isfinite(view->slope_low) || isfinite(view->slope_high);
}

/* Whether a target is lower than the obstacle at its own place. */
static inline bool view_buries(const struct view *view, double ground, double top)
{
    return top - ground > view->target_height + LEAST_OBSTACLE;
}

/* Far enough to take in the whole layer if `radius` is infinite, but never out of range. */
struct range_ring ring_of(const struct view *view, const hypso_layer *layer, double radius);

/* Whether a point of the map is within the radii and the sector. */
bool view_holds(const struct view *view, hypso_point point);

/* At least how far a local point is inside the sector, or if negative, outside. */
double view_depth_in_sector(const struct view *view, hypso_point point);

/* Square metres in one square unit of the map. */
double view_area_scale(const struct view *view, hypso_point at);

/* The ground's height at a point, or HYPSO_ERROR_OUTSIDE; `who` is "the target" or the like. */
hypso_status view_ground(hypso_layer *layer, hypso_point point, const char *who, double *height,
                         hypso_error *error);

/* How far the obstacles at a point rise above an altitude; 0 if they do not. */
hypso_status view_depth_in_obstacles(hypso_layer *layer, hypso_point point, double altitude,
                                     double *depth, hypso_error *error);

/* The point of the map that lies about `distance` along a ray with a local unit vector. */
hypso_point view_place_along(const struct view *view, hypso_point direction, double distance);

/* On a grid, moves a point that is within rounding of a row or a column onto it. */
hypso_status view_snap(hypso_layer *layer, hypso_point *point, hypso_error *error);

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

/* The squared arc for a squared chord. A macro, so that it serves vectors too. */
#define ARC_SQUARED(chord_squared, curvature)           \
    ((chord_squared) *                                  \
     (1 + (chord_squared) * ((curvature) * (1.0 / 12) + \
                             (chord_squared) * ((curvature) * (curvature) * (1.0 / 90)))))

/* A point of the ellipsoid from the eye's foot, and the normal there. */
struct footing {
    hypso_point3 foot, normal;
};

/* From the axes of the eye's meridian (out, east, along the axis) to east, north and up. */
static inline hypso_point3 view_turned(const struct view *view, double out, double east,
                                       double along)
{
    return (hypso_point3){east, along * view->cosine - out * view->sine,
                          out * view->cosine + along * view->sine};
}

/* `sine` and `cosine` are those of the longitude less the eye's. */
static inline struct footing view_footing(const struct view *view, struct parallel_circle circle,
                                          double sine, double cosine)
{
    return (struct footing){
        view_turned(view, circle.out * cosine - view->foot_out, circle.out * sine,
                    circle.up - view->foot_up),
        view_turned(view, circle.cosine * cosine, circle.cosine * sine, circle.sine)};
}

static inline double foot_distance_squared(const struct view *view, hypso_point3 foot)
{
    const double chord_squared = foot.x * foot.x + foot.y * foot.y + foot.z * foot.z;
    return ARC_SQUARED(chord_squared, view->curvature);
}

/* Radians from the eye's meridian to a longitude. */
static inline double view_turn_to(const struct view *view, double longitude)
{
    return RADIANS(frame_x_near(view->frame, longitude, view->at.x) - view->at.x);
}

/* The two cases of view_local(). */
static inline hypso_point3 view_local_on_plane(const struct view *view, hypso_point3 point)
{
    const double x = (point.x - view->at.x) * view->metres.x;
    const double y = (point.y - view->at.y) * view->metres.y;
    return (hypso_point3){x, y, point.z - view->eye + view->bend * (x * x + y * y)};
}

static inline hypso_point3 view_local_over(const struct view *view, struct footing footing,
                                           double z)
{
    const hypso_point3 foot = footing.foot, normal = footing.normal;
    if (view->flat)
        return (hypso_point3){foot.x, foot.y, z - view->eye};
    const double height = z + view->bend * foot_distance_squared(view, foot);
    return (hypso_point3){foot.x + height * normal.x, foot.y + height * normal.y,
                          foot.z + height * normal.z - view->eye};
}

#endif
