/* A piece of a hierarchy in memory, on its way from a builder to the store. */
#ifndef ENGINE_HIERARCHY_DRAFT_H
#define ENGINE_HIERARCHY_DRAFT_H

#include "engine/hierarchy/hierarchy.h"

#define NO_INDEX UINT32_MAX

struct draft_triangle {
    uint32_t corners[3];
    struct margins margins;
};

/* Triangle t has targets[starts[t]] up to targets[starts[t + 1]]. */
struct draft_links {
    uint32_t *starts, *targets;
};

struct draft_level {
    struct draft_triangle *triangles;
    uint32_t count;
    struct draft_links parents, children; /* NULL where there are none */
    double error, travel;                 /* these four as in struct level_summary */
    uint32_t rounds, splits;
};

/* Where a vertex lies in the reduced state of the level that brings it. */
enum origin_kind { ORIGIN_NONE, ORIGIN_CORNER, ORIGIN_EDGE, ORIGIN_INSIDE };

struct draft_origin {
    uint8_t kind, level;
    uint32_t ends[2]; /* the corner, or the ends of the edge */
    /* On an edge, the share of the way from the end that precedes the other. Inside, the weights of
     * the parent's second and third corner. */
    float weights[2];
};

/* Starts zeroed, and owns all it points to. */
struct draft {
    hypso_point3 *points;
    struct draft_origin *origins; /* one for each point */
    uint32_t point_count;
    hypso_point metres; /* in one unit of X and of Y */
    unsigned level_count;
    struct draft_level levels[MAX_LEVELS];
};

void draft_free(struct draft *draft);

/* Makes room for the triangles, zeroed, and for their links to parents if there are any. */
hypso_status draft_level_open(struct draft_level *level, size_t triangles, size_t parent_links,
                              hypso_error *error);

void draft_level_free(struct draft_level *level);

/* Turns the finer level's links round. */
hypso_status draft_link_children(struct draft_level *level, const struct draft_level *finer,
                                 hypso_error *error);

/* For levels that form a tree, from `first` on: puts them in the order of their parents, and in
 * Morton order within each family, and links the children. */
hypso_status draft_arrange(struct draft *draft, unsigned first, hypso_error *error);

static inline hypso_triangle draft_shape(const struct draft *draft, const uint32_t corners[3])
{
    const hypso_point3 *points = draft->points;
    return (hypso_triangle){{points[corners[0]], points[corners[1]], points[corners[2]]}};
}

/* The squared perimeter over the area, on the ground: 1 if equilateral, and more otherwise. */
double sliveriness(hypso_point a, hypso_point b, hypso_point c, hypso_point metres);

/* The nearest float that is no less. */
static inline float float_above(double value)
{
    float rounded = (float)value;
    return rounded >= value ? rounded : nextafterf(rounded, INFINITY);
}

#endif
