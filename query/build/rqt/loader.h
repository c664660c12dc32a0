/* Turning blocks of posts into nodes on many threads, while one at a time inserts them in order. */
#ifndef QUERY_BUILD_RQT_LOADER_H
#define QUERY_BUILD_RQT_LOADER_H

#include "query/build/rqt/derive.h"

struct ground_block {
    struct code code;
    const double *heights; /* row by row; one more each way than the side if the unit is the cell */
    bool may_have_voids;
    unsigned worker;      /* below the job's threads */
    struct buffer *batch; /* for the nodes; starts empty */
    void *result;         /* starts zeroed */
};

struct block_loader {
    const struct derivation *job;
    const struct footprint *footprint;
    enum ground_unit unit;
    unsigned level;
    const uint64_t *blocks; /* Morton numbers on that level */
    size_t count;
    struct tree *tree;

    size_t result_size;
    void *context;
    hypso_status (*convert)(void *context, const struct ground_block *block, hypso_error *error);
    /* Follows the insertion of the block's batch. */
    hypso_status (*finish)(void *context, void *result, hypso_error *error);
};

hypso_status loader_run(const struct block_loader *loader, hypso_error *error);

enum { BATCH_HEAD = 10 }; /* before each node: its Morton number, level and size */

/* Where to write a node of at most `most` bytes, before batch_keep(). NULL if memory ran out, which
 * the batch remembers. */
static inline uint8_t *batch_room(struct buffer *batch, size_t most)
{
    if (batch->capacity - batch->size < BATCH_HEAD + most) {
        if (!buffer_extend(batch, BATCH_HEAD + most))
            return NULL;
        batch->size -= BATCH_HEAD + most;
    }
    return batch->data + batch->size + BATCH_HEAD;
}

static inline void batch_keep(struct buffer *batch, struct code code, size_t size)
{
    uint8_t *head = batch->data + batch->size;
    uint64_t morton = (uint64_t)code.morton;
    memcpy(head, &morton, sizeof morton);
    head[sizeof morton] = (uint8_t)code.level;
    head[sizeof morton + 1] = (uint8_t)size;
    batch->size += BATCH_HEAD + size;
}

#endif
