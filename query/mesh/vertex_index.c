/* Each triangle adds, at each of its corners, a hash of the next vertex and takes away that of the
 * one before. Round a closed fan these cancel, and then no later triangle can use the vertex. */
#include "engine/layer.h"
#include "storage/base/hash_map.h"

#include <hypso/mesh.h>

#include <stdlib.h>

enum { MEMORY_SHARE = 4 };

struct open_vertex {
    uint64_t key[3];
    uint64_t value; /* its number plus one */
    uint64_t hash_sum;
};

struct hypso_vertex_index {
    HASH_MAP(struct open_vertex) open;
    uint64_t count;
};

hypso_status hypso_vertex_index_open(const hypso_layer *layer, hypso_vertex_index **index,
                                     hypso_error *error)
{
    *index = calloc(1, sizeof **index);
    if (!*index)
        return FAIL_MEMORY(error);
    (*index)->open.table.memory.heap_limit = layer->store->options.memory / MEMORY_SHARE;
    return HYPSO_OK;
}

void hypso_vertex_index_close(hypso_vertex_index *index)
{
    if (index)
        HASH_FREE(&index->open);
    free(index);
}

static void add_triangle(hypso_vertex_index *index, const hypso_triangle *triangle,
                         uint64_t numbers[3])
{
    uint64_t keys[3][3];
    struct open_vertex *entries[3];
    uint64_t hashes[3];
    for (size_t i = 0; i < 3; i++) {
        const hypso_point3 corner = triangle->corners[i];
        keys[i][0] = double_as_key(corner.x);
        keys[i][1] = double_as_key(corner.y);
        keys[i][2] = double_as_key(corner.z);
        entries[i] = HASH_ADD(&index->open, keys[i]);
        if (!entries[i]->value)
            entries[i]->value = ++index->count;
        numbers[i] = entries[i]->value - 1;
        hashes[i] = hash_word(entries[i]->value);
    }
    if (numbers[0] == numbers[1] || numbers[1] == numbers[2] || numbers[2] == numbers[0])
        return;
    bool surrounded[3];
    for (size_t i = 0; i < 3; i++) {
        entries[i]->hash_sum += hashes[(i + 1) % 3] - hashes[(i + 2) % 3];
        surrounded[i] = entries[i]->hash_sum == 0;
    }
    for (size_t i = 0; i < 3; i++)
        if (surrounded[i])
            HASH_REMOVE(&index->open, HASH_FIND(&index->open, keys[i]));
}

hypso_status hypso_vertex_index_add(hypso_vertex_index *index, const hypso_triangle *triangles,
                                    size_t count, uint64_t *numbers, hypso_error *error)
{
    for (size_t i = 0; i < count; i++) {
        TRY(HASH_RESERVE(&index->open, 3, error));
        add_triangle(index, &triangles[i], &numbers[3 * i]);
    }
    return HYPSO_OK;
}
