#include "storage/base/hash_map.h"

enum { MIN_CAPACITY = 32 };

hypso_status hash_grow(struct hash_table *table, struct hash_layout layout, size_t more,
                       hypso_error *error)
{
    struct hash_table larger = {
        {.heap_limit = table->memory.heap_limit}, table->count, MIN_CAPACITY};
    while (larger.capacity < 2 * (table->count + more))
        larger.capacity *= 2;
    TRY(spill_reserve(&larger.memory, larger.capacity * layout.entry * 8, error));
    for (size_t at = 0; at < table->capacity; at++) {
        const char *entry = hash_place(table, layout, at);
        if (hash_is_used(layout, entry))
            memcpy(hash_probe(&larger, layout, entry), entry, 8 * layout.entry);
    }
    spill_free(&table->memory);
    *table = larger;
    return HYPSO_OK;
}
