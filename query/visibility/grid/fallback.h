/* The ray to a post that the bounds left undecided. It visits only those stretches that reached the
 * post's slope in its bin. It crosses their lines in floats, and in doubles where that is too close
 * to call. */
#ifndef QUERY_VISIBILITY_GRID_FALLBACK_H
#define QUERY_VISIBILITY_GRID_FALLBACK_H

#include "query/visibility/grid/history.h"

/* Adds those of a stretch's undecided posts that no terrain hides to its seen ones. The stretch is
 * the last of the history. The work is taken off `credit`, in quarters of what the skyline sweep
 * spends on a post, and stops if that runs out. */
typedef hypso_status settle_undecided_fn(const struct wedge_history *history,
                                         struct filter_stretch *stretch, struct post_reader *reader,
                                         int64_t *credit, hypso_error *error);
KERNEL_TWINS(settle_undecided_fn, settle_undecided);

#endif
