/* The shadows that one member of a stack casts on many targets at once.
 *
 * The targets are kept by bearing, under a tree of their least slopes. The member's quadtree is
 * visited from the eye outward, and a square is opened only if it may rise above a target in its
 * arc. Each edge that is left gets the crossing test of a sight line, with just those targets. */
#ifndef QUERY_VISIBILITY_STACK_SHADOWS_H
#define QUERY_VISIBILITY_STACK_SHADOWS_H

#include "query/surface/surface.h"
#include "query/visibility/model/facet.h"

struct shadow_target {
    hypso_point direction; /* a local unit vector */
    double out;
    double slope; /* raised to that of each steeper crossing before the target */
    uint32_t number, bucket;
};

struct target_bucket {
    uint32_t first, end; /* its targets that can still be hidden */
};

/* A post's edges go east and south from it. */
struct waiting_square {
    struct rect posts;
    struct arc arc;
    double nearest, farthest, steepest;
};

/* One thread's space. Starts zeroed. */
struct shadows {
    ARRAY(struct shadow_target) targets; /* the caller fills these, and gets them back reordered */
    uint64_t examined;                   /* posts */

    ARRAY(struct shadow_target) spare;
    ARRAY(struct target_bucket) buckets;
    ARRAY(double) least; /* node n has the children 2n and 2n + 1; the buckets are the leaves */
    ARRAY(struct waiting_square) waiting;
};

struct shadow_source {
    struct surface *stack;
    size_t member;
    const struct view *view; /* in the member's frame */
    /* Only the edges of these posts are needed. NULL: those of all. */
    const struct rect *rects;
    size_t rect_count;
    bool first_is_enough; /* a target's slope becomes infinite at the first steeper crossing */
};

hypso_status shadows_cast(struct shadows *shadows, const struct shadow_source *source,
                          hypso_error *error);
void shadows_free(struct shadows *shadows);

#endif
