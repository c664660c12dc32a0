/* Each triangle adds, at each of its corners, a hash of the next vertex and takes away that of the
 * one before. Round a closed fan these cancel, and then no later triangle can use the vertex. */
#include "engine/layer.h"
#include "storage/base/frontier.h"

#include <hypso/mesh.h>

#include <stdlib.h>

enum { MEMORY_SHARE = 4 };

struct hypso_vertex_index {
    struct frontier open; /* value: the number plus one; extra: the sum of hashes */
    uint64_t count;
};

hypso_status hypso_vertex_index_open(const hypso_layer *layer, hypso_vertex_index **index,
                                     hypso_error *error)
{
    *index = calloc(1, sizeof **index);
    if (!*index)
        return FAIL_MEMORY(error);
    (*index)->open.memory.heap_most = layer->store->options.memory / MEMORY_SHARE;
    return HYPSO_OK;
}

void hypso_vertex_index_close(hypso_vertex_index *index)
{
    if (index)
        spill_free(&index->open.memory);
    free(index);
}

static void add_triangle(hypso_vertex_index *index, const hypso_triangle *triangle,
                         uint64_t numbers[3])
{
    struct frontier_key keys[3];
    struct frontier_entry *entries[3];
    uint64_t hashes[3];
    for (size_t i = 0; i < 3; i++) {
        const hypso_point3 corner = triangle->corners[i];
        keys[i] = (struct frontier_key){{bits_of(corner.x), bits_of(corner.y), bits_of(corner.z)}};
        entries[i] = frontier_find(&index->open, &keys[i]);
        if (!entries[i]->value)
            frontier_put(&index->open, entries[i], &keys[i], ++index->count);
        numbers[i] = entries[i]->value - 1;
        hashes[i] = scramble(entries[i]->value);
    }
    if (numbers[0] == numbers[1] || numbers[1] == numbers[2] || numbers[2] == numbers[0])
        return;
    bool surrounded[3];
    for (size_t i = 0; i < 3; i++) {
        entries[i]->extra += hashes[(i + 1) % 3] - hashes[(i + 2) % 3];
        surrounded[i] = entries[i]->extra == 0;
    }
    for (size_t i = 0; i < 3; i++)
        if (surrounded[i])
            frontier_remove(&index->open, frontier_find(&index->open, &keys[i]));
}

hypso_status hypso_vertex_index_add(hypso_vertex_index *index, const hypso_triangle *triangles,
                                    size_t count, uint64_t *numbers, hypso_error *error)
{
    for (size_t i = 0; i < count; i++) {
        TRY(frontier_reserve(&index->open, 3, error));
        add_triangle(index, &triangles[i], &numbers[3 * i]);
    }
    return HYPSO_OK;
}
