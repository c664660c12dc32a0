#include "query/visibility/batch/records.h"

hypso_status record_get(hypso_layer *layer, enum record_table table, uint64_t number,
                        struct page_bytes *record, hypso_error *error)
{
    TRY(txn_get(layer->txn, record_key(layer, table, number), record, error));
    return record->data ? HYPSO_OK : layer_damaged(layer, "an observer's page is missing", error);
}

hypso_status piece_put_record(struct batch_piece *piece, enum record_table table, size_t member,
                              struct buffer *record, hypso_error *error)
{
    TRY(buffer_status(record, error));
    put_u8(&piece->result, (uint8_t)table);
    put_varint(&piece->result, member);
    put_blob(&piece->result, record->data, record->size);
    record->size = 0;
    return HYPSO_OK;
}

hypso_status merge_records(hypso_batch *batch, struct scanner *in, hypso_error *error)
{
    hypso_layer *work = batch->merger.work;
    while (in->left > 0 && !in->failed) {
        enum record_table table = take_u8(in);
        uint64_t member = take_varint(in);
        const struct scanner record = take_blob(in);
        in->failed |= table > TABLE_RASTERS || member >= batch->members.count;
        if (!in->failed)
            TRY(txn_put(work->txn, record_key(work, table, member), record.at, record.left,
                        record.left, error));
    }
    return HYPSO_OK;
}

hypso_status piece_observe(struct batch_piece *piece, observe_fn *observe, hypso_error *error)
{
    struct buffer record = {0};
    hypso_status status = HYPSO_OK;
    for (size_t i = 0; status == HYPSO_OK && i < piece->count; i++) {
        size_t member = piece->members[i].member;
        status = observe(piece, member, &record, error);
        if (status == HYPSO_OK)
            status = piece_put_record(piece, TABLE_OBSERVERS, member, &record, error);
        else
            status = blame_observer(batch_observer(piece->batch, member).id, status, error);
    }
    buffer_free(&record);
    return status;
}

hypso_status records_visit(hypso_layer *layer, size_t count, const hypso_control *control,
                           record_fn *visit, void *context, hypso_error *error)
{
    for (size_t member = 0; member < count; member++) {
        struct page_bytes record;
        TRY(record_get(layer, TABLE_OBSERVERS, member, &record, error));
        struct scanner in = scanner_of(record.data, record.size);
        hypso_status status = visit(context, member, &in, error);
        free(record.copy);
        TRY(status);
        if (!scanner_done(&in))
            return layer_damaged(layer, "an observer's page is malformed", error);
        TRY(control_report(control, "observers", member + 1, count, error));
    }
    return HYPSO_OK;
}
