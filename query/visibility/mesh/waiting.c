#include "query/visibility/mesh/waiting.h"

enum { FIRST_CAPACITY = 256 };

static size_t home_of(const struct waiting *waiting, uint64_t id)
{
    return (size_t)(id * 0x9e3779b97f4a7c15U >> 32) & (waiting->capacity - 1);
}

/* The facet's slot, or the free one where it belongs. */
static size_t slot_of(const struct waiting *waiting, uint64_t id)
{
    size_t slot = home_of(waiting, id);
    while (waiting->slots[slot].used && waiting->slots[slot].id != id)
        slot = (slot + 1) & (waiting->capacity - 1);
    return slot;
}

struct waiter waiting_take(struct waiting *waiting, uint64_t id)
{
    if (waiting->count == 0)
        return (struct waiter){0};
    const size_t mask = waiting->capacity - 1;
    size_t hole = slot_of(waiting, id);
    const struct waiter found = waiting->slots[hole];
    if (!found.used)
        return found;
    /* Moves up the entries that had to pass the hole. */
    for (size_t slot = (hole + 1) & mask; waiting->slots[slot].used; slot = (slot + 1) & mask)
        if (((slot - home_of(waiting, waiting->slots[slot].id)) & mask) >= ((slot - hole) & mask)) {
            waiting->slots[hole] = waiting->slots[slot];
            hole = slot;
        }
    waiting->slots[hole].used = false;
    waiting->count--;
    return found;
}

static hypso_status grow(struct waiting *waiting, hypso_error *error)
{
    struct waiting larger = {NULL, waiting->count, MAX(2 * waiting->capacity, FIRST_CAPACITY)};
    larger.slots = calloc(larger.capacity, sizeof *larger.slots);
    if (!larger.slots)
        return FAIL_MEMORY(error);
    for (size_t i = 0; i < waiting->capacity; i++)
        if (waiting->slots[i].used)
            larger.slots[slot_of(&larger, waiting->slots[i].id)] = waiting->slots[i];
    free(waiting->slots);
    *waiting = larger;
    return HYPSO_OK;
}

hypso_status waiting_add(struct waiting *waiting, uint64_t id, double distance, hypso_error *error)
{
    if (4 * waiting->count >= waiting->capacity)
        TRY(grow(waiting, error));
    waiting->slots[slot_of(waiting, id)] = (struct waiter){id, (float)distance, true, false};
    waiting->count++;
    return HYPSO_OK;
}

struct waiter *waiting_nearest(const struct waiting *waiting)
{
    struct waiter *nearest = NULL;
    for (size_t i = 0; i < waiting->capacity; i++) {
        struct waiter *waiter = &waiting->slots[i];
        if (waiter->used && !waiter->gone_ahead &&
            (!nearest || waiter->distance < nearest->distance))
            nearest = waiter;
    }
    return nearest;
}
