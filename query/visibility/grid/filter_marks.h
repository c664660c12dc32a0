/* Marking the posts of a stretch that the filter found to clear the horizon. */
#ifndef QUERY_VISIBILITY_GRID_FILTER_MARKS_H
#define QUERY_VISIBILITY_GRID_FILTER_MARKS_H

#include "query/visibility/grid/filter_kernels.h"
#include "query/visibility/grid/sweep.h"

/* Room to read the stretch again, where obstacles, limits or angles need more than floats. */
struct exact_heights {
    double ground[FILTER_LINES * PITCH], tops[FILTER_LINES * PITCH];
};

/* `posts` are those that were read on each line. */
hypso_status mark_stretch(struct sweep *sweep, struct filter_stretch *stretch,
                          struct post_span posts, struct exact_heights *exact, hypso_error *error);

#endif
