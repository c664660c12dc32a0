#include "engine/grid/grid_writer.h"

enum { MAX_OPEN_PAGES = 1024 };

struct open_page {
    struct code code;
    struct grid_page page;
    uint8_t *own[PAGE_BLOCKS]; /* the bytes of the blocks that were replaced */
    size_t bytes;
    struct buffer provenance; /* only grows, so entries that were replaced stay in it */
    struct {
        size_t offset, size;
    } entries[PAGE_BLOCKS];
};

hypso_status block_batch_add(struct block_batch *batch, int64_t x, int64_t y, struct block *block,
                             struct compressor *compressor, hypso_error *error)
{
    TRY(buffer_status(&batch->provenance, error));
    struct batched_block added = {
        .x = x, .y = y, .offset = batch->bytes.size, .provenance_size = batch->provenance.size};
    TRY(grid_block_code(block, compressor, &batch->bytes, &added.coded, error));
    if (added.coded.summary.valid == 0)
        return HYPSO_OK;
    put_bytes(&batch->bytes, batch->provenance.data, batch->provenance.size);
    TRY(buffer_status(&batch->bytes, error));
    return ARRAY_PUSH(&batch->blocks, added, error);
}

void block_batch_free(struct block_batch *batch)
{
    ARRAY_FREE(&batch->blocks);
    buffer_free(&batch->bytes);
    buffer_free(&batch->provenance);
}

hypso_status grid_writer_open(struct grid_writer *writer, hypso_layer *layer, size_t capacity,
                              hypso_error *error)
{
    *writer = (struct grid_writer){.layer = layer, .capacity = capacity};
    grid_summaries_open(&writer->summaries, layer);
    provenance_open(&writer->provenance, layer);
    source_files_open(&writer->counter.files, layer);
    writer->over = calloc(1, sizeof *writer->over);
    writer->under = calloc(1, sizeof *writer->under);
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
    buffer_free(&open->provenance);
    free(open);
}

static void free_block(struct sourced_block *block)
{
    if (block)
        ARRAY_FREE(&block->shares);
    free(block);
}

void grid_writer_close(struct grid_writer *writer)
{
    while (writer->pages.count > 0)
        drop_page(writer, writer->pages.count - 1);
    ARRAY_FREE(&writer->pages);
    tree_close(&writer->summaries);
    tree_close(&writer->provenance);
    tree_close(&writer->counter.files);
    compressor_free(&writer->compressor);
    buffer_free(&writer->scratch);
    free_block(writer->over);
    free_block(writer->under);
    *writer = (struct grid_writer){0};
}

static bool has_provenance(const struct grid_writer *writer, const struct open_page *open)
{
    return writer->keeps_provenance && open->code.level == PAGE_LEVEL;
}

static struct scanner entry_of(const struct open_page *open, size_t index)
{
    const size_t size = open->entries[index].size;
    return scanner_of(size ? open->provenance.data + open->entries[index].offset : NULL, size);
}

static hypso_status set_entry(struct grid_writer *writer, struct open_page *open, size_t index,
                              struct scanner entry, hypso_error *error)
{
    open->entries[index].offset = open->provenance.size;
    open->entries[index].size = entry.left;
    open->bytes += entry.left;
    writer->bytes += entry.left;
    put_bytes(&open->provenance, entry.at, entry.left);
    return buffer_status(&open->provenance, error);
}

static hypso_status write_provenance(struct grid_writer *writer, const struct open_page *open,
                                     hypso_error *error)
{
    struct buffer *node = &writer->scratch;
    node->size = 0;
    for (size_t i = 0; i < PAGE_BLOCKS; i++)
        put_blob(node, entry_of(open, i).at, entry_of(open, i).left);
    TRY(buffer_status(node, error));
    return tree_insert(&writer->provenance, open->code, node->data, node->size, error);
}

static hypso_status read_provenance(struct grid_writer *writer, struct open_page *open,
                                    hypso_error *error)
{
    struct scanner entries[PAGE_BLOCKS];
    TRY(provenance_retrieve(&writer->provenance, open->code, entries, error));
    for (size_t i = 0; i < PAGE_BLOCKS; i++)
        TRY(set_entry(writer, open, i, entries[i], error));
    return HYPSO_OK;
}

static hypso_status write_page(struct grid_writer *writer, size_t index, hypso_error *error)
{
    const struct open_page *open = writer->pages.items[index];
    TRY(grid_page_put(writer->layer, open->code, open->page.blocks, &writer->scratch, error));
    if (open->code.level == PAGE_LEVEL) {
        const struct grid_summary summary = grid_page_summary(open->page.blocks);
        TRY(tree_insert(&writer->summaries, open->code, &summary, sizeof summary, error));
    }
    if (has_provenance(writer, open))
        TRY(write_provenance(writer, open, error));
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
    TRY(layer_retrieve_page(layer, (struct page_key){open->code, layer->id, GRID_TREE_POSTS},
                            &stored, error));
    open->bytes = sizeof *open + stored.size;
    writer->bytes += open->bytes;
    TRY(grid_page_parse(layer, &stored, &open->page, error));
    if (open->page.exists && has_provenance(writer, open))
        TRY(read_provenance(writer, open, error));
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

struct laid_block {
    int64_t x, y;
    struct coded_block coded;
    struct scanner provenance;
};

static hypso_status unpack(struct grid_writer *writer, const struct laid_block *laid,
                           struct sourced_block *block, hypso_error *error)
{
    TRY(grid_block_decode(writer->layer, &laid->coded, &writer->compressor, &block->posts, error));
    post_mask_of_valid(&block->posts, &block->valid);
    block->shares.count = 0;
    return provenance_take(writer->layer, laid->provenance, &block->valid, &block->shares, error);
}

/* Replaces `over` with itself laid on `under`, coded in the writer's scratch buffer. Both must have
 * been unpacked. */
static hypso_status overlay(struct grid_writer *writer, struct laid_block *over,
                            const struct laid_block *under, hypso_error *error)
{
    struct post_mask showing;
    for (size_t y = 0; y < BLOCK_SIDE; y++)
        showing.rows[y] = writer->under->valid.rows[y] & ~writer->over->valid.rows[y];
    TRY(provenance_take(writer->layer, under->provenance, &showing, &writer->over->shares, error));
    block_overlay(&writer->over->posts, &writer->under->posts);
    struct buffer *out = &writer->scratch;
    out->size = 0;
    TRY(grid_block_code(&writer->over->posts, &writer->compressor, out, &over->coded, error));
    provenance_put(out, &writer->over->shares);
    TRY(buffer_status(out, error));
    over->coded.data = out->data;
    over->provenance = scanner_of(out->data + over->coded.size, out->size - over->coded.size);
    return HYPSO_OK;
}

/* Counts what `over` replaces, if there is a counter, and lets `under` show through its voids. */
static hypso_status cover(struct grid_writer *writer, struct replacement_counter *counter,
                          struct laid_block *over, const struct laid_block *under,
                          hypso_error *error)
{
    const bool hides_all = over->coded.summary.valid == BLOCK_POSTS;
    uint32_t files[2];
    if (hides_all && !counter)
        return HYPSO_OK;
    if (hides_all && provenance_is_whole(over->provenance, &files[0]) &&
        provenance_is_whole(under->provenance, &files[1]) &&
        blocks_look_alike(counter->grid, &over->coded.summary, &under->coded.summary)) {
        counter->tally->posts += BLOCK_POSTS;
        return count_coarsened(counter, BLOCK_POSTS, files[0], files[1], error);
    }
    TRY(unpack(writer, over, writer->over, error));
    hypso_status status = unpack(writer, under, writer->under, error);
    /* Loading the file again is a way to mend a damaged block. */
    if (hides_all && status == HYPSO_ERROR_DAMAGED)
        return HYPSO_OK;
    TRY(status);
    if (counter)
        TRY(count_replaced(counter, over->x, over->y, writer->over, writer->under, error));
    return hides_all ? HYPSO_OK : overlay(writer, over, under, error);
}

static hypso_status put_block(struct grid_writer *writer, unsigned zoom, struct laid_block laid,
                              hypso_error *error)
{
    enum { SHIFT = PAGE_BITS - BLOCK_BITS };
    TRY(open_page(writer, grid_page_code(zoom, laid.x >> SHIFT, laid.y >> SHIFT), error));
    struct open_page *open = writer->pages.items[writer->pages.count - 1];
    size_t index = grid_block_index(laid.x, laid.y);
    struct coded_block *old = &open->page.blocks[index];
    const struct laid_block under = {laid.x, laid.y, *old, entry_of(open, index)};
    if (old->summary.valid > 0)
        TRY(cover(writer, zoom == 0 && writer->counter.tally ? &writer->counter : NULL, &laid,
                  &under, error));
    if (has_provenance(writer, open))
        TRY(set_entry(writer, open, index, laid.provenance, error));
    struct coded_block coded = laid.coded;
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
        const struct scanner entry =
            scanner_of(block->coded.data + block->coded.size, block->provenance_size);
        TRY(put_block(writer, zoom, (struct laid_block){block->x, block->y, block->coded, entry},
                      error));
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
