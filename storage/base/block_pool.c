#include "storage/base/block_pool.h"

#include <string.h>

enum { FIRST_SLAB_BLOCKS = 16 };

void block_pool_open(struct block_pool *pool, size_t block_size, uint64_t heap_limit)
{
    *pool = (struct block_pool){.block_size = block_size,
                                .mutex = PTHREAD_MUTEX_INITIALIZER,
                                .heap_blocks_left = heap_limit / block_size};
}

void block_pool_close(struct block_pool *pool)
{
    for (size_t i = 0; i < pool->slabs.count; i++)
        spill_free(&pool->slabs.items[i]);
    ARRAY_FREE(&pool->slabs);
}

/* Each is twice the last, so that they stay few. */
static hypso_status add_slab(struct block_pool *pool, hypso_error *error)
{
    TRY(ARRAY_RESERVE(&pool->slabs, pool->slabs.count + 1, error));
    struct spill slab = {.heap_limit = 1};
    TRY(spill_reserve(&slab, pool->block_size * FIRST_SLAB_BLOCKS << pool->slabs.count, error));
    pool->slabs.items[pool->slabs.count++] = slab;
    pool->used = 0;
    return HYPSO_OK;
}

static hypso_status take_mapped(struct block_pool *pool, void **block, hypso_error *error)
{
    if (pool->spares) {
        *block = pool->spares;
        memcpy(&pool->spares, *block, sizeof pool->spares);
        memset(*block, 0, pool->block_size);
        return HYPSO_OK;
    }
    if (pool->slabs.count == 0 || pool->used == pool->slabs.items[pool->slabs.count - 1].size)
        TRY(add_slab(pool, error));
    *block = (char *)pool->slabs.items[pool->slabs.count - 1].data + pool->used;
    pool->used += pool->block_size;
    return HYPSO_OK;
}

hypso_status block_pool_take(struct block_pool *pool, void **block, hypso_error *error)
{
    pthread_mutex_lock(&pool->mutex);
    const bool fits = pool->heap_blocks_left > 0;
    pool->heap_blocks_left -= fits;
    const hypso_status status = fits ? HYPSO_OK : take_mapped(pool, block, error);
    pthread_mutex_unlock(&pool->mutex);
    if (!fits)
        return status;
    *block = calloc(1, pool->block_size);
    return *block ? HYPSO_OK : FAIL_MEMORY(error);
}

static bool is_mapped(const struct block_pool *pool, const void *block)
{
    for (size_t i = 0; i < pool->slabs.count; i++)
        if ((uintptr_t)block - (uintptr_t)pool->slabs.items[i].data < pool->slabs.items[i].size)
            return true;
    return false;
}

void block_pool_give(struct block_pool *pool, void *block)
{
    pthread_mutex_lock(&pool->mutex);
    if (is_mapped(pool, block)) {
        memcpy(block, &pool->spares, sizeof pool->spares);
        pool->spares = block;
    } else {
        free(block);
        pool->heap_blocks_left++;
    }
    pthread_mutex_unlock(&pool->mutex);
}
