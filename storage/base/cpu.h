/* Choosing vector kernels at run time. */
#ifndef STORAGE_BASE_CPU_H
#define STORAGE_BASE_CPU_H

#ifdef __x86_64__
#define CPU_X86 1
#define TARGET_AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))
#define CPU_CHOOSE(level, portable, avx2) ((level) >= CPU_AVX2 ? (avx2) : (portable))
#else
#define CPU_X86 0
#define CPU_CHOOSE(level, portable, avx2) ((void)(level), (portable))
#endif

#define ALWAYS_INLINE static inline __attribute__((always_inline))

enum cpu_level { CPU_PORTABLE, CPU_AVX2 };

static inline enum cpu_level cpu_level(void)
{
#if CPU_X86
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2") ? CPU_AVX2
                                                                            : CPU_PORTABLE;
#else
    return CPU_PORTABLE;
#endif
}

#endif
