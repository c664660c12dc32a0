#include "storage/base/block_pool.h"
#include "storage/base/hash_map.h"
#include "storage/base/heap.h"
#include "tests/support/fixture.h"

struct entry {
    uint64_t key[3], value;
};

static void a_hash_map_keeps_its_entries_when_it_spills(void **state)
{
    (void)state;
    enum { KEYS = 20000 };
    struct fixture fixture;
    fixture_open(&fixture, 1, 0);
    HASH_MAP(struct entry) map = {.table.memory.heap_limit = 1 << 16};
    static uint64_t plain[KEYS];
    uint64_t seed = 7;
    for (uint64_t step = 1; step < 5 * KEYS; step++) {
        const uint64_t which = (uint64_t)random_below(&seed, KEYS);
        const uint64_t key[] = {which % 7, which / 7 % 50, which / 350};
        assert_ok(HASH_RESERVE(&map, 1, &failure));
        struct entry *entry = HASH_ADD(&map, key);
        assert_int_equal(entry->value, plain[which]);
        plain[which] = entry->value ? 0 : step;
        if (entry->value)
            HASH_REMOVE(&map, entry);
        else
            entry->value = step;
    }
    assert_true(map.table.memory.is_mapped);
    HASH_FREE(&map);
    fixture_close(&fixture);
}

static bool is_less(const void *a, const void *b)
{
    return *(const int *)a < *(const int *)b;
}

static void a_heap_gives_its_least_item(void **state)
{
    (void)state;
    enum { VALUES = 100 };
    ARRAY(int) heap = {0};
    unsigned held[VALUES] = {0};
    uint64_t seed = 3;
    for (int step = 0; step < 3000 || heap.count > 0; step++) {
        int value = (int)random_below(&seed, VALUES);
        if (heap.count == 0 || (step < 3000 && random_below(&seed, 3))) {
            assert_ok(HEAP_PUSH(&heap, &value, is_less, &failure));
            held[value]++;
            continue;
        }
        for (value = 0; !held[value];)
            value++;
        assert_int_equal(heap.items[0], value);
        held[value]--;
        HEAP_REMOVE_TOP(&heap, is_less);
    }
    ARRAY_FREE(&heap);
}

static void a_pool_gives_distinct_zeroed_blocks_past_its_limit(void **state)
{
    (void)state;
    enum { BLOCKS = 300, WORDS = 64, ON_HEAP = 10 };
    struct block_pool pool;
    block_pool_open(&pool, WORDS * sizeof(uint64_t), sizeof(uint64_t) * WORDS * ON_HEAP);
    void *held[BLOCKS] = {0};
    uint64_t seed = 3;
    for (size_t step = 0; step < 20 * BLOCKS; step++) {
        const size_t which = (size_t)random_below(&seed, BLOCKS);
        const bool is_new = !held[which];
        if (is_new)
            assert_ok(block_pool_take(&pool, &held[which], &failure));
        uint64_t *words = held[which];
        for (size_t i = 0; i < WORDS; i++) {
            assert_int_equal(words[i], is_new ? 0 : which + 1);
            words[i] = which + 1;
        }
        if (!is_new) {
            block_pool_give(&pool, words);
            held[which] = NULL;
        }
    }
    for (size_t i = 0; i < BLOCKS; i++)
        if (held[i])
            block_pool_give(&pool, held[i]);
    assert_int_equal(pool.heap_blocks_left, ON_HEAP);
    assert_in_range(pool.slabs.count, 1, 5);
    block_pool_close(&pool);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_hash_map_keeps_its_entries_when_it_spills),
        cmocka_unit_test(a_heap_gives_its_least_item),
        cmocka_unit_test(a_pool_gives_distinct_zeroed_blocks_past_its_limit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
