/* Numbered records in a layer, each a page of its own: one for each observer, in most tables. */
#ifndef QUERY_VISIBILITY_BATCH_RECORDS_H
#define QUERY_VISIBILITY_BATCH_RECORDS_H

#include "query/visibility/batch/batch.h"

enum record_table { TABLE_OBSERVERS, TABLE_RASTERS, TABLE_IDS, TABLE_COUNTS };

static inline struct page_key record_key(const hypso_layer *layer, enum record_table table,
                                         uint64_t number)
{
    return (struct page_key){{number, 64}, layer->id, (uint8_t)table};
}

/* A missing record is damage. free() its `copy`. */
hypso_status record_get(hypso_layer *layer, enum record_table table, uint64_t number,
                        struct page_bytes *record, hypso_error *error);

/* Adds a member's record, which is not empty, to a piece's result, and empties `record`. */
hypso_status piece_put_record(struct batch_piece *piece, enum record_table table, size_t member,
                              struct buffer *record, hypso_error *error);
/* Merges a result that is made of such records. */
hypso_status merge_records(hypso_batch *batch, struct scanner *in, hypso_error *error);

typedef hypso_status observe_fn(struct batch_piece *piece, size_t member, struct buffer *record,
                                hypso_error *error);
/* Has `observe` write each member's record of TABLE_OBSERVERS. */
hypso_status piece_observe(struct batch_piece *piece, observe_fn *observe, hypso_error *error);

/* A malformed record is recorded in `in`. */
typedef hypso_status record_fn(void *context, size_t member, struct scanner *in,
                               hypso_error *error);
/* Visits the first `count` records of TABLE_OBSERVERS. */
hypso_status records_visit(hypso_layer *layer, size_t count, const hypso_control *control,
                           record_fn *visit, void *context, hypso_error *error);

#endif
