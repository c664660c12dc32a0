#include "engine/viewsheds/viewsheds.h"

#include <stdio.h>

hypso_status record_get(hypso_layer *layer, enum record_table table, uint64_t number,
                        struct page_bytes *record, hypso_error *error)
{
    TRY(layer_retrieve_page(layer, record_key(layer, table, number), record, error));
    return record->data ? HYPSO_OK : layer_damaged(layer, "an observer's page is missing", error);
}

void viewsheds_describe(const struct viewsheds_header *header, hypso_layer *layer)
{
    layer->header.size = 0;
    put_u64(&layer->header, header->count);
    put_f64(&layer->header, header->target_height);
    put_f64(&layer->header, header->refraction);
    put_u8(&layer->header, header->flat);
}

hypso_status viewsheds_of_layer(const hypso_layer *layer, struct viewsheds_header *header,
                                hypso_error *error)
{
    TRY(layer_require_kind(layer, HYPSO_LAYER_VIEWSHEDS, error));
    struct scanner in = layer_header(layer);
    header->count = take_u64(&in);
    header->target_height = take_f64(&in);
    header->refraction = take_f64(&in);
    header->flat = take_u8(&in);
    if (!scanner_done(&in) || header->count > UINT32_MAX)
        return layer_damaged(layer, "its header is malformed", error);
    return HYPSO_OK;
}

void put_observer(struct buffer *out, const char *id, struct observer_values values)
{
    put_text(out, id);
    put_bytes(out, &values, sizeof values);
}

static hypso_status read_limits(hypso_layer *layer, struct stored_observer *observer,
                                hypso_error *error)
{
    struct page_bytes record;
    TRY(txn_get(layer->txn, record_key(layer, TABLE_LIMITS, observer->number), &record, error));
    observer->has_limits = record.data != NULL;
    struct scanner in = scanner_of(record.data, record.size);
    if (observer->has_limits)
        take_into(&in, &observer->limits, sizeof observer->limits);
    free(record.copy);
    return !observer->has_limits || scanner_done(&in)
               ? HYPSO_OK
               : layer_damaged(layer, "an observer's limits are malformed", error);
}

hypso_status observer_by_number(hypso_layer *layer, size_t number, struct stored_observer *observer,
                                hypso_error *error)
{
    struct page_bytes record;
    TRY(record_get(layer, TABLE_OBSERVERS, number, &record, error));
    struct scanner in = scanner_of(record.data, record.size);
    *observer = (struct stored_observer){.number = number};
    const int length = snprintf(observer->id, sizeof observer->id, "%s", take_text(&in));
    take_into(&in, &observer->values, sizeof observer->values);
    free(record.copy);
    if (length > MAX_ID_BYTES || !scanner_done(&in))
        return layer_damaged(layer, "an observer's page is malformed", error);
    return read_limits(layer, observer, error);
}

hypso_status observer_by_rank(hypso_layer *layer, size_t rank, struct stored_observer *observer,
                              hypso_error *error)
{
    struct page_bytes record;
    TRY(record_get(layer, TABLE_IDS, rank / IDS_PER_RECORD, &record, error));
    struct scanner in = scanner_of(record.data, record.size);
    take_bytes(&in, rank % IDS_PER_RECORD * sizeof(uint32_t));
    const uint32_t number = take_u32(&in);
    free(record.copy);
    if (in.failed)
        return layer_damaged(layer, "its index of ids is malformed", error);
    return observer_by_number(layer, number, observer, error);
}

hypso_status viewsheds_put_ranks(hypso_layer *layer, const uint32_t *numbers, size_t count,
                                 hypso_error *error)
{
    for (size_t first = 0; first < count; first += IDS_PER_RECORD) {
        const size_t size = MIN(count - first, IDS_PER_RECORD) * sizeof *numbers;
        TRY(layer_insert_page(layer, record_key(layer, TABLE_IDS, first / IDS_PER_RECORD),
                              numbers + first, size, size, error));
    }
    return HYPSO_OK;
}
