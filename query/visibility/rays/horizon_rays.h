/* The rays of a horizon, each with the steepest ground that it has met. */
#ifndef QUERY_VISIBILITY_RAYS_HORIZON_RAYS_H
#define QUERY_VISIBILITY_RAYS_HORIZON_RAYS_H

#include "query/visibility/mesh/scope.h"

struct ray {
    hypso_point direction; /* a local unit vector */
    double bearing;
    size_t number;       /* of its azimuth */
    double slope;        /* up over out; -INFINITY until it meets ground */
    struct crossing top; /* the nearest ground with that slope */
};

struct rays {
    hypso_layer *layer;
    struct view view;
    struct range_ring range;
    const hypso_control *control;
    struct ray *items; /* by bearing */
    size_t count;
    uint64_t examined;
};

static inline void ray_meet(struct ray *ray, struct crossing crossing)
{
    double slope = crossing.up / crossing.out;
    if (crossing.out > AT_THE_EYE &&
        (slope > ray->slope || (slope == ray->slope && crossing.out < ray->top.out))) {
        ray->slope = slope;
        ray->top = crossing;
    }
}

hypso_status cast_over_grid(struct rays *rays, hypso_error *error);
/* For any kind of layer that has `triangles`. */
hypso_status cast_over_mesh(struct rays *rays, hypso_error *error);

#endif
