/* The vectors of lanes.h, at the CPU level for which this file is compiled. */
#ifndef STORAGE_BASE_LANE_TYPES_H
#define STORAGE_BASE_LANE_TYPES_H

#include "storage/base/cpu.h"

#include <stdbool.h>
#include <stdint.h>

/* These vectors never cross a call, so their calling convention is of no concern. */
#pragma GCC diagnostic ignored "-Wpsabi"

#if defined(__AVX512F__)
#define KERNEL(name) name##_avx512
#elif defined(__AVX2__)
#define KERNEL(name) name##_avx2
#else
#define KERNEL(name) name##_portable
#endif

/* A source whose data come in eights defines EIGHT_LANES first. */
#if defined(__AVX512F__) && !defined(EIGHT_LANES)
#define LANES 16
#define LANE_NUMBERS ((ints){0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15})
#else
#define LANES 8
#define LANE_NUMBERS ((ints){0, 1, 2, 3, 4, 5, 6, 7})
#endif

typedef float floats __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef int32_t ints __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef int16_t shorts __attribute__((vector_size(2 * LANES), aligned(2), may_alias));

/* A truth for each lane. Of C's operators, only & | and ~ apply. */
#if LANES == 16
typedef uint16_t truths;
#else
typedef ints truths;
#endif

#define FLOATS_AT(address) (*(floats *)(address))
#define INTS_AT(address) (*(ints *)(address))

#endif
