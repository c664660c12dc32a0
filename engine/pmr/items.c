#include "engine/pmr/items.h"

#include "engine/geometry/rings.h"
#include "engine/geometry/slabs.h"
#include "engine/pmr/large_objects.h"
#include "engine/pmr/table.h"
#include "storage/base/number_set.h"

/* An object makes about 2^SPREAD_BITS blocks split at most, whatever the dimensions. */
enum { SPANS = 16, SPREAD_BITS = 10, AREA_BLOCKS = 4 };

hypso_status pmr_lacks_callback(const struct pmr *pmr, const char *name, hypso_error *error)
{
    return FAIL(error, HYPSO_ERROR_KIND,
                "layer '%s' has custom objects, so this takes a program that gives their `%s` "
                "callback",
                pmr->layer->name, name);
}

void item_describe(struct item *item, uint64_t slot, const hypso_object *object)
{
    item->slot = slot;
    item->is_large = object->point_count >= LARGE_OBJECT_POINTS;
    item->is_connected = object->part_count == 1 && !object_is_custom(object) &&
                         (object->type != HYPSO_OBJECT_POINT || object->point_count == 1);
    object_bounds(object, &item->bounds);
    double twice = 0;
    for (size_t ring = 0; ring < object->part_count && object_is_area(object); ring++)
        twice += ring_area(object, ring);
    item->area = fabs(twice) / 2;
}

hypso_status item_fetch(struct pmr *pmr, uint64_t slot, struct item *item, hypso_error *error)
{
    const struct large_object *large;
    hypso_object object;
    TRY(large_object_fetch(pmr, slot, &large, &object, error));
    if (large)
        *item = large->item;
    else
        item_describe(item, slot, &object);
    return HYPSO_OK;
}

hypso_status items_of_entries(struct pmr *pmr, const struct pmr_entries *entries,
                              struct items *items, hypso_error *error)
{
    TRY(ARRAY_RESERVE(items, entries->count, error));
    for (items->count = 0; items->count < entries->count; items->count++)
        TRY(item_fetch(pmr, entries->items[items->count].slot, &items->items[items->count], error));
    return HYPSO_OK;
}

static unsigned span_at(double value, double low, double step)
{
    double position = (value - low) / step;
    unsigned span = position >= SPANS - 1 ? SPANS - 1 : position > 0 ? (unsigned)position : 0;
    return span - (span > 0 && low + span * step > value);
}

void spans_of_bounds(const struct pmr *pmr, const struct pmr_block *block,
                     const hypso_bounds *bounds, uint8_t *spans)
{
    for (unsigned axis = 0; axis < pmr->header.dimensions; axis++) {
        double low = block->bounds.low[axis];
        double step = bounds_side(&block->bounds, axis) / SPANS;
        spans[axis] = (uint8_t)(span_at(bounds->low[axis], low, step) |
                                span_at(bounds->high[axis], low, step) << 4);
    }
}

void bounds_of_spans(const struct pmr *pmr, const struct pmr_block *block, const uint8_t *spans,
                     hypso_bounds *bounds)
{
    for (unsigned axis = 0; axis < pmr->header.dimensions; axis++) {
        double step = bounds_side(&block->bounds, axis) / SPANS;
        bounds->low[axis] = block->bounds.low[axis] + (spans[axis] & 15) * step;
        bounds->high[axis] = block->bounds.high[axis] - (SPANS - 1 - (spans[axis] >> 4)) * step;
    }
}

static hypso_status shape_meets(struct pmr *pmr, const struct item *item, const hypso_bounds *box,
                                bool *meets, hypso_error *error)
{
    const struct large_object *large;
    hypso_object object;
    TRY(large_object_fetch(pmr, item->slot, &large, &object, error));
    if (large) {
        *meets = large_object_meets(large, bounds_footprint(box));
        return HYPSO_OK;
    }
    if (object_is_custom(&object)) {
        if (!pmr->types.meets)
            return pmr_lacks_callback(pmr, "meets", error);
        *meets = pmr->types.meets(pmr->types.context, &object, box);
        return HYPSO_OK;
    }
    hypso_object cut;
    TRY(cut_to_slabs(&object, &item->bounds, box, pmr->header.dimensions, &pmr->cut, &cut, error));
    *meets = footprint_meets_box(&cut, bounds_footprint(box));
    return HYPSO_OK;
}

hypso_status item_meets(struct pmr *pmr, const struct item *item, const struct pmr_block *block,
                        bool *meets, hypso_error *error)
{
    const hypso_bounds *box = &block->bounds;
    unsigned dimensions = pmr->header.dimensions;
    *meets = bounds_overlap(box, item->bounds.low, item->bounds.high, dimensions);
    if (!*meets)
        return HYPSO_OK;
    /* An object in one piece takes every value of its range on an axis. */
    unsigned axes_out = 0;
    for (unsigned axis = 0; axis < dimensions; axis++)
        axes_out +=
            item->bounds.low[axis] < box->low[axis] || item->bounds.high[axis] > box->high[axis];
    return axes_out <= item->is_connected ? HYPSO_OK : shape_meets(pmr, item, box, meets, error);
}

hypso_status items_meeting(struct pmr *pmr, const struct items *items,
                           const struct pmr_block *block, struct items *chosen, hypso_error *error)
{
    chosen->count = 0;
    for (size_t i = 0; i < items->count; i++) {
        bool meets;
        TRY(item_meets(pmr, &items->items[i], block, &meets, error));
        if (meets)
            TRY(ARRAY_PUSH(chosen, items->items[i], error));
    }
    return HYPSO_OK;
}

hypso_status items_write_leaf(struct pmr *pmr, const struct pmr_block *block, struct pmr_node *node,
                              const struct items *items, hypso_error *error)
{
    struct pmr_entries entries = {.count = items->count};
    TRY(ARRAY_RESERVE(&entries, items->count, error));
    for (size_t i = 0; i < items->count; i++) {
        entries.items[i].slot = items->items[i].slot;
        spans_of_bounds(pmr, block, &items->items[i].bounds, entries.items[i].spans);
    }
    hypso_status status = pmr_write_entries(pmr, block->code, node, &entries, error);
    ARRAY_FREE(&entries);
    return status;
}

bool item_counts_in(const struct pmr *pmr, const struct item *item, const struct pmr_block *block)
{
    if (pmr->header.dimensions == 2 &&
        item->area > AREA_BLOCKS * bounds_side(&block->bounds, 0) * bounds_side(&block->bounds, 1))
        return false;
    double most = 1U << SPREAD_BITS / pmr->header.dimensions;
    for (unsigned axis = 0; axis < pmr->header.dimensions; axis++)
        if (bounds_side(&item->bounds, axis) > most * bounds_side(&block->bounds, axis))
            return false;
    return true;
}

static uint64_t fingerprint(const struct pmr *pmr, const hypso_object *object, size_t index)
{
    return checksum(object_point(object, index), pmr->header.dimensions * sizeof(double), 0);
}

/* Adds an object's vertices to `taken`, unless it has one that is there already. A large object
 * is taken as apart, since looking would cost more than the split. */
static hypso_status take_if_apart(struct pmr *pmr, const struct item *item,
                                  struct number_set *taken, size_t *apart, hypso_error *error)
{
    hypso_object object = {0};
    if (!item->is_large)
        TRY(table_fetch(pmr, item->slot, &object, error));
    size_t vertices = object_is_custom(&object) ? 0 : object.point_count;
    for (size_t i = 0; i < vertices; i++)
        if (number_set_has(taken, fingerprint(pmr, &object, i)))
            return HYPSO_OK;
    for (size_t i = 0; i < vertices; i++)
        TRY(number_set_add(taken, fingerprint(pmr, &object, i), NULL, error));
    ++*apart;
    return HYPSO_OK;
}

struct kept_object {
    hypso_object object;
    struct outline outline;
    struct buffer bytes;
};

/* Copies an object out of the handle's scratch space. */
static hypso_status keep_object(struct pmr *pmr, uint64_t slot, struct kept_object *kept,
                                hypso_error *error)
{
    hypso_object *object = &kept->object;
    TRY(table_fetch(pmr, slot, object, error));
    kept->outline = pmr->decoded;
    pmr->decoded = (struct outline){0};
    put_bytes(&kept->bytes, object->data, object->data_size);
    put_text(&kept->bytes, object->attributes);
    TRY(buffer_status(&kept->bytes, error));
    object->data = object->data ? kept->bytes.data : NULL;
    struct scanner text =
        scanner_of(kept->bytes.data + object->data_size, kept->bytes.size - object->data_size);
    object->attributes = object->attributes ? take_text(&text) : NULL;
    return HYPSO_OK;
}

static hypso_status ask_caller(struct pmr *pmr, const struct items *items,
                               const struct pmr_block *block, bool *crowd, hypso_error *error)
{
    struct kept_object *kept = calloc(items->count, sizeof *kept);
    const hypso_object **objects = calloc(items->count, sizeof(const hypso_object *));
    hypso_status status = kept && objects ? HYPSO_OK : FAIL_MEMORY(error);
    for (size_t i = 0; i < items->count && status == HYPSO_OK; i++) {
        status = keep_object(pmr, items->items[i].slot, &kept[i], error);
        objects[i] = &kept[i].object;
    }
    if (status == HYPSO_OK)
        *crowd = pmr->types.splits(pmr->types.context, &block->bounds, objects, items->count);
    for (size_t i = 0; i < items->count && kept; i++) {
        outline_free(&kept[i].outline);
        buffer_free(&kept[i].bytes);
    }
    free(kept);
    free(objects);
    return status;
}

hypso_status items_overfill(struct pmr *pmr, const struct items *items,
                            const struct pmr_block *block, size_t most, bool *crowd,
                            hypso_error *error)
{
    *crowd = items->count > most && block->code.level < pmr->header.deepest;
    if (!*crowd || (pmr->types.splits && items->count <= pmr->header.threshold))
        return HYPSO_OK;
    if (pmr->types.splits)
        return ask_caller(pmr, items, block, crowd, error);
    size_t counting = 0;
    for (size_t i = 0; i < items->count; i++)
        counting += item_counts_in(pmr, &items->items[i], block);
    *crowd = counting > most && split_repays(counting, items->count);
    if (!*crowd || counting > (size_t)CROWD_FACTOR * pmr->header.threshold)
        return HYPSO_OK;
    /* Touching is not taken transitively, or a whole network would be one object. */
    struct number_set taken = {0};
    size_t apart = 0;
    hypso_status status = HYPSO_OK;
    for (size_t i = 0; i < items->count && apart <= most && status == HYPSO_OK; i++)
        if (item_counts_in(pmr, &items->items[i], block))
            status = take_if_apart(pmr, &items->items[i], &taken, &apart, error);
    number_set_free(&taken);
    *crowd = apart > most;
    return status;
}
