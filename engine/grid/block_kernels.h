/* The inner loops of decoding. Every level gives the same bits. */
#ifndef ENGINE_GRID_BLOCK_KERNELS_H
#define ENGINE_GRID_BLOCK_KERNELS_H

#include "engine/grid/block.h"

/* Undoes the predictor left + up - upleft, with `base` all round the block, on zigzagged
 * residuals. The arithmetic wraps. */
void restore_shorts(enum cpu_level level, const uint16_t *residuals, uint16_t base, int16_t *posts);
void restore_words(enum cpu_level level, uint64_t *residuals_then_words, uint64_t base);

/* A rectangle within a block. */
struct block_part {
    unsigned x, y, width, height;
};

/* Writes value * scale + offset, or NaN, for post (x + i, y + j) to out[j * stride + i], or to
 * out[i * stride + j] if `transposed`. */
struct block_target {
    double *out;
    size_t stride;
    bool transposed;
    double scale, offset;
    float *floats; /* if not NULL, it takes the place of `out`, and gets heights less `datum` */
    double datum;
};

void copy_posts(enum cpu_level level, const struct block *block, struct block_part part,
                const struct block_target *target);

typedef void copy_floats_fn(const struct block *block, struct block_part part,
                            const struct block_target *target);
KERNEL_TWINS(copy_floats_fn, copy_floats);

#endif
