#include "engine/grid/grid_reader.h"

#include "engine/grid/block_kernels.h"

enum { WAYS = 4 };

/* Each set of WAYS is kept with the latest first. */
struct held_block {
    int64_t x, y;
    bool known;
    struct block *block;
};

hypso_status grid_reader_open(struct grid_reader *reader, hypso_layer *layer, size_t blocks,
                              hypso_error *error)
{
    *reader = (struct grid_reader){.layer = layer, .cpu = cpu_level(), .block_sets = 1};
    TRY(grid_of_layer(layer, &reader->grid, error));
    reader->compressor = compressor_borrow(&layer->spares);
    reader->scale = reader->grid.scale;
    reader->offset = reader->grid.offset;
    grid_summaries_open(&reader->summaries, layer);
    while (reader->block_sets * 2 * WAYS <= blocks)
        reader->block_sets *= 2;
    reader->blocks = calloc(reader->block_sets * WAYS, sizeof *reader->blocks);
    return reader->blocks ? HYPSO_OK : FAIL_MEMORY(error);
}

void grid_reader_release(struct grid_reader *reader)
{
    for (size_t i = 0; i < COUNT_OF(reader->pages); i++) {
        page_cache_unpin(&reader->layer->cache, reader->pages[i].cached);
        reader->pages[i] = (struct held_page){0};
    }
}

void grid_reader_close(struct grid_reader *reader)
{
    if (!reader->layer)
        return;
    grid_reader_release(reader);
    for (size_t i = 0; reader->blocks && i < reader->block_sets * WAYS; i++)
        free(reader->blocks[i].block);
    free(reader->blocks);
    tree_close(&reader->summaries);
    compressor_return(&reader->compressor, &reader->layer->spares);
    store_count(reader->layer->store, COUNT_POSTS_DECODED, reader->posts_decoded);
    store_count(reader->layer->store, COUNT_BYTES_READ, reader->bytes_read);
    *reader = (struct grid_reader){0};
}

void grid_reader_zoom(struct grid_reader *reader, unsigned zoom)
{
    if (zoom == reader->zoom)
        return;
    reader->zoom = zoom;
    reader->last_posts = (struct rect){0};
    grid_reader_release(reader);
    for (size_t i = 0; i < reader->block_sets * WAYS; i++)
        reader->blocks[i].known = false;
}

static struct held_page *hold_page(struct grid_reader *reader, int64_t x, int64_t y)
{
    enum { MASK = READER_PAGES_ACROSS - 1 };
    struct held_page *held = &reader->pages[(y & MASK) * READER_PAGES_ACROSS + (x & MASK)];
    if (held->x != x || held->y != y) {
        page_cache_unpin(&reader->layer->cache, held->cached);
        *held = (struct held_page){.x = x, .y = y};
    }
    return held;
}

hypso_status grid_reader_summary(struct grid_reader *reader, int64_t x, int64_t y,
                                 struct grid_summary *summary, hypso_error *error)
{
    struct held_page *held = hold_page(reader, x, y);
    if (!held->has_summary)
        TRY(grid_summary_retrieve(&reader->summaries, grid_page_code(reader->zoom, x, y),
                                  &held->summary, error));
    held->has_summary = true;
    *summary = held->summary;
    return HYPSO_OK;
}

hypso_status grid_reader_page(struct grid_reader *reader, int64_t x, int64_t y,
                              const struct grid_page **page, hypso_error *error)
{
    hypso_layer *layer = reader->layer;
    struct held_page *held = hold_page(reader, x, y);
    if (!held->cached) {
        const struct page_key key = {grid_page_code(reader->zoom, x, y), layer->id,
                                     GRID_TREE_POSTS};
        reader->summaries.retrieves++;
        TRY(page_cache_pin(&layer->cache, key, &grid_page_type, layer, &held->cached, error));
    }
    *page = held->cached->content;
    if ((*page)->exists)
        return HYPSO_OK;
    struct grid_summary summary;
    TRY(grid_reader_summary(reader, x, y, &summary, error));
    return summary.valid ? layer_damaged(layer, "a page of posts is missing", error) : HYPSO_OK;
}

static const struct block *bring_to_front(struct held_block *set, size_t way)
{
    const struct held_block held = set[way];
    for (; way > 0; way--)
        set[way] = set[way - 1];
    set[0] = held;
    return held.block;
}

hypso_status grid_reader_block(struct grid_reader *reader, int64_t x, int64_t y,
                               const struct block **block, hypso_error *error)
{
    uint64_t mixed = (uint64_t)x * 0x9e3779b97f4a7c15U + (uint64_t)y * 0x6a09e667f3bcc909U;
    struct held_block *set =
        reader->blocks + (mixed >> 32) * reader->block_sets / (1ULL << 32) * WAYS;
    for (size_t way = 0; way < WAYS; way++)
        if (set[way].x == x && set[way].y == y && set[way].known) {
            *block = bring_to_front(set, way);
            return HYPSO_OK;
        }
    *block = NULL;
    const struct grid_page *page;
    TRY(grid_reader_page(reader, x >> (PAGE_BITS - BLOCK_BITS), y >> (PAGE_BITS - BLOCK_BITS),
                         &page, error));
    const struct coded_block *coded = &page->blocks[grid_block_index(x, y)];
    if (coded->summary.valid == 0)
        return HYPSO_OK;
    struct held_block *oldest = &set[WAYS - 1];
    reader->last_posts = (struct rect){0};
    *oldest = (struct held_block){x, y, false, oldest->block};
    if (!oldest->block)
        oldest->block = malloc(sizeof *oldest->block);
    if (!oldest->block)
        return FAIL_MEMORY(error);
    TRY(grid_block_decode(reader->layer, coded, &reader->compressor, oldest->block, error));
    oldest->known = true;
    reader->posts_decoded += BLOCK_POSTS;
    reader->bytes_read += coded->size;
    *block = bring_to_front(set, WAYS - 1);
    return HYPSO_OK;
}

bool grid_next_piece(const struct grid_reader *reader, struct rect *rest, struct rect *piece,
                     int64_t *moved)
{
    const struct rect stored = rect_coarsen(reader->grid.posts, reader->zoom);
    int64_t period = reader->grid.period >> reader->zoom;
    *moved = 0;
    if (period > 0 && period << reader->zoom == reader->grid.period) {
        while (rest->west + *moved < stored.west)
            *moved += period;
        while (rest->west + *moved >= stored.east)
            *moved -= period;
    }
    *piece = rect_meet(
        stored, (struct rect){rest->west + *moved, rest->north, rest->east + *moved, rest->south});
    rest->west = piece->east - *moved;
    return !rect_is_empty(*piece);
}

static void fill_voids(const struct block_target *target, size_t width, size_t height)
{
    size_t lines = target->transposed ? width : height;
    size_t length = target->transposed ? height : width;
    for (size_t line = 0; line < lines; line++)
        for (size_t i = line * target->stride; i < line * target->stride + length; i++)
            if (target->floats)
                target->floats[i] = NAN;
            else
                target->out[i] = NAN;
}

/* Reads stored posts, with post (`west`, `north`) going to whole.out. */
static hypso_status read_piece(struct grid_reader *reader, struct rect piece, int64_t west,
                               int64_t north, struct block_target whole, hypso_error *error)
{
    const struct rect blocks = rect_coarsen(piece, BLOCK_BITS);
    for (int64_t y = blocks.north; y < blocks.south; y++)
        for (int64_t x = blocks.west; x < blocks.east; x++) {
            const struct rect posts = rect_meet(piece, rect_of_square(x, y, BLOCK_BITS));
            const struct block_part part = {(unsigned)(posts.west & (BLOCK_SIDE - 1)),
                                            (unsigned)(posts.north & (BLOCK_SIDE - 1)),
                                            (unsigned)(posts.east - posts.west),
                                            (unsigned)(posts.south - posts.north)};
            size_t across = (size_t)(posts.west - west);
            size_t down = (size_t)(posts.north - north);
            struct block_target target = whole;
            const size_t skipped =
                whole.transposed ? across * whole.stride + down : down * whole.stride + across;
            if (target.floats)
                target.floats += skipped;
            else
                target.out += skipped;
            const struct block *block;
            TRY(grid_reader_block(reader, x, y, &block, error));
            if (block)
                copy_posts(reader->cpu, block, part, &target);
            else
                fill_voids(&target, part.width, part.height);
        }
    return HYPSO_OK;
}

static hypso_status read_rect(struct grid_reader *reader, struct rect rect,
                              struct block_target target, hypso_error *error)
{
    if (rect_is_empty(rect))
        return HYPSO_OK;
    target.scale = reader->scale;
    target.offset = grid_reader_offset(reader);
    const struct rect stored = rect_coarsen(reader->grid.posts, reader->zoom);
    if (rect.west >= stored.west && rect.north >= stored.north && rect.east <= stored.east &&
        rect.south <= stored.south)
        return read_piece(reader, rect, rect.west, rect.north, target, error);
    fill_voids(&target, (size_t)(rect.east - rect.west), (size_t)(rect.south - rect.north));
    struct rect piece;
    int64_t moved;
    for (struct rect rest = rect; grid_next_piece(reader, &rest, &piece, &moved);)
        TRY(read_piece(reader, piece, rect.west + moved, rect.north, target, error));
    return HYPSO_OK;
}

hypso_status grid_read(struct grid_reader *reader, struct rect rect, double *heights, size_t stride,
                       hypso_error *error)
{
    return read_rect(reader, rect, (struct block_target){.out = heights, .stride = stride}, error);
}

hypso_status grid_read_transposed(struct grid_reader *reader, struct rect rect, double *heights,
                                  size_t stride, hypso_error *error)
{
    return read_rect(reader, rect,
                     (struct block_target){.out = heights, .stride = stride, .transposed = true},
                     error);
}

hypso_status grid_read_floats(struct grid_reader *reader, struct rect rect, double datum,
                              bool transposed, float *heights, size_t stride, hypso_error *error)
{
    const struct block_target target = {
        .floats = heights, .datum = datum, .stride = stride, .transposed = transposed};
    return read_rect(reader, rect, target, error);
}

hypso_status grid_post_of_another_block(struct grid_reader *reader, int64_t column, int64_t row,
                                        double *height, hypso_error *error)
{
    TRY(grid_read(reader, rect_of_square(column, row, 0), height, 1, error));
    const int64_t x = column >> BLOCK_BITS, y = row >> BLOCK_BITS;
    const struct rect posts =
        rect_meet(rect_of_square(x, y, BLOCK_BITS), rect_coarsen(reader->grid.posts, reader->zoom));
    if (isnan(*height) || !rect_holds(posts, column, row))
        return HYPSO_OK;
    TRY(grid_reader_block(reader, x, y, &reader->last_block, error));
    reader->last_posts = posts;
    return HYPSO_OK;
}
