/* Copying a block's posts as floats, for work that a rounded height can settle. */
#define EIGHT_LANES
#include "engine/grid/block_kernels.h"

#include "storage/base/array.h"
#include "storage/base/lanes.h"

#ifdef __clang__
#define SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (shorts){__VA_ARGS__})
#endif

/* A height less the datum is (value - whole) * scale + rest. The subtraction is exact and the rest
 * is at most half a step, so nothing cancels. */
struct short_scale {
    float whole, scale, rest;
};

static struct short_scale short_scale_of(const struct block_target *target)
{
    const double level = target->offset - target->datum, steps = -level / target->scale;
    const double whole = fabs(steps) < 0x1p23 ? (int32_t)(steps + copysign(0.5, steps)) : 0;
    return (struct short_scale){(float)whole, (float)target->scale,
                                (float)(level + whole * target->scale)};
}

ALWAYS_INLINE floats from_shorts(shorts values, struct short_scale scale)
{
    const floats wide = to_floats(widen(values));
    const truths is_void = is_at_least(each(VOID_SHORT), wide);
    return only_where(~is_void, (wide - scale.whole) * scale.scale + scale.rest);
}

/* Three perfect shuffles transpose a square of eight. */
ALWAYS_INLINE void transpose(shorts rows[LANES])
{
    for (int round = 0; round < 3; round++) {
        shorts mixed[LANES];
        for (size_t i = 0; i < LANES / 2; i++) {
            mixed[2 * i] = SHUFFLE(rows[i], rows[i + 4], 0, 8, 1, 9, 2, 10, 3, 11);
            mixed[2 * i + 1] = SHUFFLE(rows[i], rows[i + 4], 4, 12, 5, 13, 6, 14, 7, 15);
        }
        for (size_t i = 0; i < LANES; i++)
            rows[i] = mixed[i];
    }
}

static void copy_short_rows(const int16_t *first, size_t lines, size_t length,
                            struct short_scale scale, float *out, size_t stride)
{
    for (size_t along = 0; along < length; along += LANES)
        for (size_t line = 0; line < lines; line++)
            FLOATS_AT(out + line * stride + along) =
                from_shorts(*(const shorts *)(first + line * BLOCK_SIDE + along), scale);
}

static void copy_short_columns(const int16_t *first, size_t lines, size_t length,
                               struct short_scale scale, float *out, size_t stride)
{
    size_t line = 0;
    for (; line + LANES <= lines; line += LANES)
        for (size_t along = 0; along < length; along += LANES) {
            shorts square[LANES];
            for (size_t i = 0; i < LANES; i++)
                square[i] = *(const shorts *)(first + (along + i) * BLOCK_SIDE + line);
            transpose(square);
            for (size_t i = 0; i < LANES; i++)
                FLOATS_AT(out + (line + i) * stride + along) = from_shorts(square[i], scale);
        }
    for (; line < lines; line++)
        for (size_t along = 0; along < length; along += LANES) {
            shorts column;
            for (size_t i = 0; i < LANES; i++)
                column[i] = first[(along + i) * BLOCK_SIDE + line];
            FLOATS_AT(out + line * stride + along) = from_shorts(column, scale);
        }
}

ALWAYS_INLINE void copy_doubles(const double *first, size_t lines, size_t length, bool transposed,
                                struct block_target target)
{
    for (size_t line = 0; line < lines; line++)
        for (size_t i = 0; i < length; i++) {
            const double value = first[transposed ? i * BLOCK_SIDE + line : line * BLOCK_SIDE + i];
            target.floats[line * target.stride + i] =
                (float)(value * target.scale + target.offset - target.datum);
        }
}

void KERNEL(copy_floats)(const struct block *block, struct block_part part,
                         const struct block_target *target)
{
    const size_t first = part.y * BLOCK_SIDE + part.x;
    const size_t lines = target->transposed ? part.width : part.height;
    const size_t length = target->transposed ? part.height : part.width;
    if (!block->is_short) {
        if (target->transposed)
            copy_doubles(block->doubles + first, lines, length, true, *target);
        else
            copy_doubles(block->doubles + first, lines, length, false, *target);
        return;
    }
    const size_t whole = length - length % LANES;
    (target->transposed ? copy_short_columns : copy_short_rows)(block->shorts + first, lines, whole,
                                                                short_scale_of(target),
                                                                target->floats, target->stride);
    for (size_t i = whole; i < length; i++)
        for (size_t line = 0; line < lines; line++) {
            const size_t post = target->transposed ? i * BLOCK_SIDE + line : line * BLOCK_SIDE + i;
            target->floats[line * target->stride + i] =
                (float)(block_value(block, first + post) * target->scale + target->offset -
                        target->datum);
        }
}
