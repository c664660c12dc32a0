/* The ground that one ray of a panorama has met, from which follows the ground that it sees. */
#ifndef QUERY_VISIBILITY_RAYS_RAY_TRACE_H
#define QUERY_VISIBILITY_RAYS_RAY_TRACE_H

#include "query/visibility/model/section.h"

/* Ground that runs straight to `far`. The start is in the same terms: out, and up. */
struct trace_span {
    hypso_point start;
    struct crossing far;
};

/* Starts zeroed but for the resolution. */
struct ray_trace {
    double resolution; /* radians; a grid's crossings that are closer than this are merged */
    ARRAY(struct trace_span) spans;
    size_t first_own; /* the spans from here on are those of the grid that is being cast */
    bool failed;      /* memory ran out */
};

/* The crossings of one grid come nearest first, and each is steeper than the last. One that comes
 * within `cell` metres of the last has no hidden ground before it. */
void trace_add_crossing(struct ray_trace *trace, struct crossing crossing, double cell);
/* The sections of a mesh come in any order. */
void trace_add_section(struct ray_trace *trace, struct section section);

/* Keeps only the spans whose far ends are in sight, nearest first. */
void trace_settle(struct ray_trace *trace);
/* In a settled trace: the metres in which nothing is seen behind a span. */
double trace_hidden_behind(const struct ray_trace *trace, size_t index);

#endif
