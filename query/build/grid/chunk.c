#include "query/build/grid/chunk.h"

#include "engine/grid/samples.h"

/* Chunks are cut on this grid, which starts at a page's corner. */
struct chunk_cutting {
    int64_t west, north, width, height, across, down;
};

static int64_t round_down(int64_t value, int64_t step)
{
    return value - (value & (step - 1));
}

static struct chunk_cutting cutting_of(const struct placed_source *placed, size_t budget)
{
    enum { WIDEST_TILED = 8 * PAGE_SIDE };
    const struct rect posts = placed->posts;
    const hypso_source *source = &placed->source;
    const int64_t most = (int64_t)(budget / hypso_sample_size(source->type));
    struct chunk_cutting cut = {
        round_down(posts.west, PAGE_SIDE), round_down(posts.north, PAGE_SIDE), 0, 0, 0, 0};
    cut.width = posts.east - cut.west;
    cut.height = posts.south - cut.north;
    const int64_t columns = source->lattice.columns;
    if (source->block_columns < columns && columns * source->lattice.rows > most / 4) {
        cut.height = most >= (int64_t)PAGE_SIDE * PAGE_SIDE ? PAGE_SIDE : BLOCK_SIDE;
        cut.width = CLAMP(round_down(most / cut.height, PAGE_SIDE), PAGE_SIDE, WIDEST_TILED);
    } else if (columns * source->lattice.rows > most) {
        /* Strips cost their whole width, whatever part of them is read. */
        if (columns * BLOCK_SIDE > most)
            cut.width = MAX(round_down(most / BLOCK_SIDE, PAGE_SIDE), PAGE_SIDE);
        int64_t rows = most / MIN(columns, cut.width);
        cut.height = MAX(round_down(rows, rows >= PAGE_SIDE ? PAGE_SIDE : BLOCK_SIDE), BLOCK_SIDE);
    }
    cut.across = (posts.east - cut.west + cut.width - 1) / cut.width;
    cut.down = (posts.south - cut.north + cut.height - 1) / cut.height;
    return cut;
}

uint64_t chunk_count(const struct placed_source *placed, size_t budget)
{
    const struct chunk_cutting cut = cutting_of(placed, budget);
    return (uint64_t)(cut.across * cut.down);
}

static bool runs_north(const struct placed_source *placed)
{
    return placed->source.lattice.step_y > 0;
}

struct rect chunk_posts(const struct placed_source *placed, size_t budget, uint64_t index)
{
    const struct chunk_cutting cut = cutting_of(placed, budget);
    int64_t row = (int64_t)index / cut.across;
    int64_t west = cut.west + (int64_t)index % cut.across * cut.width;
    int64_t north = cut.north + (runs_north(placed) ? cut.down - 1 - row : row) * cut.height;
    return rect_meet(placed->posts,
                     (struct rect){west, north, west + cut.width, north + cut.height});
}

/* Samples as the source gave them, for a rectangle of the layer's posts. */
struct band {
    const hypso_source *source;
    struct rect posts;
    const uint8_t *samples;
};

/* The samples of `part` in one row, from the one that comes first in the source. */
static const void *band_row(const struct band *band, struct rect part, int64_t row)
{
    const hypso_lattice *lattice = &band->source->lattice;
    int64_t y = lattice->step_y > 0 ? band->posts.south - 1 - row : row - band->posts.north;
    int64_t x = lattice->step_x < 0 ? band->posts.east - part.east : part.west - band->posts.west;
    return band->samples + (size_t)(y * (band->posts.east - band->posts.west) + x) *
                               hypso_sample_size(band->source->type);
}

static bool is_whole_block(struct rect part)
{
    return part.east - part.west == BLOCK_SIDE && part.south - part.north == BLOCK_SIDE;
}

/* False if a height has the value that marks voids in the short form. */
static bool fill_shorts(const struct band *band, struct rect part, struct block *block)
{
    const double nodata = band->source->nodata;
    const bool marks = sample_type_holds(HYPSO_INT16, nodata);
    const int16_t marker = (int16_t)(marks ? nodata : VOID_SHORT);
    const size_t width = (size_t)(part.east - part.west);
    int16_t lowest = 0;
    block->is_short = true;
    for (size_t i = is_whole_block(part) ? BLOCK_POSTS : 0; i < BLOCK_POSTS; i++)
        block->shorts[i] = VOID_SHORT;
    for (int64_t row = part.north; row < part.south; row++) {
        const int16_t *restrict from = band_row(band, part, row);
        int16_t *restrict to = block->shorts + block_post_index(part.west, row);
        for (size_t i = 0; i < width; i++) {
            lowest = (int16_t)MIN(lowest, from[i]);
            to[i] = (int16_t)(from[i] == marker ? VOID_SHORT : from[i]);
        }
    }
    return lowest != VOID_SHORT || (marks && marker == VOID_SHORT);
}

static void fill_block(const struct band *band, struct rect part, const struct grid *grid,
                       struct block *block)
{
    const hypso_source *source = band->source;
    const bool as_stored = !grid->rounds && source_is_as_stored(source, grid);
    if (as_stored && source->type == HYPSO_INT16 && source->lattice.step_x > 0 &&
        fill_shorts(band, part, block))
        return;
    block->is_short = false;
    for (size_t i = is_whole_block(part) ? BLOCK_POSTS : 0; i < BLOCK_POSTS; i++)
        block->doubles[i] = NAN;
    const size_t width = (size_t)(part.east - part.west);
    for (int64_t row = part.north; row < part.south; row++) {
        double *values = block->doubles + block_post_index(part.west, row);
        source_to_stored(source, grid, band_row(band, part, row), width, source->lattice.step_x < 0,
                         values);
        for (size_t i = 0; grid->rounds && i < width; i++)
            values[i] = rounded_value(values[i]);
    }
}

static hypso_status code_band(struct load_coder *coder, const hypso_sources *sources,
                              const struct grid *grid, struct rect posts, struct block_batch *batch,
                              hypso_error *error)
{
    const struct placed_source *placed = coder->opened;
    const hypso_source *source = &placed->source;
    const int64_t columns = posts.east - posts.west;
    const int64_t rows = posts.south - posts.north;
    coder->samples.size = 0;
    uint8_t *samples =
        buffer_extend(&coder->samples, (size_t)(columns * rows) * hypso_sample_size(source->type));
    if (!samples)
        return FAIL_MEMORY(error);
    TRY(sources->read(sources->context, coder->handle,
                      source->lattice.step_x < 0 ? placed->posts.east - posts.east
                                                 : posts.west - placed->posts.west,
                      runs_north(placed) ? placed->posts.south - posts.south
                                         : posts.north - placed->posts.north,
                      columns, rows, samples, error));
    const struct band band = {source, posts, samples};
    const struct rect blocks = rect_coarsen(posts, BLOCK_BITS);
    for (int64_t y = blocks.north; y < blocks.south; y++)
        for (int64_t x = blocks.west; x < blocks.east; x++) {
            fill_block(&band, rect_meet(posts, rect_of_square(x, y, BLOCK_BITS)), grid,
                       &coder->block);
            TRY(block_batch_add(batch, x, y, &coder->block, &coder->compressor, error));
        }
    return HYPSO_OK;
}

static void close_source(struct load_coder *coder, const hypso_sources *sources)
{
    if (coder->opened && sources->close)
        sources->close(sources->context, coder->handle);
    coder->opened = NULL;
    coder->handle = NULL;
}

hypso_status chunk_code(struct load_coder *coder, const hypso_sources *sources,
                        const struct placed_source *all, size_t index, const struct grid *grid,
                        struct rect posts, struct block_batch *batch, hypso_error *error)
{
    if (rect_is_empty(posts))
        return HYPSO_OK;
    const struct placed_source *placed = &all[index];
    if (coder->opened != placed) {
        close_source(coder, sources);
        if (sources->open)
            TRY(sources->open(sources->context, index, &coder->handle, error));
        coder->opened = placed;
    }
    batch->provenance.size = 0;
    provenance_put_whole(&batch->provenance, placed->file);
    /* A band is as low as the source's blocks allow, so that it stays in the processor's cache. */
    unsigned bits = BLOCK_BITS;
    while (bits < PAGE_BITS && placed->source.block_rows > (int64_t)1 << bits &&
           placed->source.block_rows <= PAGE_SIDE)
        bits++;
    const struct rect bands = rect_coarsen(posts, bits);
    for (int64_t i = 0; i < bands.south - bands.north; i++) {
        struct rect band =
            rect_of_square(0, runs_north(placed) ? bands.south - 1 - i : bands.north + i, bits);
        band.west = posts.west;
        band.east = posts.east;
        TRY(code_band(coder, sources, grid, rect_meet(band, posts), batch, error));
    }
    return HYPSO_OK;
}

void chunk_coder_free(struct load_coder *coder, const hypso_sources *sources)
{
    close_source(coder, sources);
    buffer_free(&coder->samples);
    compressor_free(&coder->compressor);
}
