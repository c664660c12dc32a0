/* Settling one tile of a stack's viewshed, after the sweep of the member that gives the lattice.
 *
 * That sweep leaves out the member's posts round the earlier members. So a post that it hides is
 * hidden. One that it shows must still pass the other members, and the edges that were left out. A
 * post that it does not have takes its height from the stack, and must pass every member. */
#ifndef QUERY_VISIBILITY_STACK_TILE_TARGETS_H
#define QUERY_VISIBILITY_STACK_TILE_TARGETS_H

#include "query/visibility/stack/shadows.h"

#include <hypso/raster.h>

/* What all threads share. */
struct stack_scene {
    hypso_layer *stack;
    hypso_viewshed_output output;
    struct view view; /* with the limits */
    struct view members[HYPSO_MAX_MEMBERS];
    bool is_in_reach[HYPSO_MAX_MEMBERS];
    struct grid grid; /* the whole lattice */
    size_t blocks;    /* that a thread may keep decoded of each member */
};

/* One thread's space. Starts zeroed. */
struct tile_targets {
    struct surface surface;
    struct post_reader swept;
    struct shadows shadows;
    struct target_arrays *arrays;
};

/* Whether the sweep may lack a post of the rectangle that has ground. */
bool scene_may_add_posts(const struct stack_scene *scene, struct rect posts);

/* Turns the sweep's samples of some posts into the stack's, and adds to the summary's counts. */
hypso_status tile_targets_settle(struct tile_targets *targets, const struct stack_scene *scene,
                                 struct rect posts, void *samples, hypso_viewshed_summary *summary,
                                 hypso_error *error);
void tile_targets_close(struct tile_targets *targets);

#endif
