/* Blocks of one size, for any thread. They come from the heap up to a limit, and past it from
 * mapped scratch files. */
#ifndef STORAGE_BASE_BLOCK_POOL_H
#define STORAGE_BASE_BLOCK_POOL_H

#include "storage/base/array.h"
#include "storage/base/spill.h"

#include <pthread.h>

struct block_pool {
    size_t block_size;
    pthread_mutex_t mutex;
    uint64_t heap_blocks_left;
    ARRAY(struct spill) slabs;
    size_t used;  /* bytes of the last slab */
    void *spares; /* mapped blocks that came back; each starts with the address of the next */
};

/* `block_size` is a multiple of 16. */
void block_pool_open(struct block_pool *pool, size_t block_size, uint64_t heap_limit);
/* Give every block back first. Accepts a zeroed pool. */
void block_pool_close(struct block_pool *pool);

/* A block of zeros. */
hypso_status block_pool_take(struct block_pool *pool, void **block, hypso_error *error);
void block_pool_give(struct block_pool *pool, void *block);

#endif
