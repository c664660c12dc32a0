/* A block: 64 x 64 posts, the unit that is compressed, verified and decoded alone. */
#ifndef ENGINE_GRID_BLOCK_H
#define ENGINE_GRID_BLOCK_H

#include "storage/base/cpu.h"
#include "storage/compress.h"

#include <math.h>

enum {
    BLOCK_BITS = 6,
    BLOCK_SIDE = 1 << BLOCK_BITS,
    BLOCK_POSTS = BLOCK_SIDE * BLOCK_SIDE,
    PEAK_BITS = 4, /* a block keeps a bound for each of its 16 x 16 squares */
    PEAKS_ACROSS = BLOCK_SIDE >> PEAK_BITS,
    BLOCK_PEAKS = PEAKS_ACROSS * PEAKS_ACROSS,
    VOID_SHORT = INT16_MIN
};

/* Values as the layer stores them, row by row. Most terrain fits the short form, at a quarter of
 * the memory traffic. */
struct block {
    bool is_short;
    union {
        int16_t shorts[BLOCK_POSTS]; /* VOID_SHORT is a void */
        double doubles[BLOCK_POSTS]; /* NaN is a void */
    };
};

struct block_summary {
    double lowest, highest;
    uint16_t valid;             /* posts that are no voids */
    uint8_t peaks[BLOCK_PEAKS]; /* 0: all void; see block_peak() */
};

/* Of a layer's post, within its block. */
static inline size_t block_post_index(int64_t column, int64_t row)
{
    return (size_t)((row & (BLOCK_SIDE - 1)) * BLOCK_SIDE + (column & (BLOCK_SIDE - 1)));
}

static inline double block_value(const struct block *block, size_t post)
{
    if (!block->is_short)
        return block->doubles[post];
    return block->shorts[post] == VOID_SHORT ? NAN : (double)block->shorts[post];
}

/* No post of the square is higher than this. */
static inline double block_peak(const struct block_summary *summary, size_t square)
{
    uint8_t peak = summary->peaks[square];
    if (peak == 0 || peak == UINT8_MAX)
        return peak ? summary->highest : -INFINITY;
    return summary->lowest + (summary->highest - summary->lowest) * (peak * (1.0 / UINT8_MAX));
}

/* Changes to the short form if that loses nothing. */
void block_narrow(struct block *block);
void block_widen(struct block *block);

/* Fills the voids of `block` from `under`, and may change the form of both. */
void block_overlay(struct block *block, struct block *under);

void block_summarize(const struct block *block, struct block_summary *summary);

#endif
