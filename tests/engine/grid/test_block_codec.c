#include "tests/support/fixture.h"

#include "engine/grid/block_codec.h"
#include "engine/grid/block_kernels.h"

#include <string.h>

enum { KINDS = 10 };

static double value_of_kind(int kind, double smooth, uint64_t *seed)
{
    switch (kind) {
    case 0:
        return 7;
    case 1:
        return round(smooth) + 0.0;
    case 2:
        return (double)(random_below(seed, 65535) - 32767);
    case 3:
        return (double)(random_below(seed, 65536) - 32768);
    case 4:
        return round(smooth * 1e5);
    case 5:
        return (float)(round(smooth * 100) / 100);
    case 6:
        return round(smooth * 1000) / 1000;
    case 7:
        return (float)smooth;
    case 8:
        return random_below(seed, 2) ? -0.0 : 0.0;
    default:
        return ldexp(random_between(seed, -1, 1), (int)random_below(seed, 2000) - 1000);
    }
}

static void check_round_trip(const double *values, struct compressor *compressor)
{
    static struct block block;
    struct block_summary summary;
    struct buffer coded = {0};
    block.is_short = false;
    memcpy(block.doubles, values, sizeof block.doubles);
    block_narrow(&block);
    block_summarize(&block, &summary);
    block_encode(&block, &summary, compressor, &coded);
    assert_true(coded.size <= UINT16_MAX);
    for (enum cpu_level level = CPU_PORTABLE; level <= cpu_level(); level++) {
        struct scanner in = scanner_of(coded.data, coded.size);
        assert_ok(block_decode(&in, level, compressor, &block, &failure));
        assert_true(scanner_done(&in));
        for (size_t i = 0; i < BLOCK_POSTS; i++) {
            const double value = block_value(&block, i);
            const size_t square = i / BLOCK_SIDE / 16 * PEAKS_ACROSS + i % BLOCK_SIDE / 16;
            if (isnan(values[i])
                    ? !isnan(value)
                    : value != values[i] || !signbit(value) != !signbit(values[i]) ||
                          value < summary.lowest || value > block_peak(&summary, square))
                fail_msg("post %zu was %a and is %a", i, values[i], value);
        }
    }
    struct scanner cut = scanner_of(coded.data, coded.size - 1);
    assert_ok(block_decode(&cut, CPU_PORTABLE, compressor, &block, &failure));
    assert_false(scanner_done(&cut));
    buffer_free(&coded);
}

static void every_kind_of_value_comes_back_bit_for_bit(void **state)
{
    (void)state;
    uint64_t seed = 1;
    struct compressor compressor = {0};
    for (int round = 0; round < 6 * KINDS; round++) {
        hypso_raster terrain = make_terrain(
            (struct terrain){square_lattice(BLOCK_SIDE, BLOCK_SIDE, 1), seed, round % 4 * 200,
                             round % 7 * round % 5 * 3, round / KINDS % 3 * 0.3, false});
        double *values = terrain.samples;
        for (size_t i = 0; i < BLOCK_POSTS; i++)
            values[i] =
                isnan(values[i]) ? NAN : value_of_kind(round % KINDS, values[i] - 150, &seed);
        check_round_trip(values, &compressor);
        hypso_raster_free(&terrain);
    }
    compressor_free(&compressor);
}

static void copying_kernels_agree(void **state)
{
    (void)state;
    static struct block block;
    static double plain[BLOCK_POSTS], fast[BLOCK_POSTS];
    uint64_t seed = 2;
    block.is_short = true;
    for (size_t i = 0; i < BLOCK_POSTS; i++)
        block.shorts[i] = (int16_t)(i % 9 ? random_below(&seed, 9000) - 400 : VOID_SHORT);
    for (int round = 0; round < 100; round++) {
        if (round == 50)
            block_widen(&block);
        struct block_part part = {(unsigned)random_below(&seed, BLOCK_SIDE),
                                  (unsigned)random_below(&seed, BLOCK_SIDE), 0, 0};
        part.width = 1 + (unsigned)random_below(&seed, BLOCK_SIDE - part.x);
        part.height = 1 + (unsigned)random_below(&seed, BLOCK_SIDE - part.y);
        copy_posts(CPU_PORTABLE, &block, part,
                   &(struct block_target){plain, BLOCK_SIDE, round % 2, 0.3, 5, NULL, 0});
        copy_posts(cpu_level(), &block, part,
                   &(struct block_target){fast, BLOCK_SIDE, round % 2, 0.3, 5, NULL, 0});
        for (size_t i = 0; i < BLOCK_POSTS; i++)
            if (plain[i] != fast[i] && !(isnan(plain[i]) && isnan(fast[i])))
                fail_msg("round %d differs at %zu", round, i);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_kind_of_value_comes_back_bit_for_bit),
        cmocka_unit_test(copying_kernels_agree),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
