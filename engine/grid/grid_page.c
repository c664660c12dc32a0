#include "engine/grid/grid_page.h"

#include "engine/grid/block_codec.h"

hypso_status grid_page_parse(const hypso_layer *layer, struct page_bytes *stored,
                             struct grid_page *page, hypso_error *error)
{
    *page = (struct grid_page){.exists = stored->data != NULL, .copy = stored->copy};
    stored->copy = NULL;
    if (!page->exists)
        return HYPSO_OK;
    struct scanner directory = scanner_of(stored->data, stored->guarded);
    struct scanner tail =
        scanner_of(stored->data + stored->guarded, stored->size - stored->guarded);
    for (uint64_t present = take_u64(&directory); present; present &= present - 1) {
        struct coded_block *block = &page->blocks[__builtin_ctzll(present)];
        block->summary.lowest = take_f64(&directory);
        block->summary.highest = take_f64(&directory);
        block->summary.valid = take_u16(&directory);
        take_into(&directory, block->summary.peaks, sizeof block->summary.peaks);
        block->size = take_u16(&directory);
        block->checksum = take_u32(&directory);
        block->data = take_bytes(&tail, block->size);
        directory.failed |= block->summary.valid == 0 || block->summary.valid > BLOCK_POSTS;
    }
    if (!scanner_done(&directory) || !scanner_done(&tail))
        return layer_damaged(layer, "a page of posts is malformed", error);
    return HYPSO_OK;
}

hypso_status grid_page_put(hypso_layer *layer, struct code code, const struct coded_block *blocks,
                           struct buffer *scratch, hypso_error *error)
{
    uint64_t present = 0;
    for (size_t i = 0; i < PAGE_BLOCKS; i++)
        present |= (uint64_t)(blocks[i].summary.valid > 0) << i;
    scratch->size = 0;
    put_u64(scratch, present);
    for (uint64_t left = present; left; left &= left - 1) {
        const struct coded_block *block = &blocks[__builtin_ctzll(left)];
        put_f64(scratch, block->summary.lowest);
        put_f64(scratch, block->summary.highest);
        put_u16(scratch, block->summary.valid);
        put_bytes(scratch, block->summary.peaks, sizeof block->summary.peaks);
        put_u16(scratch, block->size);
        put_u32(scratch, block->checksum);
    }
    size_t directory_size = scratch->size;
    for (uint64_t left = present; left; left &= left - 1)
        put_bytes(scratch, blocks[__builtin_ctzll(left)].data, blocks[__builtin_ctzll(left)].size);
    TRY(buffer_status(scratch, error));
    const struct page_key key = {code, layer->id, GRID_TREE_POSTS};
    return layer_insert_page(layer, key, scratch->data, scratch->size, directory_size, error);
}

struct grid_summary grid_page_summary(const struct coded_block *blocks)
{
    struct grid_summary all = GRID_SUMMARY_NONE;
    for (size_t i = 0; i < PAGE_BLOCKS; i++) {
        const struct block_summary *block = &blocks[i].summary;
        if (block->valid > 0)
            all = grid_summary_join(
                all, (struct grid_summary){block->lowest, block->highest, block->valid});
    }
    return all;
}

hypso_status grid_block_code(struct block *block, struct compressor *compressor, struct buffer *out,
                             struct coded_block *coded, hypso_error *error)
{
    *coded = (struct coded_block){0};
    block_narrow(block);
    block_summarize(block, &coded->summary);
    if (coded->summary.valid == 0)
        return HYPSO_OK;
    size_t start = out->size;
    block_encode(block, &coded->summary, compressor, out);
    TRY(buffer_status(out, error));
    coded->size = (uint16_t)(out->size - start);
    coded->checksum = (uint32_t)checksum(out->data + start, coded->size, 0);
    return HYPSO_OK;
}

hypso_status grid_block_decode(const hypso_layer *layer, const struct coded_block *coded,
                               struct compressor *compressor, struct block *block,
                               hypso_error *error)
{
    if ((uint32_t)checksum(coded->data, coded->size, 0) != coded->checksum)
        return layer_damaged(layer, "a block of posts fails its checksum", error);
    struct scanner in = scanner_of(coded->data, coded->size);
    TRY(block_decode(&in, cpu_level(), compressor, block, error));
    if (!scanner_done(&in))
        return layer_damaged(layer, "a block of posts is malformed", error);
    return HYPSO_OK;
}

static hypso_status decode(struct cached_page *cached, struct page_bytes *stored, const void *layer,
                           struct compressor *compressor, hypso_error *error)
{
    (void)compressor;
    struct grid_page *page = malloc(sizeof *page);
    if (!page)
        return FAIL_MEMORY(error);
    cached->content = page;
    cached->bytes = sizeof *page + (stored->copy ? stored->size : 0);
    return grid_page_parse(layer, stored, page, error);
}

static void release(void *content)
{
    struct grid_page *page = content;
    free(page->copy);
    free(page);
}

const struct page_type grid_page_type = {decode, NULL, release};
