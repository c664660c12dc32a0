/* Jobs whose work is a record for each observer. */
#ifndef QUERY_VISIBILITY_BATCH_RECORDS_H
#define QUERY_VISIBILITY_BATCH_RECORDS_H

#include "engine/viewsheds/viewsheds.h"
#include "query/visibility/batch/batch.h"

/* Adds an observer's record, which is not empty, to a piece's result, and empties `record`. */
hypso_status piece_put_record(struct batch_piece *piece, enum record_table table, size_t number,
                              struct buffer *record, hypso_error *error);
/* Merges a result that is made of such records. */
hypso_status merge_records(hypso_batch *batch, struct scanner *in, hypso_error *error);

typedef hypso_status observe_fn(struct batch_piece *piece, size_t number, struct buffer *record,
                                hypso_error *error);
/* Has `observe` write each observer's record of TABLE_OBSERVERS. */
hypso_status piece_observe(struct batch_piece *piece, observe_fn *observe, hypso_error *error);

/* A malformed record is recorded in `in`. */
typedef hypso_status record_fn(void *context, size_t number, struct scanner *in,
                               hypso_error *error);
/* Visits the first `count` records of TABLE_OBSERVERS. */
hypso_status records_visit(hypso_layer *layer, size_t count, const hypso_control *control,
                           record_fn *visit, void *context, hypso_error *error);

/* As hypso_viewsheds_list(), for a layer that need not have its header yet. */
hypso_status viewsheds_visit(hypso_layer *layer, size_t count, const hypso_control *control,
                             hypso_area_fn *visit, void *context, hypso_error *error);

#endif
