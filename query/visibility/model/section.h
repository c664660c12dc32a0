/* Where the vertical plane of a sight line cuts a mesh. */
#ifndef QUERY_VISIBILITY_MODEL_SECTION_H
#define QUERY_VISIBILITY_MODEL_SECTION_H

#include "query/visibility/model/view.h"

#include <hypso/triangle.h>

/* A corner this many metres from the plane is in it: on a lattice, rays do pass through corners. */
#define IN_THE_PLANE 1e-7

struct crossing {
    double out, up; /* in the local frame: along the ray, and above the eye */
    hypso_point3 world;
};

/* Both ends lie on edges. They are equal where the plane only touches a corner. */
struct section {
    struct crossing near, far;
};

/* Cuts a triangle, whose corners in the local frame are `local`, along the whole line through the
 * eye with unit vector `direction`. False if the line misses it. */
bool section_of(const hypso_triangle *triangle, const hypso_point3 local[3], hypso_point direction,
                struct section *section);

/* Cuts off what lies behind the eye or farther than `reach`. False if nothing is left. */
bool section_limit(struct section *section, double reach);

static inline hypso_point3 point3_between(hypso_point3 a, hypso_point3 b, double fraction)
{
    return (hypso_point3){a.x + (b.x - a.x) * fraction, a.y + (b.y - a.y) * fraction,
                          a.z + (b.z - a.z) * fraction};
}

static inline struct crossing crossing_between(struct crossing a, struct crossing b,
                                               double fraction)
{
    return (struct crossing){a.out + (b.out - a.out) * fraction, a.up + (b.up - a.up) * fraction,
                             point3_between(a.world, b.world, fraction)};
}

/* The point with weights `at.x` for the second corner and `at.y` for the third. */
static inline hypso_point3 point_within(const hypso_point3 corners[3], hypso_point at)
{
    double first = 1 - at.x - at.y;
    return (hypso_point3){first * corners[0].x + at.x * corners[1].x + at.y * corners[2].x,
                          first * corners[0].y + at.x * corners[1].y + at.y * corners[2].y,
                          first * corners[0].z + at.x * corners[1].z + at.y * corners[2].z};
}

/* Those weights, for a point of the map. */
hypso_point weights_of(const hypso_triangle *triangle, hypso_point point);

/* What one metre of target height adds at each corner. Between them it is interpolated, so that a
 * triangle's targets make a flat triangle too. */
void corner_rises(const struct view *view, const hypso_triangle *triangle,
                  const hypso_point3 local[3], hypso_point3 rises[3]);

static inline double least_weight(hypso_point at)
{
    return MIN(MIN(at.x, at.y), 1 - at.x - at.y);
}

/* A post, in its vertical plane. */
struct target_post {
    double out, up, rise_out, rise_up;
};

static inline double slope_at(struct target_post post, double height)
{
    double out = post.out + height * post.rise_out, up = post.up + height * post.rise_up;
    return out > AT_THE_EYE ? up / out : fabs(up) > AT_THE_EYE ? copysign(INFINITY, up) : 0;
}

/* The least height, from `least` up, that is within the pitch limits. */
static inline double height_within_pitch(const struct view *view, struct target_post post,
                                         double least)
{
    if (isinf(least) || slope_at(post, least) > view->slope_high + GRAZING)
        return INFINITY;
    if (slope_at(post, least) >= view->slope_low - GRAZING)
        return least;
    double gain = post.rise_up - view->slope_low * post.rise_out;
    return gain > 0 ? (view->slope_low * post.out - post.up) / gain : INFINITY;
}

/* A required height that was rounded down would not be enough. */
static inline float height_rounded_up(double height)
{
    const float nearest = (float)height;
    return nearest < height ? nextafterf(nearest, INFINITY) : nearest;
}

#endif
