/* Jobs whose work is a record for each observer. */
#include "query/visibility/batch/batch.h"

hypso_status piece_put_record(struct batch_piece *piece, enum record_table table, size_t number,
                              struct buffer *record, hypso_error *error)
{
    TRY(buffer_status(record, error));
    put_u8(&piece->result, (uint8_t)table);
    put_varint(&piece->result, number);
    put_blob(&piece->result, record->data, record->size);
    record->size = 0;
    return HYPSO_OK;
}

hypso_status merge_records(hypso_batch *batch, struct scanner *in, hypso_error *error)
{
    hypso_layer *work = batch->merger.work;
    while (in->left > 0 && !in->failed) {
        enum record_table table = take_u8(in);
        uint64_t number = take_varint(in);
        const struct scanner record = take_blob(in);
        in->failed |= (table > TABLE_RASTERS && table != TABLE_LIMITS) ||
                      number >= MAX(batch->observers.count * batch->slices, batch->cut.pieces);
        if (!in->failed)
            TRY(layer_insert_page(work, record_key(work, table, number), record.at, record.left,
                                  record.left, error));
    }
    return HYPSO_OK;
}

hypso_status piece_observe(struct batch_piece *piece, hypso_error *error)
{
    struct buffer record = {0};
    hypso_status status = HYPSO_OK;
    for (size_t i = 0; status == HYPSO_OK && i < piece->count; i++) {
        size_t number = piece->observers[i].number;
        status = piece->batch->job->observe(piece, number, &record, error);
        if (status == HYPSO_OK)
            status = piece_put_record(piece, TABLE_OBSERVERS,
                                      number * piece->batch->slices + piece->slice, &record, error);
        else
            status = blame_observer(batch_observer(piece->batch, number).id, status, error);
    }
    buffer_free(&record);
    return status;
}

hypso_status records_visit(hypso_layer *layer, size_t count, const hypso_control *control,
                           record_fn *visit, void *context, hypso_error *error)
{
    for (size_t number = 0; number < count; number++) {
        struct page_bytes record;
        TRY(record_get(layer, TABLE_OBSERVERS, number, &record, error));
        struct scanner in = scanner_of(record.data, record.size);
        hypso_status status = visit(context, number, &in, error);
        free(record.copy);
        TRY(status);
        if (!scanner_done(&in))
            return layer_damaged(layer, "an observer's page is malformed", error);
        TRY(control_report(control, "observers", number + 1, count, error));
    }
    return HYPSO_OK;
}
