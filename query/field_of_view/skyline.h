/* The piecewise-linear horizon of one wedge of a wing: s = up / out against t = across / out. */
#ifndef QUERY_FIELD_OF_VIEW_SKYLINE_H
#define QUERY_FIELD_OF_VIEW_SKYLINE_H

#include "storage/array.h"

struct segment {
    double t0, t1, s0, s1; /* t0 < t1 */
};

/* Starts zeroed. The segments are in order, and nothing casts a shadow in the gaps between them. */
struct skyline {
    ARRAY(struct segment) segments;
};

static inline double segment_at(const struct segment *segment, double t)
{
    return t == segment->t1 ? segment->s1
                            : segment->s0 + (segment->s1 - segment->s0) * (t - segment->t0) /
                                                (segment->t1 - segment->t0);
}

/* The index of the first segment that ends after `t`; their count if none does. */
static inline size_t skyline_find(const struct skyline *skyline, double t)
{
    const struct segment *segments = skyline->segments.items;
    size_t first = 0;
    for (size_t left = skyline->segments.count; left > 1; left -= left / 2)
        first += segments[first + left / 2].t1 <= t ? left / 2 : 0;
    return first + (skyline->segments.count > 0 && segments[first].t1 <= t);
}

/* Takes in the part of a segment from `from` to `to`, and sets `raised` if any of it was higher. */
hypso_status skyline_merge(struct skyline *skyline, const struct segment *segment, double from,
                           double to, bool *raised, hypso_error *error);

#endif
