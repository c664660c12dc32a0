/* The inner loops of the sweep: projecting a stretch of lines and rejecting what is too low to
 * matter. Every level gives the same bits. */
#ifndef QUERY_VISIBILITY_GRID_LINE_KERNELS_H
#define QUERY_VISIBILITY_GRID_LINE_KERNELS_H

#include "query/visibility/grid/wedge.h"

enum { DOUBLE_LANES = 4, WORD_POSTS = 64 };

/* Posts are counted from the stretch's `origin`. */
struct line {
    int64_t number;
    struct post_span enclosing; /* the posts round the wedge */
    struct post_span projected; /* those and the next lines', for the edges between */
    size_t offset;              /* of its posts in the stretch's arrays */

    /* The kernel's results. */
    struct post_span
        alive; /* from the first to the last target that reaches the floor; may be empty */
    bool has_void;
    size_t rungs_end; /* in the stretch's list */
};

static inline bool line_is_alive(const struct line *line)
{
    return line->alive.last >= 0;
}

/* A bit for each post from `first` whose rung, the edge from the line before, may rise above both
 * lines. */
struct rungs {
    size_t first;
    uint64_t bits;
};

struct stretch {
    int64_t origin;
    struct line *lines; /* the one before the stretch comes first */
    size_t count;
    double floor;        /* no edge below this can raise the horizon */
    double target_floor; /* and no target below this needs a look */

    /* By post, with room for DOUBLE_LANES more after each line. Voids give NaN. */
    double *heights, *t, *s;
    /* With obstacles, `heights` are their tops. A target stands `lifts` above that, or at it if it
     * is buried. NULL without. */
    double *ground, *lifts;
    double *target;            /* s with the target's height; the same array if that is 0 */
    double *intercept, *slope; /* of the edge to the next post */
    struct rungs *rungs;
};

/* Every post must lie ahead of the eye. */
void project_stretch(enum cpu_level level, const struct wing *wing, const struct stretch *stretch);

/* A bit for each of `count` <= 32 posts from `first` that has t0 <= t < t1, and whose target with
 * `allowance` reaches its horizon. */
uint32_t find_seen(enum cpu_level level, const struct stretch *stretch, size_t first, size_t count,
                   const double *horizon, double t0, double t1, double allowance);

#endif
