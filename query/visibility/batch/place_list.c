#include "query/visibility/batch/place_list.h"

#include <stdio.h>

static const struct observer_limits NO_LIMITS = {0, 0, 360, -90, 90, NAN};

bool observer_get_limits(const hypso_observer *observer, struct observer_limits *limits)
{
    *limits = (struct observer_limits){observer->min_radius, observer->azimuth_from,
                                       observer->azimuth_to, observer->pitch_low,
                                       observer->pitch_high, observer->target_height};
    return limits->min_radius > 0 || limits->azimuth_to - limits->azimuth_from < 360 ||
           limits->pitch_high - limits->pitch_low < 180 || !isnan(limits->target_height);
}

void observer_set_limits(hypso_observer *observer, const struct observer_limits *limits)
{
    observer->min_radius = limits->min_radius;
    observer->azimuth_from = limits->azimuth_from;
    observer->azimuth_to = limits->azimuth_to;
    observer->pitch_low = limits->pitch_low;
    observer->pitch_high = limits->pitch_high;
    observer->target_height = limits->target_height;
}

static const char *id_of(const struct place_list *list, size_t number)
{
    return (const char *)list->ids.data + list->items[number].id;
}

hypso_observer place_list_observer(const struct place_list *list, size_t number)
{
    const struct job_observer *given = &list->items[number];
    hypso_observer observer = {sizeof observer, id_of(list, number), given->at,
                               given->height,   given->altitude,     .radius = given->radius};
    observer_set_limits(&observer,
                        number < list->limits.count ? &list->limits.items[number] : &NO_LIMITS);
    return observer;
}

/* The slot that holds an id, or the empty one where it belongs. */
static uint32_t *id_slot(const struct place_list *list, const char *id)
{
    size_t slot = checksum(id, strlen(id), 0);
    for (;; slot++) {
        uint32_t *found = &list->id_slots[slot & (list->id_slot_count - 1)];
        if (*found == 0 || strcmp(id_of(list, *found - 1), id) == 0)
            return found;
    }
}

static hypso_status make_room(struct place_list *list, hypso_error *error)
{
    enum { MIN_SLOTS = 64 };
    TRY(ARRAY_RESERVE(list, list->count + 1, error));
    if (2 * list->count < list->id_slot_count)
        return HYPSO_OK;
    const size_t slots = MAX(2 * list->id_slot_count, MIN_SLOTS);
    uint32_t *grown = calloc(slots, sizeof *grown);
    if (!grown)
        return FAIL_MEMORY(error);
    free(list->id_slots);
    list->id_slots = grown;
    list->id_slot_count = slots;
    for (size_t i = 0; i < list->count; i++)
        *id_slot(list, id_of(list, i)) = (uint32_t)i + 1;
    return HYPSO_OK;
}

hypso_status place_list_add(struct place_list *list, const char *noun,
                            const hypso_observer *observer, double ground, hypso_error *error)
{
    char number[24];
    snprintf(number, sizeof number, "%zu", list->count + 1);
    const char *id = observer->id ? observer->id : number;
    const size_t length = strlen(id);
    if (length == 0 || length > HYPSO_MOST_ID_BYTES)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "an id takes 1 to %d bytes, and this has %zu",
                    HYPSO_MOST_ID_BYTES, length);
    TRY(make_room(list, error));
    uint32_t *slot = id_slot(list, id);
    if (*slot)
        return FAIL(error, HYPSO_ERROR_EXISTS, "the id '%s' is that of %s %u already", id, noun,
                    *slot);
    struct observer_limits limits;
    const bool has_limits = observer_get_limits(observer, &limits);
    if (has_limits)
        TRY(ARRAY_RESERVE(&list->limits, list->count + 1, error));
    const struct job_observer added = {list->ids.size,     observer->at,     observer->height,
                                       observer->altitude, observer->radius, ground};
    put_bytes(&list->ids, id, length + 1);
    TRY(buffer_status(&list->ids, error));
    for (size_t i = list->limits.count; has_limits && i <= list->count; i++)
        list->limits.items[list->limits.count++] = i == list->count ? limits : NO_LIMITS;
    list->items[list->count++] = added;
    *slot = (uint32_t)list->count;
    return HYPSO_OK;
}

void place_list_free(struct place_list *list)
{
    free(list->items);
    buffer_free(&list->ids);
    free(list->id_slots);
    ARRAY_FREE(&list->limits);
}

size_t place_list_bytes(const struct place_list *list)
{
    enum { SLOTS_AND_RANKS = 48 };
    return list->count * (sizeof *list->items + SLOTS_AND_RANKS) + list->ids.size +
           list->limits.count * sizeof *list->limits.items;
}

uint64_t place_list_checksum(const struct place_list *list, uint64_t sum)
{
    sum = checksum(list->ids.data, list->ids.size, sum);
    sum = checksum(list->items, list->count * sizeof *list->items, sum);
    return checksum(list->limits.items, list->limits.count * sizeof *list->limits.items, sum);
}
