/* What a field of view is asked for: the eye, the targets' height and the limits. */
#ifndef QUERY_VISIBILITY_MESH_SCOPE_H
#define QUERY_VISIBILITY_MESH_SCOPE_H

#include "query/visibility/mesh/facet.h"

#include <hypso/visibility.h>

/* A circle of the model's distance lies between these two, in the local frame. */
struct range_ring {
    double radius, inner, outer;
};

/* Far enough to take in the whole layer if `radius` is infinite, but never out of range. */
struct range_ring ring_of(const struct view *view, const hypso_layer *layer, double radius);

struct scope {
    struct view view;
    double target_height;
    struct range_ring least, most;
    struct arc sector;
    double slope_low, slope_high; /* of the pitch limits; infinite if there is none */
};

/* The options are whole and in range. */
hypso_status scope_open(struct scope *scope, hypso_layer *layer,
                        const hypso_viewshed_options *options, hypso_error *error);

static inline bool scope_has_pitch(const struct scope *scope)
{
    return isfinite(scope->slope_low) || isfinite(scope->slope_high);
}

/* Whether a point of the map is within the radii and the sector. */
bool scope_holds(const struct scope *scope, hypso_point point);

/* The local corners of the facet's targets. */
void scope_targets(const struct scope *scope, const struct facet *facet, hypso_point3 targets[3]);

/* Square metres in one square unit of the map. */
double scope_area_scale(const struct scope *scope, hypso_point at);

#endif
