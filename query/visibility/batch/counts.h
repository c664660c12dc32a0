/* The counts of a cumulative job, in the layer that gathers its work: a tally for each tile of the
 * grid that anybody sees. They spill through that layer's page cache. */
#ifndef QUERY_VISIBILITY_BATCH_COUNTS_H
#define QUERY_VISIBILITY_BATCH_COUNTS_H

#include "query/visibility/batch/batch.h"

/* Tiles are counted from the grid's north-west post. */
static inline uint64_t counts_tile_number(int64_t x, int64_t y)
{
    return morton_of_xy((uint32_t)x, (uint32_t)y);
}

/* Merges a result that is a list of tile numbers, each with a tally. */
hypso_status counts_merge(hypso_batch *batch, struct scanner *in, hypso_error *error);

/* To the job's sink, and into its layer. */
hypso_status counts_deliver(hypso_batch *batch, hypso_error *error);

#endif
