#include "engine/tin/chunk_cache.h"

#include "engine/geometry/triangulation.h"

enum { WAYS = 8, HELD_BYTES = sizeof(struct held_chunk) + CHUNK_FACETS * sizeof(hypso_point3) };

struct chunk_way {
    uint64_t number, used; /* `used` is 0 while it holds nothing */
    struct held_chunk *held;
};

hypso_status chunk_cache_open(struct chunk_cache *cache, hypso_layer *layer, size_t memory,
                              hypso_error *error)
{
    tin_chunks_open(&cache->table, layer);
    size_t sets = CLAMP(memory / HELD_BYTES / WAYS, 2, (size_t)1 << 16);
    cache->ways = calloc(sets * WAYS, sizeof *cache->ways);
    cache->sets = cache->ways ? sets : 0;
    return cache->ways ? HYPSO_OK : FAIL_MEMORY(error);
}

void chunk_cache_close(struct chunk_cache *cache)
{
    for (size_t i = 0; i < cache->sets * WAYS; i++) {
        if (cache->ways[i].held)
            ARRAY_FREE(&cache->ways[i].held->chunk.vertices);
        free(cache->ways[i].held);
    }
    free(cache->ways);
    compressor_free(&cache->coder.compressor);
    tree_close(&cache->table);
}

void chunk_cache_forget(struct chunk_cache *cache)
{
    for (size_t i = 0; i < cache->sets * WAYS; i++)
        cache->ways[i].used = 0;
    cache->last = NULL;
}

static hypso_status fill_way(struct chunk_cache *cache, struct chunk_way *way, uint64_t number,
                             hypso_error *error)
{
    if (!way->held) {
        way->held = malloc(sizeof *way->held);
        if (!way->held)
            return FAIL_MEMORY(error);
        way->held->chunk = (struct chunk){0};
    }
    way->used = 0;
    way->number = number;
    way->held->is_linked = false;
    return chunk_read(&cache->table, number, &cache->tin, &cache->coder, &way->held->chunk, error);
}

hypso_status chunk_cache_turn(struct chunk_cache *cache, uint64_t number, hypso_error *error)
{
    size_t set = (size_t)((number * 0x9e3779b97f4a7c15U >> 32) * cache->sets >> 32);
    struct chunk_way *ways = &cache->ways[set * WAYS], *way = ways, *oldest = ways;
    for (; way < ways + WAYS && !(way->used && way->number == number); way++)
        oldest = way->used < oldest->used ? way : oldest;
    cache->last = NULL;
    if (way == ways + WAYS) {
        way = oldest;
        TRY(fill_way(cache, way, number, error));
    }
    way->used = ++cache->clock;
    cache->last = way->held;
    cache->last_number = number;
    return HYPSO_OK;
}

void chunk_cache_link(struct chunk_cache *cache)
{
    enum { END = UINT16_MAX };
    struct held_chunk *held = cache->last;
    const struct chunk *chunk = &held->chunk;
    /* The edges that wait for a twin, listed by the vertex they leave. */
    uint16_t first[CHUNK_CORNERS], next[4 * CHUNK_FACETS];
    memset(first, 0xff, chunk->vertices.count * sizeof *first);
    uint64_t base = cache->last_number << (CHUNK_BITS + 2);
    for (uint32_t facet = 0; facet < chunk->facets; facet++) {
        for (unsigned side = 0; side < 3; side++) {
            uint16_t from = chunk->corners[facet][side], edge = (uint16_t)edge_of(facet, side);
            uint16_t twin = first[chunk->corners[facet][side_after(side)]];
            while (twin != END &&
                   chunk->corners[edge_face(twin)][side_after(edge_side(twin))] != from)
                twin = next[twin];
            held->twins[facet][side] = twin == END ? TWIN_UNKNOWN : base + twin;
            if (twin == END) {
                next[edge] = first[from];
                first[from] = edge;
            } else {
                held->twins[edge_face(twin)][edge_side(twin)] = base + edge;
            }
        }
    }
    held->is_linked = true;
}
