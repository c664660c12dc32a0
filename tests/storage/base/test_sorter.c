#include "storage/base/sorter.h"
#include "storage/store.h"
#include "tests/support/fixture.h"

enum { RECORDS = 40000 };

static uint64_t key_of(uint64_t number)
{
    return random_bits(&number) % 997 * 0x0041000300050007U;
}

static size_t size_of(uint64_t number, size_t fixed)
{
    return fixed ? fixed : sizeof number + (number % 1000 ? number % 13 : 9000);
}

static void records_come_out_in_order_whatever_the_memory(void **state)
{
    (void)state;
    static const size_t MEMORIES[] = {1 << 14, 1 << 19, 1 << 26};
    static uint8_t bytes[10000];
    struct fixture fixture;
    fixture_open(&fixture, 1, 0);
    for (size_t turn = 0; turn < 2 * COUNT_OF(MEMORIES); turn++) {
        const size_t fixed = turn % 2 * 16;
        struct sorter sorter;
        sorter_init(&sorter, fixture.store->path, MEMORIES[turn / 2], fixed);
        for (uint64_t number = 0; number < RECORDS; number++)
            assert_ok(sorter_add(&sorter, key_of(number), memcpy(bytes, &number, sizeof number),
                                 size_of(number, fixed), &failure));
        struct keyed last = {0, 0};
        struct sorted record;
        for (size_t taken = 0; taken < RECORDS; taken++) {
            assert_ok(sorter_next(&sorter, &record, &failure));
            assert_non_null(record.data);
            uint64_t number;
            memcpy(&number, record.data, sizeof number);
            assert_true(record.key == key_of(number) && record.size == size_of(number, fixed));
            assert_true(taken == 0 || record.key > last.key ||
                        (record.key == last.key && number > last.value));
            last = (struct keyed){record.key, number};
        }
        assert_ok(sorter_next(&sorter, &record, &failure));
        assert_null(record.data);
        sorter_clear(&sorter);
    }
    fixture_close(&fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(records_come_out_in_order_whatever_the_memory)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
