#include "engine/grid/block_kernels.h"

#include "storage/base/array.h"

static void restore_shorts_portable(const uint16_t *residuals, uint16_t base, int16_t *posts)
{
    uint16_t above[BLOCK_SIDE];
    for (size_t x = 0; x < BLOCK_SIDE; x++)
        above[x] = base;
    for (size_t y = 0; y < BLOCK_SIDE; y++) {
        uint16_t rise = 0;
        for (size_t x = 0; x < BLOCK_SIDE; x++) {
            rise += (uint16_t)unzigzag(*residuals++);
            above[x] += rise;
            *posts++ = (int16_t)above[x];
        }
    }
}

static void restore_words_portable(uint64_t *words, uint64_t base)
{
    for (size_t y = 0; y < BLOCK_SIDE; y++) {
        uint64_t rise = 0;
        for (size_t x = 0; x < BLOCK_SIDE; x++, words++) {
            rise += (uint64_t)unzigzag(*words);
            *words = rise + (y ? words[-BLOCK_SIDE] : base);
        }
    }
}

static void copy_posts_portable(const struct block *block, struct block_part part,
                                const struct block_target *target)
{
    size_t step_x = target->transposed ? target->stride : 1;
    size_t step_y = target->transposed ? 1 : target->stride;
    for (size_t y = 0; y < part.height; y++)
        for (size_t x = 0; x < part.width; x++)
            target->out[y * step_y + x * step_x] =
                block_value(block, (part.y + y) * BLOCK_SIDE + part.x + x) * target->scale +
                target->offset;
}

#if CPU_X86
#include <immintrin.h>

TARGET_AVX2 static void restore_shorts_avx2(const uint16_t *residuals, uint16_t base,
                                            int16_t *posts)
{
    enum { LANES = 16, VECTORS = BLOCK_SIDE / LANES };
    const __m256i last_of_half = _mm256_set1_epi16(0x0f0e);
    __m256i above[VECTORS];
    for (size_t i = 0; i < VECTORS; i++)
        above[i] = _mm256_set1_epi16((short)base);
    for (size_t y = 0; y < BLOCK_SIDE; y++) {
        __m256i carried = _mm256_setzero_si256();
        for (size_t i = 0; i < VECTORS; i++, residuals += LANES, posts += LANES) {
            __m256i sum = _mm256_loadu_si256((const __m256i *)residuals);
            sum = _mm256_xor_si256(_mm256_srli_epi16(sum, 1),
                                   _mm256_srai_epi16(_mm256_slli_epi16(sum, 15), 15));
            sum = _mm256_add_epi16(sum, _mm256_slli_si256(sum, 2));
            sum = _mm256_add_epi16(sum, _mm256_slli_si256(sum, 4));
            sum = _mm256_add_epi16(sum, _mm256_slli_si256(sum, 8));
            __m256i totals = _mm256_shuffle_epi8(sum, last_of_half);
            sum = _mm256_add_epi16(sum, _mm256_permute2x128_si256(totals, totals, 0x08));
            above[i] = _mm256_add_epi16(above[i], _mm256_add_epi16(sum, carried));
            _mm256_storeu_si256((__m256i *)posts, above[i]);
            totals = _mm256_add_epi16(totals, _mm256_permute2x128_si256(totals, totals, 0x01));
            carried = _mm256_add_epi16(carried, totals);
        }
    }
}

TARGET_AVX2 static void restore_words_avx2(uint64_t *words, uint64_t base)
{
    const __m256i zero = _mm256_setzero_si256();
    for (size_t y = 0; y < BLOCK_SIDE; y++) {
        __m256i carried = zero;
        for (size_t x = 0; x < BLOCK_SIDE; x += 4, words += 4) {
            __m256i sum = _mm256_loadu_si256((const __m256i *)words);
            __m256i sign = _mm256_sub_epi64(zero, _mm256_and_si256(sum, _mm256_set1_epi64x(1)));
            sum = _mm256_xor_si256(_mm256_srli_epi64(sum, 1), sign);
            sum = _mm256_add_epi64(sum, _mm256_slli_si256(sum, 8));
            sum = _mm256_add_epi64(
                sum, _mm256_blend_epi32(zero, _mm256_permute4x64_epi64(sum, 0x55), 0xf0));
            __m256i above = y ? _mm256_loadu_si256((const __m256i *)(words - BLOCK_SIDE))
                              : _mm256_set1_epi64x((long long)base);
            _mm256_storeu_si256((__m256i *)words,
                                _mm256_add_epi64(_mm256_add_epi64(sum, carried), above));
            carried = _mm256_add_epi64(carried, _mm256_permute4x64_epi64(sum, 0xff));
        }
    }
}

TARGET_AVX2 ALWAYS_INLINE __m256d load_four(const struct block *block, bool is_short, size_t post,
                                            __m256d scale, __m256d offset)
{
    __m256d values;
    if (is_short) {
        __m128i shorts = _mm_loadl_epi64((const __m128i *)(block->shorts + post));
        values = _mm256_cvtepi32_pd(_mm_cvtepi16_epi32(shorts));
        __m256d is_void = _mm256_cmp_pd(values, _mm256_set1_pd(VOID_SHORT), _CMP_EQ_OQ);
        values = _mm256_blendv_pd(values, _mm256_set1_pd(NAN), is_void);
    } else {
        values = _mm256_loadu_pd(block->doubles + post);
    }
    return _mm256_add_pd(_mm256_mul_pd(values, scale), offset);
}

/* Goes in squares of four. The last square of a row or a column overlaps the one before. */
TARGET_AVX2 ALWAYS_INLINE void copy_squares(const struct block *block, bool is_short,
                                            struct block_part part,
                                            const struct block_target *target)
{
    const __m256d scale = _mm256_set1_pd(target->scale);
    const __m256d offset = _mm256_set1_pd(target->offset);
    const size_t stride = target->stride;
    for (size_t j = 0; j < part.height; j += 4)
        for (size_t i = 0; i < part.width; i += 4) {
            size_t y = MIN(j, part.height - 4);
            size_t x = MIN(i, part.width - 4);
            __m256d rows[4];
            for (size_t k = 0; k < 4; k++)
                rows[k] = load_four(block, is_short, (part.y + y + k) * BLOCK_SIDE + part.x + x,
                                    scale, offset);
            double *out = target->out + y * stride + x;
            if (target->transposed) {
                __m256d even_top = _mm256_unpacklo_pd(rows[0], rows[1]);
                __m256d odd_top = _mm256_unpackhi_pd(rows[0], rows[1]);
                __m256d even_bottom = _mm256_unpacklo_pd(rows[2], rows[3]);
                __m256d odd_bottom = _mm256_unpackhi_pd(rows[2], rows[3]);
                rows[0] = _mm256_permute2f128_pd(even_top, even_bottom, 0x20);
                rows[1] = _mm256_permute2f128_pd(odd_top, odd_bottom, 0x20);
                rows[2] = _mm256_permute2f128_pd(even_top, even_bottom, 0x31);
                rows[3] = _mm256_permute2f128_pd(odd_top, odd_bottom, 0x31);
                out = target->out + x * stride + y;
            }
            for (size_t k = 0; k < 4; k++)
                _mm256_storeu_pd(out + k * stride, rows[k]);
        }
}

TARGET_AVX2 static void copy_posts_avx2(const struct block *block, struct block_part part,
                                        const struct block_target *target)
{
    if (part.width < 4 || part.height < 4)
        copy_posts_portable(block, part, target);
    else if (block->is_short)
        copy_squares(block, true, part, target);
    else
        copy_squares(block, false, part, target);
}
#endif

void restore_shorts(enum cpu_level level, const uint16_t *residuals, uint16_t base, int16_t *posts)
{
    CPU_CHOOSE(level, restore_shorts_portable, restore_shorts_avx2)(residuals, base, posts);
}

void restore_words(enum cpu_level level, uint64_t *residuals_then_words, uint64_t base)
{
    CPU_CHOOSE(level, restore_words_portable, restore_words_avx2)(residuals_then_words, base);
}

void copy_posts(enum cpu_level level, const struct block *block, struct block_part part,
                const struct block_target *target)
{
    if (target->floats)
        CPU_KERNEL(level, copy_floats)(block, part, target);
    else
        CPU_CHOOSE(level, copy_posts_portable, copy_posts_avx2)(block, part, target);
}
