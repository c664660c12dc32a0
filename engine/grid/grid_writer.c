#include "engine/grid/grid_writer.h"

enum { MAX_OPEN_PAGES = 1024 };

struct open_page {
    struct code code;
    struct grid_page page;
    uint8_t *own[PAGE_BLOCKS]; /* the bytes of the blocks that were replaced */
    size_t bytes;
};

hypso_status block_batch_add(struct block_batch *batch, int64_t x, int64_t y, struct block *block,
                             struct compressor *compressor, hypso_error *error)
{
    struct batched_block added = {.x = x, .y = y, .offset = batch->bytes.size};
    TRY(grid_block_code(block, compressor, &batch->bytes, &added.coded, error));
    return added.coded.summary.valid ? ARRAY_PUSH(&batch->blocks, added, error) : HYPSO_OK;
}

void block_batch_free(struct block_batch *batch)
{
    ARRAY_FREE(&batch->blocks);
    buffer_free(&batch->bytes);
}

hypso_status grid_writer_open(struct grid_writer *writer, hypso_layer *layer, size_t capacity,
                              hypso_error *error)
{
    *writer = (struct grid_writer){.layer = layer, .capacity = capacity};
    grid_summaries_open(&writer->summaries, layer);
    writer->over = malloc(sizeof *writer->over);
    writer->under = malloc(sizeof *writer->under);
    return writer->over && writer->under ? HYPSO_OK : FAIL_MEMORY(error);
}

static struct open_page *take_out(struct grid_writer *writer, size_t index)
{
    struct open_page **pages = writer->pages.items;
    struct open_page *open = pages[index];
    memmove(pages + index, pages + index + 1,
            (--writer->pages.count - index) * sizeof(struct open_page *));
    return open;
}

static void drop_page(struct grid_writer *writer, size_t index)
{
    struct open_page *open = take_out(writer, index);
    writer->bytes -= open->bytes;
    for (size_t i = 0; i < PAGE_BLOCKS; i++)
        free(open->own[i]);
    free(open->page.copy);
    free(open);
}

void grid_writer_close(struct grid_writer *writer)
{
    while (writer->pages.count > 0)
        drop_page(writer, writer->pages.count - 1);
    ARRAY_FREE(&writer->pages);
    tree_close(&writer->summaries);
    compressor_free(&writer->compressor);
    buffer_free(&writer->scratch);
    free(writer->over);
    free(writer->under);
    *writer = (struct grid_writer){0};
}

static hypso_status write_page(struct grid_writer *writer, size_t index, hypso_error *error)
{
    const struct open_page *open = writer->pages.items[index];
    TRY(grid_page_put(writer->layer, open->code, open->page.blocks, &writer->scratch, error));
    if (open->code.level == PAGE_LEVEL) {
        const struct grid_summary summary = grid_page_summary(open->page.blocks);
        TRY(tree_insert(&writer->summaries, open->code, &summary, sizeof summary, error));
    }
    drop_page(writer, index);
    return HYPSO_OK;
}

hypso_status grid_writer_flush(struct grid_writer *writer, hypso_error *error)
{
    while (writer->pages.count > 0)
        TRY(write_page(writer, 0, error));
    return HYPSO_OK;
}

static hypso_status read_page(struct grid_writer *writer, struct open_page *open,
                              hypso_error *error)
{
    hypso_layer *layer = writer->layer;
    struct page_bytes stored;
    TRY(txn_get(layer->txn, (struct page_key){open->code, layer->id, GRID_TREE_POSTS}, &stored,
                error));
    open->bytes = sizeof *open + stored.size;
    writer->bytes += open->bytes;
    TRY(grid_page_parse(layer, &stored, &open->page, error));
    struct grid_summary summary = GRID_SUMMARY_NONE;
    if (!open->page.exists && open->code.level == PAGE_LEVEL)
        TRY(grid_summary_retrieve(&writer->summaries, open->code, &summary, error));
    return summary.valid ? layer_damaged(layer, "a page of posts is missing", error) : HYPSO_OK;
}

/* Makes the page the last of the open ones. */
static hypso_status open_page(struct grid_writer *writer, struct code code, hypso_error *error)
{
    for (size_t i = writer->pages.count; i-- > 0;)
        if (code_equal(writer->pages.items[i]->code, code)) {
            struct open_page *open = take_out(writer, i);
            writer->pages.items[writer->pages.count++] = open;
            return HYPSO_OK;
        }
    while (writer->bytes > writer->capacity || writer->pages.count >= MAX_OPEN_PAGES)
        TRY(write_page(writer, 0, error));
    TRY(ARRAY_RESERVE(&writer->pages, writer->pages.count + 1, error));
    struct open_page *open = calloc(1, sizeof *open);
    if (!open)
        return FAIL_MEMORY(error);
    open->code = code;
    writer->pages.items[writer->pages.count++] = open;
    return read_page(writer, open, error);
}

/* Replaces `over` with itself laid on `under`, coded in the writer's scratch buffer. */
static hypso_status overlay(struct grid_writer *writer, struct coded_block *over,
                            const struct coded_block *under, hypso_error *error)
{
    TRY(grid_block_decode(writer->layer, over, &writer->compressor, writer->over, error));
    TRY(grid_block_decode(writer->layer, under, &writer->compressor, writer->under, error));
    block_overlay(writer->over, writer->under);
    writer->scratch.size = 0;
    TRY(grid_block_code(writer->over, &writer->compressor, &writer->scratch, over, error));
    over->data = writer->scratch.data;
    return HYPSO_OK;
}

static hypso_status put_block(struct grid_writer *writer, unsigned zoom, int64_t x, int64_t y,
                              struct coded_block coded, hypso_error *error)
{
    enum { SHIFT = PAGE_BITS - BLOCK_BITS };
    TRY(open_page(writer, grid_page_code(zoom, x >> SHIFT, y >> SHIFT), error));
    struct open_page *open = writer->pages.items[writer->pages.count - 1];
    size_t index = grid_block_index(x, y);
    struct coded_block *old = &open->page.blocks[index];
    if (coded.summary.valid < BLOCK_POSTS && old->summary.valid > 0)
        TRY(overlay(writer, &coded, old, error));
    uint8_t *own = malloc(coded.size);
    if (!own)
        return FAIL_MEMORY(error);
    coded.data = memcpy(own, coded.data, coded.size);
    size_t growth = (size_t)coded.size - (open->own[index] ? old->size : 0);
    open->bytes += growth;
    writer->bytes += growth;
    free(open->own[index]);
    open->own[index] = own;
    *old = coded;
    return HYPSO_OK;
}

/* A full page of new blocks is most likely done. Writing it now keeps memory small and warm. */
static bool is_complete(const struct open_page *open)
{
    for (size_t i = PAGE_BLOCKS; i-- > 0;)
        if (!open->own[i] || open->page.blocks[i].summary.valid < BLOCK_POSTS)
            return false;
    return !open->page.exists;
}

hypso_status grid_writer_put(struct grid_writer *writer, unsigned zoom, struct block_batch *batch,
                             hypso_error *error)
{
    for (size_t i = 0; i < batch->blocks.count; i++) {
        struct batched_block *block = &batch->blocks.items[i];
        block->coded.data = batch->bytes.data + block->offset;
        TRY(put_block(writer, zoom, block->x, block->y, block->coded, error));
    }
    batch->blocks.count = 0;
    batch->bytes.size = 0;
    for (size_t i = writer->pages.count; i-- > 0;)
        if (is_complete(writer->pages.items[i]))
            TRY(write_page(writer, i, error));
    return HYPSO_OK;
}

hypso_status grid_writer_summarize(struct grid_writer *writer, struct code code, hypso_error *error)
{
    struct grid_summary all = GRID_SUMMARY_NONE;
    for (unsigned child = 0; child < 4; child++) {
        struct grid_summary part;
        TRY(grid_summary_retrieve(&writer->summaries, code_child(code, 2, child), &part, error));
        all = grid_summary_join(all, part);
    }
    return all.valid ? tree_insert(&writer->summaries, code, &all, sizeof all, error) : HYPSO_OK;
}
