/* The operations of lanes.h on AVX2. */
#ifndef STORAGE_BASE_LANES_AVX2_H
#define STORAGE_BASE_LANES_AVX2_H

#include "storage/base/lane_types.h"

#if LANES == 8 && defined(__AVX2__)
#include <immintrin.h>

ALWAYS_INLINE truths is_above(floats a, floats b)
{
    return a > b;
}

ALWAYS_INLINE truths is_at_least(floats a, floats b)
{
    return a >= b;
}

ALWAYS_INLINE floats where(truths truth, floats yes, floats no)
{
    return _mm256_blendv_ps(no, yes, (floats)truth);
}

ALWAYS_INLINE floats higher(floats a, floats b)
{
    return _mm256_max_ps(a, b);
}

ALWAYS_INLINE floats lower(floats a, floats b)
{
    return _mm256_min_ps(a, b);
}

ALWAYS_INLINE floats pick(floats from, ints lanes)
{
    return _mm256_permutevar8x32_ps(from, (__m256i)lanes);
}

ALWAYS_INLINE unsigned true_lanes(truths truth)
{
    return (unsigned)_mm256_movemask_ps((floats)truth);
}

ALWAYS_INLINE __m128 two_pairs(const float *one, const float *other)
{
    return _mm_loadh_pi(_mm_castsi128_ps(_mm_loadu_si64(one)), (const __m64 *)other);
}

ALWAYS_INLINE void gather_pairs(const float *from, ints places, floats *first, floats *second)
{
    /* Through memory, since moving lanes to registers one by one takes longer. */
    volatile int32_t at[LANES];
    INTS_AT(at) = places;
    const floats low = _mm256_set_m128(two_pairs(from + at[4], from + at[5]),
                                       two_pairs(from + at[0], from + at[1]));
    const floats high = _mm256_set_m128(two_pairs(from + at[6], from + at[7]),
                                        two_pairs(from + at[2], from + at[3]));
    *first = _mm256_shuffle_ps(low, high, 0x88);
    *second = _mm256_shuffle_ps(low, high, 0xdd);
}

ALWAYS_INLINE ints widen(shorts narrow)
{
    return (ints)_mm256_cvtepi16_epi32((__m128i)narrow);
}

ALWAYS_INLINE floats mul_add(floats a, floats b, floats c)
{
    return _mm256_fmadd_ps(a, b, c);
}
#endif

#endif
