/* A stencil: the crossings of one ray with a lattice, as offsets from the observer's post. It is
 * traced in legs, so that neither it nor the ground under it is ever whole in memory. */
#ifndef QUERY_VISIBILITY_POST_MAPS_STENCIL_H
#define QUERY_VISIBILITY_POST_MAPS_STENCIL_H

#include "query/visibility/post_maps/ray_kernels.h"
#include "query/visibility/rays/grid_ray.h"

enum { LEG_POSTS = 256, MAX_LEG_CROSSINGS = 2 * LEG_POSTS + 4 };

/* What all the stencils of a tile share. */
struct stencil_setup {
    const struct grid *grid;
    struct sine_cache *sines; /* in degrees; its columns are offsets */
    int32_t stride;           /* of the window */
    double target_height;
    double sector; /* the share of the circle that a ray stands for; 0 if it has no targets */
    double shrink; /* from true slopes to those of the window's heights */
};

struct stencil_post {
    int64_t column, row;  /* from the observer's */
    double left, out, up; /* at no height, in the local frame of an eye at no height */
};

struct stencil {
    const struct view *view; /* of an eye at no height, on a post */
    int64_t row;             /* of that post */
    hypso_point direction;
    double reach; /* metres; nothing farther out can matter, even within the view's radius */
    bool is_done;

    struct stencil_post left, right; /* the edge that it crossed last */
    double out;                      /* how far out that was */
    bool has_targets_on_columns;     /* or else on rows: whichever it crosses more often */
    double last_target, ring_start;  /* distances */
};

struct stencil_leg {
    int64_t column, row; /* the post that the offsets count from, from the observer's */
    struct rect posts;   /* that it reads, ceilings included; likewise */
    struct slope_bound bound;
    size_t stretch_count;
    struct ray_stretch stretches[MAX_LEG_CROSSINGS];
    struct ray_crossing crossings[MAX_LEG_CROSSINGS];
    struct edge_box {
        int16_t west, north, east, south; /* closed */
    } edges[MAX_LEG_CROSSINGS];
};

void stencil_start(struct stencil *stencil, const struct stencil_setup *setup,
                   const struct view *view, int64_t row, double azimuth, double reach);

/* The last leg may have no stretches. */
void stencil_trace(struct stencil *stencil, const struct stencil_setup *setup,
                   struct stencil_leg *leg);

#endif
