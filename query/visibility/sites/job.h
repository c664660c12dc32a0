/* The job of choosing sites. Its pieces compute the candidates' views, which cover.h describes. */
#ifndef QUERY_VISIBILITY_SITES_JOB_H
#define QUERY_VISIBILITY_SITES_JOB_H

#include "query/visibility/batch/batch.h"
#include "query/visibility/sites/cover.h"

#include <hypso/sites.h>

struct sites_job {
    hypso_sites_options options;
    struct region region; /* that candidates may move in */

    /* Once the job is prepared, the kept sites are also its last observers. */
    struct place_list kept;
    size_t first_kept;

    /* The places are the job's targets. */
    ARRAY(double) weights;
    struct ranked_observer *place_order;
    hypso_box *place_boxes; /* one for each tile of them */

    hypso_site_fn *visit;
    void *context;
    hypso_sites_summary *summary;
};

hypso_status places_prepare(hypso_batch *batch, hypso_error *error);
/* Adds to its view the places that a candidate sees. */
hypso_status places_look(const struct batch_piece *piece, const hypso_observer *candidate,
                         struct buffer *view, hypso_error *error);
/* Has the cover want them all. `unit` is what a weight of 1 stands for there. */
void places_want(const hypso_batch *batch, struct cover *cover, double *unit);

hypso_status sites_deliver(hypso_batch *batch, hypso_error *error);

#endif
