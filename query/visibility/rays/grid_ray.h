/* Following a ray from the eye across a grid, from one row or column to the next. */
#ifndef QUERY_VISIBILITY_RAYS_GRID_RAY_H
#define QUERY_VISIBILITY_RAYS_GRID_RAY_H

#include "query/surface/surface.h"
#include "query/visibility/model/section.h"

struct ray_post {
    int64_t column, row;
    double left;           /* metres from the ray's plane */
    struct crossing place; /* with NaN heights on a void */
};

enum { CACHED_SINES = 2048 };

/* The sines and cosines of the rows and columns that one layer's rays met lately. It starts zeroed,
 * and an entry that is not known has neither a sine nor a cosine. */
struct sine_cache {
    struct known_parallel {
        int64_t row;
        struct parallel_circle circle;
    } parallels[CACHED_SINES];
    struct known_meridian {
        int64_t column;
        double sine, cosine;
        double from; /* the eye's longitude */
    } meridians[CACHED_SINES];
};

/* Set the first three fields, and then seek. */
struct grid_ray {
    struct post_reader *reader;
    const struct view *view;
    hypso_point direction;       /* a local unit vector */
    struct ray_post left, right; /* the line between two posts that it crosses now */
    struct sine_cache *sines;    /* optional */
};

/* Moves to a crossing shortly before a point of the map, which lies on the ray or near it. */
hypso_status grid_ray_seek(struct grid_ray *ray, hypso_point point, hypso_error *error);
hypso_status grid_ray_advance(struct grid_ray *ray, hypso_error *error);

/* Its heights are NaN if the line has a void at either end. */
struct crossing grid_ray_crossing(const struct grid_ray *ray);

/* The lattice folds over at a pole, so the ray must seek again beyond it. */
static inline bool grid_ray_is_lost(const struct grid_ray *ray)
{
    return !(ray->left.left > 0 && ray->right.left <= 0) ||
           (ray->view->geographic && fabs(ray->left.place.world.y) > 90 &&
            fabs(ray->right.place.world.y) > 90);
}

/* Casting a ray outward, past all ground that cannot rise above it. */
struct grid_cast {
    struct post_reader *reader;
    const struct view *view;
    hypso_point direction;    /* a local unit vector */
    double start, reach;      /* metres; crossings a little outside them may come too */
    struct sine_cache *sines; /* optional */

    /* Up over out. `meet` gets every crossing that is steeper, nearest first and perhaps more than
     * once, and returns the slope to go on with. */
    double slope;
    double (*meet)(void *context, struct crossing crossing);
    void *context;

    /* If the grid is a member of a stack, only crossings where it is in force are met. */
    struct surface *stack;
    size_t member;

    uint64_t examined; /* grid lines that were not skipped */
};

/* Meets every crossing up to `end`, from a ray that stands at `start` or before it. */
hypso_status grid_ray_walk(struct grid_ray *ray, struct grid_cast *cast, hypso_point start,
                           hypso_point end, hypso_error *error);

hypso_status grid_cast_run(struct grid_cast *cast, hypso_error *error);

#endif
