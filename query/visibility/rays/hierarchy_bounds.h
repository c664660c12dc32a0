/* What a coarse triangle tells of the finest level along a sight line.
 *
 * In the eye's frame, each point of its descendants lies within `across` of one of its own points,
 * and no more than `above` higher or `below` lower. These add the earth's curvature and the bends
 * of edges to the margins that the build measured. */
#ifndef QUERY_VISIBILITY_RAYS_HIERARCHY_BOUNDS_H
#define QUERY_VISIBILITY_RAYS_HIERARCHY_BOUNDS_H

#include "engine/hierarchy/level_reader.h"
#include "query/visibility/rays/sight_line.h"

/* The constants of one sight line. */
struct sight_gauge {
    const struct sight_line *sight;
    const struct level_reader *reader;
    double length;        /* metres on the ground, with room to spare */
    struct margins boxes; /* of the level whose boxes are searched */
};

struct sight_gauge sight_gauge_of(const struct sight_line *sight, const struct level_reader *reader,
                                  unsigned first_level);

/* A box_test_fn for a gauge: whether a triangle of the first level in the model box, or a
 * descendant, may lie under the line. */
bool box_may_meet_sight(const void *gauge, hypso_box box);

struct sight_bound {
    double nearest;  /* no descendant's crossing has a smaller `out` */
    double steepest; /* nor a larger slope; may be infinite */
    hypso_box box;   /* holds the part of the triangle that the line may pass over */
    bool hides;      /* some descendant is sure to hide the target */
};

/* False if no descendant lies under the line. */
bool sight_bound_of(const struct sight_gauge *gauge, const struct facet_node *node,
                    struct sight_bound *bound);

#endif
