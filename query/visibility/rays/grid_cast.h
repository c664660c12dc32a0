/* Casting a ray outward over a grid, past all ground that cannot rise above it. */
#ifndef QUERY_VISIBILITY_RAYS_GRID_CAST_H
#define QUERY_VISIBILITY_RAYS_GRID_CAST_H

#include "query/visibility/rays/grid_ray.h"

struct grid_cast {
    struct post_reader *reader;
    const struct view *view;
    hypso_point direction; /* a local unit vector */
    double reach;          /* metres; crossings a little beyond it may come too */

    /* Up over out. `meet` gets every crossing that is steeper, nearest first and perhaps more than
     * once, and returns the slope to go on with. */
    double slope;
    double (*meet)(void *context, struct crossing crossing);
    void *context;

    uint64_t examined; /* grid lines that were not skipped */
};

hypso_status grid_cast_run(struct grid_cast *cast, hypso_error *error);

#endif
