/* The rays of a horizon, each with the steepest ground that it has met. */
#ifndef QUERY_VISIBILITY_RAYS_HORIZON_RAYS_H
#define QUERY_VISIBILITY_RAYS_HORIZON_RAYS_H

#include "query/visibility/model/facet.h"
#include "query/visibility/rays/ray_trace.h"

struct ray {
    hypso_point direction; /* a local unit vector */
    double bearing;
    size_t number;           /* of its azimuth */
    double slope;            /* up over out; -INFINITY until it meets ground */
    struct crossing top;     /* the nearest ground with that slope */
    struct ray_trace *trace; /* of a panorama: all the ground in sight; else NULL */
};

struct ray_worker;

/* The metres of a ray that need casting; none if the start is past the end. */
struct ray_span {
    double start, end;
};

struct rays {
    hypso_layer *layer;
    hypso_layer *stack; /* if the layer is cast as its `member` */
    size_t member;
    struct view view; /* of its limits, only `max_range` applies */
    const hypso_control *control;
    struct ray *items; /* by bearing */
    size_t count;
    uint64_t examined;

    /* For a caller with many neighbouring observers of one ray each, on a stack: both or neither,
     * with one for each member. A worker keeps its blocks and its last skyline between calls. */
    struct ray_worker *workers;
    const struct ray_span *spans;
};

hypso_status ray_workers_open(size_t count, struct ray_worker **workers, hypso_error *error);
/* Accepts NULL. */
void ray_workers_close(struct ray_worker *workers, size_t count);

/* Stands the eye of rays whose layer is set. `depth` is that of the eye among obstacles. */
hypso_status rays_open(struct rays *rays, struct stance stance, double radius, double *depth,
                       hypso_error *error);
struct ray ray_toward(const struct view *view, double azimuth, size_t number);
/* Sorts the rays, and casts them over the layer. */
hypso_status rays_cast(struct rays *rays, hypso_error *error);

static inline void ray_meet(struct ray *ray, struct crossing crossing)
{
    double slope = crossing.up / crossing.out;
    if (crossing.out > AT_THE_EYE &&
        (slope > ray->slope || (slope == ray->slope && crossing.out < ray->top.out))) {
        ray->slope = slope;
        ray->top = crossing;
    }
}

/* The `horizon` of a kind that has `posts`, members, `triangles`, or `ordered_facets` with
 * subtrees. */
hypso_status cast_over_grid(struct rays *rays, hypso_error *error);
hypso_status cast_over_stack(struct rays *rays, hypso_error *error);
hypso_status cast_over_triangles(struct rays *rays, hypso_error *error);
hypso_status cast_over_ordered_facets(struct rays *rays, hypso_error *error);

#endif
