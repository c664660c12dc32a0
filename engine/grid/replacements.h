/* What a load's posts did to those that were there before them, for the user to hear. */
#ifndef ENGINE_GRID_REPLACEMENTS_H
#define ENGINE_GRID_REPLACEMENTS_H

#include "engine/grid/provenance.h"

/* In metres. Surveys of one ground seldom differ by more. */
#define VERY_DIFFERENT 10.0

/* Starts zeroed. Checkpoints keep it as it lies. */
struct replacements {
    uint64_t posts, very_different, coarsened;
    double largest; /* of the changes, in metres and with its sign */
    int64_t column, row;
    uint32_t largest_file;
    uint32_t coarse_file, fine_file; /* the first pair */
    uint32_t unused;
};

/* Counts a post that `file` changed by `metres`. */
static inline void replacements_add(struct replacements *all, double metres, int64_t column,
                                    int64_t row, uint32_t file)
{
    all->posts++;
    all->very_different += fabs(metres) > VERY_DIFFERENT;
    if (fabs(metres) > fabs(all->largest)) {
        all->largest = metres;
        all->column = column;
        all->row = row;
        all->largest_file = file;
    }
}

/* Nothing finer than the layer's own spacing was kept, so nothing finer can be lost. */
static inline bool is_coarser(double spacing, double than, const struct grid *grid)
{
    return spacing > 1.3 * fmax(than, sqrt(grid->step_x * grid->step_y));
}

static inline void replacements_add_coarser(struct replacements *all, uint64_t posts,
                                            uint32_t coarse_file, uint32_t fine_file)
{
    if (all->coarsened == 0) {
        all->coarse_file = coarse_file;
        all->fine_file = fine_file;
    }
    all->coarsened += posts;
}

void replacements_join(struct replacements *all, const struct replacements *later);

/* A block and where its posts came from. */
struct sourced_block {
    struct block posts;
    struct post_mask valid;
    shares shares;
};

/* Counts into `tally` what a writer lays over a grid. */
struct replacement_counter {
    struct replacements *tally;
    const struct grid *grid;
    struct tree files;
};

/* True if no square of two whole blocks has a very different top, and their bottoms are alike too.
 * Such blocks are not worth decoding. */
bool blocks_look_alike(const struct grid *grid, const struct block_summary *a,
                       const struct block_summary *b);

/* Notes that `posts` posts went from one file to another, if that is the coarser. */
hypso_status count_coarsened(struct replacement_counter *counter, uint64_t posts, uint32_t over,
                             uint32_t under, hypso_error *error);

/* Compares the posts that are valid in both, of block (x, y). */
hypso_status count_replaced(struct replacement_counter *counter, int64_t x, int64_t y,
                            const struct sourced_block *over, const struct sourced_block *under,
                            hypso_error *error);

#endif
