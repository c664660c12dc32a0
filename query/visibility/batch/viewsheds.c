#include "query/visibility/batch/viewsheds.h"

#include "engine/viewsheds/packed_viewshed.h"

#include <stdio.h>

void viewsheds_describe(const struct viewsheds_header *header, hypso_layer *layer)
{
    layer->header.size = 0;
    put_u64(&layer->header, header->count);
    put_f64(&layer->header, header->target_height);
    put_f64(&layer->header, header->refraction);
    put_u8(&layer->header, header->flat);
}

static hypso_status read_header(const hypso_layer *layer, struct viewsheds_header *header,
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

void viewsheds_put_observer(struct buffer *out, const hypso_observer *observer,
                            const hypso_viewshed_summary *summary)
{
    const double numbers[] = {observer->at.x,       observer->at.y,   observer->height,
                              observer->altitude,   observer->radius, summary->eye,
                              summary->visible_area};
    put_text(out, observer->id);
    put_bytes(out, numbers, sizeof numbers);
    put_u64(out, summary->visible_posts);
}

struct id_entry {
    char id[HYPSO_MOST_ID_BYTES + 1];
    hypso_observer observer;
    hypso_viewshed_summary summary;
    size_t member;
};

static void take_entry(struct scanner *in, size_t member, struct id_entry *entry)
{
    *entry = (struct id_entry){.observer = HYPSO_OBSERVER_DEFAULTS,
                               .summary = HYPSO_VIEWSHED_SUMMARY_INIT,
                               .member = member};
    in->failed |= snprintf(entry->id, sizeof entry->id, "%s", take_text(in)) > HYPSO_MOST_ID_BYTES;
    entry->observer.id = entry->id;
    take_into(in, &entry->observer.at, sizeof entry->observer.at);
    entry->observer.height = take_f64(in);
    entry->observer.altitude = take_f64(in);
    entry->observer.radius = take_f64(in);
    entry->summary.eye = take_f64(in);
    entry->summary.visible_area = take_f64(in);
    entry->summary.visible_posts = take_u64(in);
}

struct visitor {
    hypso_area_fn *visit;
    void *context;
};

static hypso_status visit_record(void *context, size_t member, struct scanner *in,
                                 hypso_error *error)
{
    const struct visitor *visitor = context;
    struct id_entry entry;
    take_entry(in, member, &entry);
    if (!scanner_done(in))
        return HYPSO_OK;
    return visitor->visit(visitor->context, &entry.observer, &entry.summary, error);
}

hypso_status viewsheds_visit(hypso_layer *layer, size_t count, const hypso_control *control,
                             hypso_area_fn *visit, void *context, hypso_error *error)
{
    struct visitor visitor = {visit, context};
    return records_visit(layer, count, control, visit_record, &visitor, error);
}

hypso_status hypso_viewsheds_list(hypso_layer *layer, hypso_area_fn *visit, void *context,
                                  hypso_error *error)
{
    struct viewsheds_header header;
    TRY(read_header(layer, &header, error));
    return viewsheds_visit(layer, header.count, NULL, visit, context, error);
}

/* The observer that has `rank` others before it in the order of ids. */
static hypso_status entry_by_rank(hypso_layer *layer, size_t rank, struct id_entry *entry,
                                  hypso_error *error)
{
    struct page_bytes record;
    TRY(record_get(layer, TABLE_IDS, rank / IDS_PER_RECORD, &record, error));
    struct scanner in = scanner_of(record.data, record.size);
    take_bytes(&in, rank % IDS_PER_RECORD * sizeof(uint32_t));
    uint32_t member = take_u32(&in);
    free(record.copy);
    if (in.failed)
        return layer_damaged(layer, "its index of ids is malformed", error);
    TRY(record_get(layer, TABLE_OBSERVERS, member, &record, error));
    in = scanner_of(record.data, record.size);
    take_entry(&in, member, entry);
    free(record.copy);
    return scanner_done(&in) ? HYPSO_OK
                             : layer_damaged(layer, "an observer's page is malformed", error);
}

static hypso_status entry_by_id(hypso_layer *layer, const char *id, struct id_entry *entry,
                                hypso_error *error)
{
    struct viewsheds_header header;
    TRY(read_header(layer, &header, error));
    for (size_t low = 0, high = header.count; low < high;) {
        size_t middle = low + (high - low) / 2;
        TRY(entry_by_rank(layer, middle, entry, error));
        int order = strcmp(entry->id, id);
        if (order == 0)
            return HYPSO_OK;
        if (order < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return FAIL(error, HYPSO_ERROR_NOT_FOUND, "layer '%s' has no observer with the id '%s'",
                layer->name, id);
}

hypso_status hypso_viewsheds_find(hypso_layer *layer, const char *id, hypso_observer *observer,
                                  hypso_viewshed_summary *summary, hypso_error *error)
{
    struct id_entry entry;
    TRY(entry_by_id(layer, id, &entry, error));
    entry.observer.id = id;
    if (observer)
        results_deliver(observer, &entry.observer);
    if (summary)
        results_deliver(summary, &entry.summary);
    return HYPSO_OK;
}

static hypso_status read_raster(hypso_layer *layer, size_t member, const hypso_raster_sink *sink,
                                const hypso_control *control, hypso_error *error)
{
    struct page_bytes record;
    TRY(record_get(layer, TABLE_RASTERS, member, &record, error));
    hypso_status status =
        viewshed_unpack(layer, scanner_of(record.data, record.size), sink, control, error);
    free(record.copy);
    return status;
}

hypso_status hypso_viewsheds_read(hypso_layer *layer, const char *id, const hypso_raster_sink *sink,
                                  const hypso_control *control, hypso_error *error)
{
    struct id_entry entry;
    TRY(entry_by_id(layer, id, &entry, error));
    return read_raster(layer, entry.member, sink, control, error);
}

static hypso_status state_facts(hypso_layer *layer, struct facts *facts, hypso_error *error)
{
    struct viewsheds_header header;
    TRY(read_header(layer, &header, error));
    fact_number(facts, "observers", (double)header.count);
    fact_number(facts, "target_height", header.target_height);
    fact_text(facts, "earth", header.flat ? "flat" : "curved");
    if (!header.flat)
        fact_number(facts, "refraction", header.refraction);
    return HYPSO_OK;
}

static hypso_status count_visible(void *context, const hypso_tile *tile, hypso_error *error)
{
    (void)error;
    const uint8_t *samples = tile->samples;
    uint64_t visible = 0;
    for (size_t row = 0; row < tile->rows; row++)
        for (size_t column = 0; column < tile->columns; column++)
            visible += samples[row * HYPSO_TILE_SIDE + column] == HYPSO_VISIBLE;
    *(uint64_t *)context += visible;
    return HYPSO_OK;
}

static hypso_status check_entry(hypso_layer *layer, const struct id_entry *entry,
                                const char *last_id, hypso_error *error)
{
    static const hypso_control one_thread = {sizeof one_thread, 1, NULL, NULL};
    if (strcmp(last_id, entry->id) >= 0)
        return layer_damaged(layer, "its ids are out of order", error);
    uint64_t visible = 0;
    const hypso_raster_sink sink = {sizeof sink, &visible, NULL, NULL, count_visible};
    TRY(read_raster(layer, entry->member, &sink, &one_thread, error));
    if (visible != entry->summary.visible_posts)
        return layer_damaged(layer, "a viewshed disagrees with its count of visible posts", error);
    return HYPSO_OK;
}

static hypso_status check(hypso_layer *layer, const hypso_control *control, hypso_error *error)
{
    struct viewsheds_header header;
    TRY(read_header(layer, &header, error));
    char last_id[HYPSO_MOST_ID_BYTES + 1] = "";
    for (size_t rank = 0; rank < header.count; rank++) {
        struct id_entry entry;
        TRY(entry_by_rank(layer, rank, &entry, error));
        hypso_status status = check_entry(layer, &entry, last_id, error);
        if (status != HYPSO_OK)
            return blame_observer(entry.id, status, error);
        memcpy(last_id, entry.id, sizeof last_id);
        TRY(control_report(control, "viewsheds", rank + 1, header.count, error));
    }
    return HYPSO_OK;
}

const struct kind viewsheds_kind = {
    .id = HYPSO_LAYER_VIEWSHEDS, .facts = state_facts, .check = check};
