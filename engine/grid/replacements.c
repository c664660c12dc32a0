#include "engine/grid/replacements.h"

void replacements_join(struct replacements *all, const struct replacements *later)
{
    all->posts += later->posts;
    all->very_different += later->very_different;
    replacements_add_coarser(all, later->coarsened, later->coarse_file, later->fine_file);
    if (fabs(later->largest) > fabs(all->largest)) {
        all->largest = later->largest;
        all->column = later->column;
        all->row = later->row;
        all->largest_file = later->largest_file;
    }
}

bool blocks_look_alike(const struct grid *grid, const struct block_summary *a,
                       const struct block_summary *b)
{
    const double slack = VERY_DIFFERENT / 4 / grid->scale;
    bool alike = a->valid == b->valid && fabs(a->lowest - b->lowest) < slack;
    for (size_t i = 0; alike && i < BLOCK_PEAKS; i++)
        alike = fabs(block_peak(a, i) - block_peak(b, i)) < slack;
    return alike;
}

static hypso_status spacing_of(struct replacement_counter *counter, uint32_t number,
                               double *spacing, hypso_error *error)
{
    hypso_source_file file = {0};
    if (number != HYPSO_SOURCE_UNKNOWN)
        TRY(source_files_get(&counter->files, number, &file, error));
    *spacing = file.spacing;
    return HYPSO_OK;
}

hypso_status count_coarsened(struct replacement_counter *counter, uint64_t posts, uint32_t over,
                             uint32_t under, hypso_error *error)
{
    if (posts == 0 || over == HYPSO_SOURCE_FILLED || under == HYPSO_SOURCE_FILLED)
        return HYPSO_OK;
    double spacings[2];
    TRY(spacing_of(counter, over, &spacings[0], error));
    TRY(spacing_of(counter, under, &spacings[1], error));
    if (is_coarser(spacings[0], spacings[1], counter->grid))
        replacements_add_coarser(counter->tally, posts, over, under);
    return HYPSO_OK;
}

static uint64_t posts_in_both(const struct post_mask *a, const struct post_mask *b)
{
    uint64_t count = 0;
    for (size_t y = 0; y < BLOCK_SIDE; y++)
        if (a->rows[y] & b->rows[y])
            count += (uint64_t)__builtin_popcountll(a->rows[y] & b->rows[y]);
    return count;
}

static void compare_share(const struct replacement_counter *counter, int64_t x, int64_t y,
                          const struct share *share, const struct block *over,
                          const struct sourced_block *under)
{
    for (int64_t row = 0; row < BLOCK_SIDE; row++)
        for (uint64_t left = share->posts.rows[row] & under->valid.rows[row]; left;
             left &= left - 1) {
            const int64_t column = __builtin_ctzll(left);
            const size_t post = (size_t)(row * BLOCK_SIDE + column);
            const double change = block_value(over, post) - block_value(&under->posts, post);
            replacements_add(counter->tally, change * counter->grid->scale, x * BLOCK_SIDE + column,
                             y * BLOCK_SIDE + row, share->file);
        }
}

hypso_status count_replaced(struct replacement_counter *counter, int64_t x, int64_t y,
                            const struct sourced_block *over, const struct sourced_block *under,
                            hypso_error *error)
{
    for (size_t i = 0; i < over->shares.count; i++) {
        const struct share *share = &over->shares.items[i];
        compare_share(counter, x, y, share, &over->posts, under);
        for (size_t k = 0; k < under->shares.count; k++) {
            const struct share *old = &under->shares.items[k];
            TRY(count_coarsened(counter, posts_in_both(&share->posts, &old->posts), share->file,
                                old->file, error));
        }
    }
    return HYPSO_OK;
}
