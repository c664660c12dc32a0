/* A page of posts: up to 8 x 8 coded blocks, behind a directory of their summaries. */
#ifndef ENGINE_GRID_GRID_PAGE_H
#define ENGINE_GRID_GRID_PAGE_H

#include "engine/grid/grid.h"

struct coded_block {
    struct block_summary summary; /* valid == 0: the block is absent */
    uint16_t size;
    uint32_t checksum;
    const uint8_t *data;
};

struct grid_page {
    struct coded_block blocks[PAGE_BLOCKS]; /* row by row */
    bool exists;
    void *copy;
};

/* Its context is the layer. */
extern const struct page_type grid_page_type;

static inline size_t grid_block_index(int64_t block_x, int64_t block_y)
{
    return (size_t)((block_y & (BLOCKS_ACROSS - 1)) * BLOCKS_ACROSS +
                    (block_x & (BLOCKS_ACROSS - 1)));
}

/* Takes over stored->copy. The blocks point into what was stored. */
hypso_status grid_page_parse(const hypso_layer *layer, struct page_bytes *stored,
                             struct grid_page *page, hypso_error *error);

/* Stores the blocks under `code`, using `scratch`. */
hypso_status grid_page_put(hypso_layer *layer, struct code code, const struct coded_block *blocks,
                           struct buffer *scratch, hypso_error *error);

struct grid_summary grid_page_summary(const struct coded_block *blocks);

/* Codes a block onto the end of `out`, and spoils it. Leaves coded->data for the caller to set. */
hypso_status grid_block_code(struct block *block, struct compressor *compressor, struct buffer *out,
                             struct coded_block *coded, hypso_error *error);

/* Verifies and decodes a block that is present. */
hypso_status grid_block_decode(const hypso_layer *layer, const struct coded_block *coded,
                               struct compressor *compressor, struct block *block,
                               hypso_error *error);

#endif
