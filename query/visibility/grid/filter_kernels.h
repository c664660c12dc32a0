/* The inner loops of the filtered sweep, in floats: projecting a stretch of a wedge, and judging
 * its posts by the bounds on the horizon while raising those. */
#ifndef QUERY_VISIBILITY_GRID_FILTER_KERNELS_H
#define QUERY_VISIBILITY_GRID_FILTER_KERNELS_H

#include "query/visibility/grid/bounds.h"
#include "query/visibility/grid/ray_model.h"

enum {
    FILTER_LINES = STRETCH_LINES + 1, /* line 0 is the one before the stretch */
    PADDED_LINES = 2 * MAX_LANES,
    SLOPE_PITCH = 72,
    MAX_PAD = 3,
    PITCH = 144, /* from one line's heights to the next's */
    MAX_FILTER_POSTS = PITCH - 16
};

/* Covers the roundings of a top less its ground and a target height, as a share of their sizes. */
#define DEPTH_ROUNDING 0x1p-20F

/* Where the horizon of one stretch came from, so that an exact ray can go straight there. */
struct stretch_tops {
    float bins[BIN_SLOTS];   /* the highest s in each */
    struct bin_lines so_far; /* above all from the eye to here */
    uint32_t lines[STRIPS];  /* a bit for each line that reached the strip's floor */
};

/* Ray j crosses a line start + j * (step + j * curve) posts past `origin`. */
struct projected_lines {
    int32_t origin[PADDED_LINES];
    float start[PADDED_LINES], step[PADDED_LINES], curve[PADDED_LINES];
    float slopes[(FILTER_LINES + 1) * SLOPE_PITCH];
};

/* Where the post at a line's origin lies among the slopes. Loads reach a little past either end. */
static inline int slope_offset(int line)
{
    return line * SLOPE_PITCH + 16 + MAX_PAD;
}

struct undecided_post {
    int line, bit; /* as in `seen` */
    float bin, s;  /* of its target */
};

struct filter_stretch {
    const struct wing *wing;
    struct ray_model rays;
    struct ray_drift drift;
    float widest_bin; /* in posts */
    int64_t first;    /* the post that each line of the arrays starts with */
    int count;        /* posts to project on each line, from `pad` before the first ray */
    int pad;
    bool has_ground; /* else the targets stand on `heights` */
    float heights[FILTER_LINES * PITCH], ground[FILTER_LINES * PITCH]; /* above the eye */
    /* With `has_ground`, projecting makes `heights` from these: `length` on each line. */
    float obstacles[FILTER_LINES * PITCH];
    bool are_heights; /* above the ground, and not tops */
    double tallest;   /* of those heights */
    int length;
    /* And a bit for each of those posts whose obstacle may bury its target. */
    uint8_t may_bury[FILTER_LINES * PITCH / 8 + 16];

    /* From projecting. */
    struct projected_lines *lines;
    float targets[(FILTER_LINES + 1) * SLOPE_PITCH];
    bool has_targets; /* else they are the slopes */
    bool has_voids;
    float lowest, highest; /* of the slopes and the targets */
    float misplaced;       /* in bins: the farthest that any post lies from where the rays put it */

    /* The margins for judging. */
    float relative, absolute;     /* in s: for the fallback */
    float margin;                 /* in s: for the bounds, at any of its posts */
    float own_sideways, sideways; /* in bins: of its posts, and of those and the bounds together */
    float near_post;              /* in posts */
    float floors[STRIPS];

    /* From judging. Bit p stands for post `origin` + p. */
    uint64_t seen[FILTER_LINES];
    uint32_t lines_seen;
    struct undecided_post undecided[STRETCH_LINES * BINS];
    size_t undecided_count;
    bool last_line_is_high;
};

typedef void project_floats_fn(struct filter_stretch *stretch);
KERNEL_TWINS(project_floats_fn, project_floats);

/* False if no line reaches a floor, and then it leaves the bounds as they were. */
typedef bool judge_floats_fn(struct filter_stretch *stretch, struct horizon_bounds *bounds,
                             struct stretch_tops *tops);
KERNEL_TWINS(judge_floats_fn, judge_floats);

/* In whole eights, and at least one vector of any level. */
static inline int posts_to_project(const struct filter_stretch *stretch)
{
    return MAX((stretch->count + 7) & ~7, MAX_LANES);
}

/* Heights lie as they were read, from west to east or from north to south. */
static inline size_t filter_height_offset(const struct filter_stretch *stretch, size_t line)
{
    return (stretch->wing->way > 0 ? line : (size_t)stretch->rays.lines - line) * PITCH;
}

#endif
