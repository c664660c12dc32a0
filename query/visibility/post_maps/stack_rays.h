/* The horizons that a window misses on a stack. A window holds the member that gives the lattice,
 * where it is in force. Rays that may meet another member are cast again, one by one. */
#ifndef QUERY_VISIBILITY_POST_MAPS_STACK_RAYS_H
#define QUERY_VISIBILITY_POST_MAPS_STACK_RAYS_H

#include "query/surface/stack.h"
#include "query/visibility/rays/horizon_rays.h"

/* One thread's. */
struct stack_rays {
    hypso_layer *layer;
    const struct grid *grid;
    struct ray_worker *workers;

    /* Set by aiming. */
    const struct view *view;
    double azimuth;
    hypso_point span,
        stray; /* from a post to its ray's end, and how far the ray leaves that line */
};

/* Close it even if this fails. */
hypso_status stack_rays_open(struct stack_rays *rays, hypso_layer *layer, const struct grid *grid,
                             hypso_error *error);
/* Accepts a zeroed one. */
void stack_rays_close(struct stack_rays *rays);

/* For the posts of a patch, whose view gives the radius and the curvature. */
void stack_rays_aim(struct stack_rays *rays, const struct view *view, double azimuth);

/* Raises the slope of a post's horizon, which is not negative, to that of the whole stack. */
hypso_status stack_rays_cast(struct stack_rays *rays, hypso_point at, double eye, double *slope,
                             hypso_error *error);

#endif
