/* The operations of lanes.h by halves of four lanes, which compilers map to NEON or SSE2. The
 * comments here hold for every level. */
#ifndef STORAGE_BASE_LANES_PORTABLE_H
#define STORAGE_BASE_LANES_PORTABLE_H

#include "storage/base/lane_types.h"

#ifndef __AVX2__
#ifdef __aarch64__
#include <arm_neon.h>
#endif

typedef float four_floats __attribute__((vector_size(16)));
typedef int32_t four_ints __attribute__((vector_size(16)));

union lane_halves {
    floats all;
    ints all_ints;
    four_floats half[2];
    four_ints half_ints[2];
};

ALWAYS_INLINE truths is_above(floats a, floats b)
{
    const union lane_halves x = {a}, y = {b};
    return (union lane_halves){.half_ints = {x.half[0] > y.half[0], x.half[1] > y.half[1]}}
        .all_ints;
}

ALWAYS_INLINE truths is_at_least(floats a, floats b)
{
    const union lane_halves x = {a}, y = {b};
    return (union lane_halves){.half_ints = {x.half[0] >= y.half[0], x.half[1] >= y.half[1]}}
        .all_ints;
}

ALWAYS_INLINE floats where(truths truth, floats yes, floats no)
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

/* Lane i is lane `lanes[i]` of `from`, which must be one of them. */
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
ALWAYS_INLINE unsigned true_lanes(truths truth)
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

/* a * b + c, rounded once or twice by the level. Only for work that allows for either. */
ALWAYS_INLINE floats mul_add(floats a, floats b, floats c)
{
    return a * b + c;
}
#endif

#endif
