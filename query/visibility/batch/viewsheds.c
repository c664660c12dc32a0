/* Reading and checking a layer of viewsheds. */
#include "engine/viewsheds/packed_viewshed.h"
#include "query/visibility/batch/batch.h"

_Static_assert((int)MAX_ID_BYTES == (int)HYPSO_MOST_ID_BYTES, "every id must fit its record");

static hypso_observer observer_of(const char *id, const struct stored_observer *entry)
{
    hypso_observer observer = HYPSO_OBSERVER_DEFAULTS;
    observer.id = id;
    observer.at = entry->values.at;
    observer.height = entry->values.height;
    observer.altitude = entry->values.altitude;
    observer.radius = entry->values.radius;
    if (entry->has_limits)
        observer_set_limits(&observer, &entry->limits);
    return observer;
}

static hypso_viewshed_summary summary_of(const struct observer_values *values)
{
    return (hypso_viewshed_summary){.size = sizeof(hypso_viewshed_summary),
                                    .eye = values->eye,
                                    .visible_posts = values->visible_posts,
                                    .visible_area = values->visible_area};
}

hypso_status viewsheds_visit(hypso_layer *layer, size_t count, const hypso_control *control,
                             hypso_area_fn *visit, void *context, hypso_error *error)
{
    for (size_t number = 0; number < count; number++) {
        struct stored_observer entry;
        TRY(observer_by_number(layer, number, &entry, error));
        const hypso_observer observer = observer_of(entry.id, &entry);
        const hypso_viewshed_summary summary = summary_of(&entry.values);
        TRY(visit(context, &observer, &summary, error));
        TRY(control_report(control, "observers", number + 1, count, error));
    }
    return HYPSO_OK;
}

hypso_status hypso_viewsheds_list(hypso_layer *layer, hypso_area_fn *visit, void *context,
                                  hypso_error *error)
{
    struct viewsheds_header header;
    TRY(viewsheds_of_layer(layer, &header, error));
    return viewsheds_visit(layer, header.count, NULL, visit, context, error);
}

static hypso_status entry_by_id(hypso_layer *layer, const char *id, struct stored_observer *entry,
                                hypso_error *error)
{
    struct viewsheds_header header;
    TRY(viewsheds_of_layer(layer, &header, error));
    for (size_t low = 0, high = header.count; low < high;) {
        size_t middle = low + (high - low) / 2;
        TRY(observer_by_rank(layer, middle, entry, error));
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
    struct stored_observer entry;
    TRY(entry_by_id(layer, id, &entry, error));
    const hypso_observer found = observer_of(id, &entry);
    const hypso_viewshed_summary seen = summary_of(&entry.values);
    if (observer)
        results_deliver(observer, &found);
    if (summary)
        results_deliver(summary, &seen);
    return HYPSO_OK;
}

static hypso_status read_raster(hypso_layer *layer, size_t number, const hypso_raster_sink *sink,
                                const hypso_control *control, hypso_error *error)
{
    struct page_bytes record;
    TRY(record_get(layer, TABLE_RASTERS, number, &record, error));
    hypso_status status =
        viewshed_unpack(layer, scanner_of(record.data, record.size), sink, control, error);
    free(record.copy);
    return status;
}

hypso_status hypso_viewsheds_read(hypso_layer *layer, const char *id, const hypso_raster_sink *sink,
                                  const hypso_control *control, hypso_error *error)
{
    struct stored_observer entry;
    TRY(entry_by_id(layer, id, &entry, error));
    return read_raster(layer, entry.number, sink, control, error);
}

static hypso_status state_facts(hypso_layer *layer, struct facts *facts, hypso_error *error)
{
    struct viewsheds_header header;
    TRY(viewsheds_of_layer(layer, &header, error));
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

static hypso_status check_entry(hypso_layer *layer, const struct stored_observer *entry,
                                const char *last_id, hypso_error *error)
{
    static const hypso_control one_thread = {sizeof one_thread, 1, NULL, NULL};
    if (strcmp(last_id, entry->id) >= 0)
        return layer_damaged(layer, "its ids are out of order", error);
    uint64_t visible = 0;
    const hypso_raster_sink sink = {sizeof sink, &visible, NULL, NULL, count_visible, true};
    TRY(read_raster(layer, entry->number, &sink, &one_thread, error));
    if (visible != entry->values.visible_posts)
        return layer_damaged(layer, "a viewshed disagrees with its count of visible posts", error);
    return HYPSO_OK;
}

static hypso_status check(hypso_layer *layer, const hypso_control *control, hypso_error *error)
{
    struct viewsheds_header header;
    TRY(viewsheds_of_layer(layer, &header, error));
    char last_id[HYPSO_MOST_ID_BYTES + 1] = "";
    for (size_t rank = 0; rank < header.count; rank++) {
        struct stored_observer entry;
        TRY(observer_by_rank(layer, rank, &entry, error));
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
