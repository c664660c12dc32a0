#include "tests/support/fixture.h"

#include "storage/base/array.h"
#include "tools/io/raster/run_deflate.h"

#include <stdlib.h>
#include <string.h>
#include <zlib.h>

enum { MAX_BYTES = 3000 };

/* False if it does not fit. The room is on the heap, for ASan to guard. */
static bool zlib_restores(enum run_data data, const void *bytes, size_t size, size_t room)
{
    uint8_t *packed = malloc(room), restored[MAX_BYTES];
    struct run_code code;
    run_code_init(&code, data);
    const size_t packed_size = data == RUNS_OF_BYTES
                                   ? deflate_runs(&code, bytes, size, packed, room)
                                   : deflate_steps(&code, bytes, size / 2, packed, room);
    uLongf restored_size = sizeof restored;
    assert_true(packed_size <= room);
    if (packed_size > 0) {
        assert_int_equal(uncompress(restored, &restored_size, packed, packed_size), Z_OK);
        assert_int_equal(restored_size, size);
        assert_memory_equal(restored, bytes, size);
    }
    free(packed);
    return packed_size > 0;
}

static void every_length_and_value_comes_back(void **state)
{
    (void)state;
    uint8_t bytes[MAX_BYTES];
    for (size_t size = 1; size < 800; size++) {
        memset(bytes, (int)(size % 256), size);
        assert_true(zlib_restores(RUNS_OF_BYTES, bytes, size, 272));
    }
}

static void random_runs_come_back_or_do_not_fit(void **state)
{
    (void)state;
    uint64_t seed = 1;
    uint8_t bytes[MAX_BYTES], value = 0;
    int fitted = 0;
    for (int round = 1; round <= 500; round++) {
        for (size_t i = 0; i < sizeof bytes; i++)
            bytes[i] = value = random_below(&seed, round)
                                   ? value
                                   : (uint8_t)(random_bits(&seed) & (round % 2 ? 1 : 255));
        assert_true(zlib_restores(RUNS_OF_BYTES, bytes, sizeof bytes, 3 * sizeof bytes));
        fitted +=
            zlib_restores(RUNS_OF_BYTES, bytes, sizeof bytes, 1 + (size_t)random_below(&seed, 600));
    }
    assert_in_range(fitted, 50, 450);
}

static void steps_come_back_or_do_not_fit(void **state)
{
    (void)state;
    uint64_t seed = 2;
    uint16_t steps[MAX_BYTES / 2];
    int fitted = 0;
    for (int round = 1; round <= 600; round++) {
        const size_t count = 1 + (size_t)random_below(&seed, COUNT_OF(steps));
        const int64_t most = round % 3 ? 20 : 1 << 15;
        for (size_t i = 0; i < count; i++)
            steps[i] = random_below(&seed, 1 + round * round / 1000)
                           ? 0
                           : (uint16_t)(random_below(&seed, 2 * most) - most);
        assert_true(zlib_restores(RUNS_OF_STEPS, steps, 2 * count, 8 * count + 1000));
        fitted +=
            zlib_restores(RUNS_OF_STEPS, steps, 2 * count, 1 + (size_t)random_below(&seed, 1200));
    }
    assert_in_range(fitted, 50, 550);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_length_and_value_comes_back),
                                       cmocka_unit_test(random_runs_come_back_or_do_not_fit),
                                       cmocka_unit_test(steps_come_back_or_do_not_fit)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
