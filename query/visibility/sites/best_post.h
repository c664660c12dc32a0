/* Moving a candidate to the post of its cell that promises the best view. */
#ifndef QUERY_VISIBILITY_SITES_BEST_POST_H
#define QUERY_VISIBILITY_SITES_BEST_POST_H

#include "query/visibility/batch/batch.h"

/* One thread's. */
struct post_finder {
    const hypso_batch *batch;
    const struct region *area;
    struct post_reader posts, overview;
    struct spans spans;
};

/* Close it even if this fails. */
hypso_status post_finder_open(struct post_finder *finder, const hypso_batch *batch,
                              const struct region *area, hypso_error *error);
/* Accepts a zeroed finder. */
void post_finder_close(struct post_finder *finder);

/* Leaves the observer where it is if no post of the cell lies in the area and clear of obstacles.
 */
hypso_status move_to_best_post(struct post_finder *finder, double cell, hypso_observer *observer,
                               hypso_error *error);

#endif
