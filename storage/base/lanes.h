/* Eight floats side by side, for the sources in `kernel_sources`. Each of those is compiled once
 * for every CPU level, and names its functions with KERNEL(). Every level gives the same bits.
 *
 * Arithmetic uses C's operators. The portable forms of the rest go by halves of four lanes, which
 * compilers map to NEON or SSE2. */
#ifndef STORAGE_BASE_LANES_H
#define STORAGE_BASE_LANES_H

#include "storage/base/cpu.h"

#include <stdbool.h>
#include <stdint.h>

/* These vectors never cross a call, so their calling convention is of no concern. */
#pragma GCC diagnostic ignored "-Wpsabi"

enum { LANES = 8 };

typedef float floats __attribute__((vector_size(32), aligned(4), may_alias));
/* As a truth, a lane has all of its bits set or none. */
typedef int32_t ints __attribute__((vector_size(32), aligned(4), may_alias));
typedef int16_t shorts __attribute__((vector_size(16), aligned(2), may_alias));

#define FLOATS_AT(address) (*(floats *)(address))
#define INTS_AT(address) (*(ints *)(address))
#define LANE_NUMBERS ((ints){0, 1, 2, 3, 4, 5, 6, 7})

ALWAYS_INLINE floats each(float value)
{
    return (floats){value, value, value, value, value, value, value, value};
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

/* NaN where `truth` is false. */
ALWAYS_INLINE floats only_where(ints truth, floats x)
{
    return (floats)((ints)x | ~truth);
}

#ifdef __AVX2__
#include <immintrin.h>

#define KERNEL(name) name##_avx2

ALWAYS_INLINE ints is_above(floats a, floats b)
{
    return a > b;
}

ALWAYS_INLINE ints is_at_least(floats a, floats b)
{
    return a >= b;
}

ALWAYS_INLINE floats where(ints truth, floats yes, floats no)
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

ALWAYS_INLINE unsigned true_lanes(ints truth)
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

#else
#ifdef __aarch64__
#include <arm_neon.h>
#endif

#define KERNEL(name) name##_portable

typedef float four_floats __attribute__((vector_size(16)));
typedef int32_t four_ints __attribute__((vector_size(16)));

union lane_halves {
    floats all;
    ints all_ints;
    four_floats half[2];
    four_ints half_ints[2];
};

ALWAYS_INLINE ints is_above(floats a, floats b)
{
    const union lane_halves x = {a}, y = {b};
    return (union lane_halves){.half_ints = {x.half[0] > y.half[0], x.half[1] > y.half[1]}}
        .all_ints;
}

ALWAYS_INLINE ints is_at_least(floats a, floats b)
{
    const union lane_halves x = {a}, y = {b};
    return (union lane_halves){.half_ints = {x.half[0] >= y.half[0], x.half[1] >= y.half[1]}}
        .all_ints;
}

ALWAYS_INLINE floats where(ints truth, floats yes, floats no)
{
    return (floats)((truth & (ints)yes) | (~truth & (ints)no));
}

/* These two give `b` where either is NaN. */
ALWAYS_INLINE floats higher(floats a, floats b)
{
    return where(is_above(a, b), a, b);
}

ALWAYS_INLINE floats lower(floats a, floats b)
{
    return where(is_above(b, a), a, b);
}

/* Lane i is lane `lanes[i]` of `from`, which must be one of the eight. */
ALWAYS_INLINE floats pick(floats from, ints lanes)
{
#ifdef __aarch64__
    const union lane_halves x = {from}, bytes = {.all_ints = lanes * 0x04040404 + 0x03020100};
    const uint8x16x2_t table = {{(uint8x16_t)x.half[0], (uint8x16_t)x.half[1]}};
    return (union lane_halves){
        .half = {(four_floats)vqtbl2q_u8(table, (uint8x16_t)bytes.half_ints[0]),
                 (four_floats)vqtbl2q_u8(table, (uint8x16_t)bytes.half_ints[1])}}
        .all;
#else
    return (union lane_halves){
        .half = {{from[lanes[0]], from[lanes[1]], from[lanes[2]], from[lanes[3]]},
                 {from[lanes[4]], from[lanes[5]], from[lanes[6]], from[lanes[7]]}}}
        .all;
#endif
}

/* A bit for each. */
ALWAYS_INLINE unsigned true_lanes(ints truth)
{
    const union lane_halves bits = {.all_ints = truth & (ints){1, 2, 4, 8, 16, 32, 64, 128}};
    const four_ints both = bits.half_ints[0] | bits.half_ints[1];
    return (unsigned)(both[0] | both[1] | both[2] | both[3]);
}

/* The floats at `places`, and those after them. */
ALWAYS_INLINE void gather_pairs(const float *from, ints places, floats *first, floats *second)
{
    float pairs[2][LANES];
    for (int lane = 0; lane < LANES; lane++) {
        pairs[0][lane] = from[places[lane]];
        pairs[1][lane] = from[places[lane] + 1];
    }
    *first = FLOATS_AT(pairs[0]);
    *second = FLOATS_AT(pairs[1]);
}

ALWAYS_INLINE ints widen(shorts narrow)
{
    return __builtin_convertvector(narrow, ints);
}
#endif

ALWAYS_INLINE ints is_number(floats x)
{
    return is_at_least(x, x);
}

/* These three fold all lanes into one value. The first two take no NaN. */
ALWAYS_INLINE float highest_lane(floats x)
{
    x = higher(x, (floats){x[4], x[5], x[6], x[7], x[0], x[1], x[2], x[3]});
    x = higher(x, (floats){x[2], x[3], x[0], x[1], x[6], x[7], x[4], x[5]});
    return x[0] > x[1] ? x[0] : x[1];
}

ALWAYS_INLINE float lowest_lane(floats x)
{
    return -highest_lane(-x);
}

ALWAYS_INLINE uint32_t bits_of_all_lanes(ints x)
{
    x |= (ints){x[4], x[5], x[6], x[7], x[0], x[1], x[2], x[3]};
    x |= (ints){x[2], x[3], x[0], x[1], x[6], x[7], x[4], x[5]};
    return (uint32_t)(x[0] | x[1]);
}

#endif
