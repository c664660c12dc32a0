#include "storage/base/frontier.h"

enum { MIN_CAPACITY = 1024 };

hypso_status frontier_reserve(struct frontier *frontier, size_t more, hypso_error *error)
{
    size_t wanted = 2 * (frontier->count + more);
    if (wanted <= frontier->capacity)
        return HYPSO_OK;
    struct frontier larger = {
        {.heap_most = frontier->memory.heap_most}, frontier->count, MIN_CAPACITY};
    while (larger.capacity < wanted)
        larger.capacity *= 2;
    TRY(spill_reserve(&larger.memory, larger.capacity * sizeof(struct frontier_entry), error));
    const struct frontier_entry *entries = frontier->memory.data;
    for (size_t i = 0; i < frontier->capacity; i++)
        if (entries[i].value)
            *frontier_find(&larger, &entries[i].key) = entries[i];
    spill_free(&frontier->memory);
    *frontier = larger;
    return HYPSO_OK;
}

/* Later entries move back into the hole, so that no search stops short of them. */
void frontier_remove(struct frontier *frontier, struct frontier_entry *entry)
{
    struct frontier_entry *entries = frontier->memory.data;
    const size_t mask = frontier->capacity - 1;
    size_t hole = (size_t)(entry - entries);
    for (size_t at = (hole + 1) & mask; entries[at].value; at = (at + 1) & mask) {
        size_t home = frontier_home(frontier, &entries[at].key);
        if (((at - home) & mask) >= ((at - hole) & mask)) {
            entries[hole] = entries[at];
            hole = at;
        }
    }
    entries[hole].value = 0;
    frontier->count--;
}
