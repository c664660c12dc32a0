/* Choosing vector kernels at run time. */
#ifndef STORAGE_BASE_CPU_H
#define STORAGE_BASE_CPU_H

#ifdef __x86_64__
#define CPU_X86 1
#define TARGET_AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))
#define CPU_CHOOSE(level, portable, avx2) ((level) >= CPU_AVX2 ? (avx2) : (portable))
#define CPU_KERNEL(level, name) \
    ((level) >= CPU_AVX512 ? name##_avx512 : CPU_CHOOSE(level, name##_portable, name##_avx2))
#else
#define CPU_X86 0
#define CPU_CHOOSE(level, portable, avx2) ((void)(level), (portable))
#define CPU_KERNEL(level, name) ((void)(level), name##_portable)
#endif

/* Declares a function of `kernel_sources` (see lanes.h), whose forms CPU_KERNEL() chooses among. */
#define KERNEL_TWINS(type, name) type name##_portable, name##_avx2, name##_avx512

/* The floats in the widest level's vectors. */
enum { MAX_LANES = 16 };

#define ALWAYS_INLINE static inline __attribute__((always_inline))

enum cpu_level { CPU_PORTABLE, CPU_AVX2, CPU_AVX512 };

static inline enum cpu_level cpu_level(void)
{
#if CPU_X86
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi2") ||
        !__builtin_cpu_supports("fma"))
        return CPU_PORTABLE;
    /* VBMI2 is not used. It tells the processors that keep their clock under AVX-512. */
    return __builtin_cpu_supports("avx512vbmi2") && __builtin_cpu_supports("avx512vl") &&
                   __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw")
               ? CPU_AVX512
               : CPU_AVX2;
#else
    return CPU_PORTABLE;
#endif
}

#endif
