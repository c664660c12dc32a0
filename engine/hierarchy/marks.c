#include "engine/hierarchy/marks.h"

enum { MARK_BITS = 4, IN_A_WORD = 64 / MARK_BITS, MEMORY_SHARE = 8 };

struct triangle_marks marks_for(const hypso_layer *layer)
{
    return (struct triangle_marks){.words.memory.heap_most =
                                       layer->store->options.memory / MEMORY_SHARE};
}

void marks_free(struct triangle_marks *marks)
{
    spill_free(&marks->words.memory);
}

unsigned marks_get(const struct triangle_marks *marks, uint64_t id)
{
    if (marks->words.count == 0)
        return 0;
    const struct frontier_key key = {{id / IN_A_WORD}};
    return frontier_find(&marks->words, &key)->value >> id % IN_A_WORD * MARK_BITS &
           ((1U << MARK_BITS) - 1);
}

hypso_status marks_add(struct triangle_marks *marks, uint64_t id, unsigned bits, hypso_error *error)
{
    TRY(frontier_reserve(&marks->words, 1, error));
    const struct frontier_key key = {{id / IN_A_WORD}};
    struct frontier_entry *entry = frontier_find(&marks->words, &key);
    frontier_put(&marks->words, entry, &key,
                 entry->value | (uint64_t)bits << id % IN_A_WORD * MARK_BITS);
    return HYPSO_OK;
}
