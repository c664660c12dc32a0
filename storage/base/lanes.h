/* LANES floats side by side, for the sources in `kernel_sources`. Each of those is compiled once
 * for every CPU level, and names its functions with KERNEL(). Arithmetic uses C's operators. A lane
 * gets the same bits at every level, except from mul_add(). */
#ifndef STORAGE_BASE_LANES_H
#define STORAGE_BASE_LANES_H

#include "storage/base/lanes_avx2.h"
#include "storage/base/lanes_avx512.h"
#include "storage/base/lanes_portable.h"

#include <math.h>

ALWAYS_INLINE floats each(float value)
{
    return value - (floats){0};
}

ALWAYS_INLINE floats to_floats(ints whole)
{
    return __builtin_convertvector(whole, floats);
}

/* Rounds toward zero. */
ALWAYS_INLINE ints to_ints(floats x)
{
    return __builtin_convertvector(x, ints);
}

ALWAYS_INLINE floats magnitude(floats x)
{
    return (floats)((ints)x & INT32_MAX);
}

ALWAYS_INLINE truths is_number(floats x)
{
    return is_at_least(x, x);
}

/* NaN where `truth` is false. */
ALWAYS_INLINE floats only_where(truths truth, floats x)
{
#if LANES == 16
    return where(truth, x, each(NAN));
#else
    return (floats)((ints)x | ~truth);
#endif
}

/* 0 where `truth` is false. */
ALWAYS_INLINE ints zero_unless(truths truth, ints x)
{
#if LANES == 16
    return (ints)where(truth, (floats)x, each(0));
#else
    return x & truth;
#endif
}

/* Swaps each lane with the one whose number differs in `bit`. */
#ifdef __clang__
#define SWAP_LANES(x, bit) ((__typeof__(x))pick((floats)(x), LANE_NUMBERS ^ (bit)))
#else
#define SWAP_LANES(x, bit) __builtin_shuffle(x, LANE_NUMBERS ^ (bit))
#endif

/* These three fold all lanes into one value. The first two take no NaN. */
ALWAYS_INLINE float highest_lane(floats x)
{
#pragma GCC unroll 4
    for (int bit = LANES / 2; bit > 0; bit /= 2)
        x = higher(x, SWAP_LANES(x, bit));
    return x[0];
}

ALWAYS_INLINE float lowest_lane(floats x)
{
    return -highest_lane(-x);
}

ALWAYS_INLINE uint32_t bits_of_all_lanes(ints x)
{
#pragma GCC unroll 4
    for (int bit = LANES / 2; bit > 0; bit /= 2)
        x |= SWAP_LANES(x, bit);
    return (uint32_t)x[0];
}

#endif
