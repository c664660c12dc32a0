#include "query/build/grid/warp.h"

#include "query/build/grid/resampling_filter.h"
#include "query/build/grid/warp_sheet.h"

struct warper {
    struct sheet_warper sheet;
    struct mover mover;
    candidates found;
    shares shares;
    struct compressor compressor;
    struct warped_block block, other;
};

struct warper *warper_new(struct warp *warp, struct mover *mover)
{
    struct warper *warper = calloc(1, sizeof *warper);
    if (!warper)
        return NULL;
    warper->mover = *mover;
    *mover = (struct mover){.sheets = mover->sheets};
    warper->sheet.warp = warp;
    warper->sheet.seams.mosaic = &warp->mosaic;
    warper->sheet.seams.mover = &warper->mover;
    return warper;
}

void warper_free(struct warper *warper)
{
    if (!warper)
        return;
    sheet_warper_free(&warper->sheet);
    mover_free(&warper->mover);
    ARRAY_FREE(&warper->found);
    ARRAY_FREE(&warper->shares);
    compressor_free(&warper->compressor);
    free(warper);
}

/* What one sheet makes of a post. */
struct claim {
    double value;
    uint32_t source;
    uint8_t flags;
};

static struct claim claim_of(const struct warped_block *block, size_t post)
{
    return (struct claim){block->posts.doubles[post], block->sources[post], block->flags[post]};
}

static bool beats(struct claim a, struct claim b)
{
    if (isnan(a.value) || isnan(b.value))
        return !isnan(a.value);
    if ((a.flags ^ b.flags) & POST_IS_OWN)
        return a.flags & POST_IS_OWN;
    return a.source > b.source;
}

static void count_loser(const struct mosaic *mosaic, struct claim winner, struct claim loser,
                        int64_t column, int64_t row, struct replacements *replacements)
{
    const struct placed_source *over = &mosaic->placed[winner.source];
    const struct placed_source *under = &mosaic->placed[loser.source];
    const struct sheet *sheets = mosaic->sheets->all.items;
    replacements_add(replacements, (winner.value - loser.value) * mosaic->grid->scale, column, row,
                     over->file);
    if (is_coarser(sheets[over->sheet].spacing, sheets[under->sheet].spacing, mosaic->grid))
        replacements_add_coarser(replacements, 1, over->file, under->file);
}

/* Lays the other sheet's block and the one so far over each other, post by post. */
static void merge_blocks(struct warper *warper, struct rect posts,
                         struct replacements *replacements)
{
    const struct warp *warp = warper->sheet.warp;
    const double sign =
        (warp->method == HYPSO_RESAMPLING_MAX) - (warp->method == HYPSO_RESAMPLING_MIN);
    for (int64_t row = posts.north; row < posts.south; row++)
        for (int64_t column = posts.west; column < posts.east; column++) {
            const size_t post = block_post_index(column, row);
            const struct claim claims[] = {claim_of(&warper->block, post),
                                           claim_of(&warper->other, post)};
            const bool swaps = beats(claims[1], claims[0]);
            struct claim winner = claims[swaps];
            const struct claim loser = claims[!swaps];
            if (loser.flags & POST_IS_OWN)
                count_loser(&warp->mosaic, winner, loser, column, row, replacements);
            if (isnan(winner.value))
                winner.flags |= loser.flags;
            /* The part of a cell that the winner lacks may hold its extreme. */
            if ((winner.flags & POST_IS_PARTIAL) && sign * loser.value > sign * winner.value)
                winner = (struct claim){loser.value, loser.source, winner.flags};
            warper->block.posts.doubles[post] = winner.value;
            warper->block.sources[post] = winner.source;
            warper->block.flags[post] = winner.flags;
        }
}

/* Between sheets that end raggedly, a post's nearest may be void in each of them. */
static hypso_status close_pinholes(struct warper *warper, struct rect posts, hypso_error *error)
{
    const struct warp *warp = warper->sheet.warp;
    struct warped_block *block = &warper->block;
    for (int64_t row = posts.north; row < posts.south; row++)
        for (int64_t column = posts.west; column < posts.east; column++) {
            const size_t post = block_post_index(column, row);
            if (block->flags[post] != POST_IS_BESIDE)
                continue;
            struct seam_height height;
            TRY(seam_height_at(&warper->sheet.seams,
                               grid_point(warp->mosaic.grid, (double)column, (double)row), &height,
                               error));
            block->sources[post] = height.source;
            block->posts.doubles[post] = method_picks(warp->method) ? height.nearest
                                         : warp->narrows            ? (float)height.value
                                                                    : height.value;
        }
    return HYPSO_OK;
}

static hypso_status warp_block(struct warper *warper, struct rect posts,
                               struct replacements *replacements, hypso_error *error)
{
    struct mosaic *mosaic = &warper->sheet.warp->mosaic;
    size_t sheets = 0;
    for (struct sheet_sources part = {0}; mosaic_next_sheet(mosaic, &warper->found, &part);
         sheets++) {
        TRY(warp_sheet(&warper->sheet, &part, posts, sheets ? &warper->other : &warper->block,
                       replacements, error));
        if (sheets)
            merge_blocks(warper, posts, replacements);
    }
    if (sheets > 1 && warper->sheet.warp->method != HYPSO_RESAMPLING_NONE)
        TRY(close_pinholes(warper, posts, error));
    double *values = warper->block.posts.doubles;
    for (size_t i = 0; mosaic->grid->rounds && i < BLOCK_POSTS; i++)
        values[i] = rounded_value(values[i]);
    return HYPSO_OK;
}

static struct rect valid_posts_of(const struct block *block, int64_t x, int64_t y)
{
    struct post_mask valid;
    post_mask_of_valid(block, &valid);
    struct rect found = {0};
    for (int64_t row = 0; row < BLOCK_SIDE; row++)
        if (valid.rows[row])
            found = rect_join(found, (struct rect){__builtin_ctzll(valid.rows[row]), row,
                                                   BLOCK_SIDE - __builtin_clzll(valid.rows[row]),
                                                   row + 1});
    return rect_moved(found, x * BLOCK_SIDE, y * BLOCK_SIDE);
}

static hypso_status add_block(struct warper *warper, int64_t x, int64_t y,
                              struct block_batch *batch, hypso_error *error)
{
    const struct placed_source *placed = warper->sheet.warp->mosaic.placed;
    struct warped_block *block = &warper->block;
    batch->provenance.size = 0;
    if (warper->found.count == 1) {
        provenance_put_whole(&batch->provenance, placed[warper->found.items[0].source].file);
    } else {
        for (size_t i = 0; i < BLOCK_POSTS; i++)
            block->sources[i] = isnan(block->posts.doubles[i]) ? 0 : placed[block->sources[i]].file;
        TRY(provenance_put_posts(&batch->provenance, &block->posts, block->sources, &warper->shares,
                                 error));
    }
    return block_batch_add(batch, x, y, &block->posts, &warper->compressor, error);
}

/* The box of the posts, and of the cells round them that a wide filter takes in. */
static hypso_box filtered_box(const struct grid *grid, struct rect posts)
{
    posts = rect_widened(posts, FILTER_CELLS);
    return box_around(grid_point(grid, (double)posts.west, (double)posts.north),
                      grid_point(grid, (double)posts.east - 1, (double)posts.south - 1));
}

hypso_status warp_square(struct warper *warper, struct rect square, struct block_batch *batch,
                         struct warped *warped, hypso_error *error)
{
    const struct warp *warp = warper->sheet.warp;
    const struct rect blocks = rect_coarsen(rect_meet(square, warp->clip), BLOCK_BITS);
    for (int64_t y = blocks.north; y < blocks.south; y++)
        for (int64_t x = blocks.west; x < blocks.east; x++) {
            const struct rect posts = rect_meet(rect_of_square(x, y, BLOCK_BITS), warp->clip);
            TRY(mosaic_find(&warp->mosaic, filtered_box(warp->mosaic.grid, posts), &warper->found,
                            error));
            if (warper->found.count == 0)
                continue;
            TRY(warp_block(warper, posts, &warped->replacements, error));
            if (rect_area(rect_meet(posts, warped->valid)) < BLOCK_POSTS)
                warped->valid =
                    rect_join(warped->valid, valid_posts_of(&warper->block.posts, x, y));
            TRY(add_block(warper, x, y, batch, error));
        }
    return HYPSO_OK;
}
