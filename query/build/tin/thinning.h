/* Choosing the vertices that hold a tolerance, piece by piece.
 *
 * First each leaf is refined alone. The triangulation of all their vertices differs from theirs
 * along the seams, so each leaf is then measured against it and refined further, in rounds, until a
 * round adds nothing. That last round is the guarantee. */
#ifndef QUERY_BUILD_TIN_THINNING_H
#define QUERY_BUILD_TIN_THINNING_H

#include "query/build/tin/source.h"
#include "storage/base/spool.h"

/* Starts zeroed but for the first fields. */
struct thinning {
    struct tin_source *source;
    double tolerance;
    size_t memory; /* for seams; vertices spill past half as much */
    const hypso_control *control;

    double error; /* the largest, once it has run */

    /* The rest is its own. */
    struct spool chosen, next_chosen, seams;
    struct thinned_piece *pieces;
    struct thinner *thinners;
    struct buffer *results;
    size_t window;
    bool has_grown;
};

/* Free it even if this fails. Freeing it twice does no harm. */
hypso_status thinning_run(struct thinning *thinning, hypso_error *error);
void thinning_free(struct thinning *thinning);

/* A piece_load_fn for the vertices that were chosen. */
hypso_status thinning_read(void *thinning, uint32_t piece, unsigned worker,
                           struct triangulation *mesh, hypso_error *error);

#endif
