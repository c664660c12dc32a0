/* The operations of lanes.h on AVX-512. */
#ifndef STORAGE_BASE_LANES_AVX512_H
#define STORAGE_BASE_LANES_AVX512_H

#include "storage/base/lane_types.h"

#if LANES == 16
#include <immintrin.h>

ALWAYS_INLINE truths is_above(floats a, floats b)
{
    return _mm512_cmp_ps_mask(a, b, _CMP_GT_OQ);
}

ALWAYS_INLINE truths is_at_least(floats a, floats b)
{
    return _mm512_cmp_ps_mask(a, b, _CMP_GE_OQ);
}

ALWAYS_INLINE floats where(truths truth, floats yes, floats no)
{
    return _mm512_mask_mov_ps(no, truth, yes);
}

ALWAYS_INLINE floats higher(floats a, floats b)
{
    return _mm512_max_ps(a, b);
}

ALWAYS_INLINE floats lower(floats a, floats b)
{
    return _mm512_min_ps(a, b);
}

ALWAYS_INLINE floats pick(floats from, ints lanes)
{
    return _mm512_permutexvar_ps((__m512i)lanes, from);
}

ALWAYS_INLINE unsigned true_lanes(truths truth)
{
    return truth;
}

/* Two pairs for each quarter of the vector: those at `at[0]` and `at[1]`, `at[4]` and so on. */
ALWAYS_INLINE floats eight_pairs(const float *from, const volatile int32_t *at)
{
    __m512i pairs = _mm512_broadcastq_epi64(_mm_loadu_si64(from + at[0]));
#pragma GCC unroll 7
    for (int i = 1; i < 8; i++)
        pairs = _mm512_mask_broadcastq_epi64(pairs, (__mmask8)(1 << i),
                                             _mm_loadu_si64(from + at[i / 2 * 4 + i % 2]));
    return (floats)pairs;
}

ALWAYS_INLINE void gather_pairs(const float *from, ints places, floats *first, floats *second)
{
    volatile int32_t at[LANES];
    INTS_AT(at) = places;
    const floats low = eight_pairs(from, at), high = eight_pairs(from, at + 2);
    *first = _mm512_shuffle_ps(low, high, 0x88);
    *second = _mm512_shuffle_ps(low, high, 0xdd);
}

ALWAYS_INLINE ints widen(shorts narrow)
{
    return (ints)_mm512_cvtepi16_epi32((__m256i)narrow);
}

ALWAYS_INLINE floats mul_add(floats a, floats b, floats c)
{
    return _mm512_fmadd_ps(a, b, c);
}
#endif

#endif
