/* The filtered sweep. Bounds on the horizon, in floats, decide nearly every post, and the rest get
 * an exact ray. */
#ifndef QUERY_VISIBILITY_GRID_FILTER_SWEEP_H
#define QUERY_VISIBILITY_GRID_FILTER_SWEEP_H

#include "query/visibility/grid/bounds.h"
#include "query/visibility/grid/sweep.h"

/* A sector this wide at its far end gets there with bins just narrower than the posts. */
enum { FILTER_SECTOR_POSTS = 4 * OWN_BINS - 4 };

/* Whether the margins hold in this wing, and verdicts are all that is asked for. */
bool filter_applies(const struct wing *wing);

/* Sweeps a sector from `t0` on, and moves that to where it stopped. It stops before `t1` if it
 * meets so many ties that the skyline would be faster, or if its margins grow too wide. */
hypso_status filter_sweep(struct sweep *sweep, double *t0, double t1, hypso_error *error);

/* Accepts NULL. */
void filter_free(struct filter *filter);

#endif
