/* One thread's decoded chunks, with what it has learnt of their neighbours. */
#ifndef ENGINE_TIN_CHUNK_CACHE_H
#define ENGINE_TIN_CHUNK_CACHE_H

#include "engine/tin/chunk.h"

/* Otherwise a twin is four times a slot, plus a side. */
#define TWIN_UNKNOWN UINT64_MAX
#define TWIN_NONE (UINT64_MAX - 1)

struct held_chunk {
    struct chunk chunk;
    bool is_linked;
    uint64_t twins[CHUNK_FACETS][3]; /* set only once it is linked */
};

struct chunk_cache {
    struct tin tin;
    struct tree table;
    struct chunk_coder coder;
    struct chunk_way *ways;
    size_t sets;
    uint64_t clock, last_number;
    struct held_chunk *last;
};

/* `cache` starts zeroed but for `tin`. Close it even if this fails. */
hypso_status chunk_cache_open(struct chunk_cache *cache, hypso_layer *layer, size_t memory,
                              hypso_error *error);
void chunk_cache_close(struct chunk_cache *cache);

/* After the table has changed. */
void chunk_cache_forget(struct chunk_cache *cache);

hypso_status chunk_cache_turn(struct chunk_cache *cache, uint64_t number, hypso_error *error);

/* Makes `last` the chunk of a slot, until the next call. */
static inline hypso_status chunk_cache_hold(struct chunk_cache *cache, uint64_t slot,
                                            hypso_error *error)
{
    if (!cache->last || cache->last_number != slot >> CHUNK_BITS)
        TRY(chunk_cache_turn(cache, slot >> CHUNK_BITS, error));
    if (slot % CHUNK_FACETS >= cache->last->chunk.facets)
        return layer_damaged(cache->table.layer, "a block refers to no triangle", error);
    return HYPSO_OK;
}

/* Finds the twins that lie within `last`, and leaves the others unknown. */
void chunk_cache_link(struct chunk_cache *cache);

#endif
