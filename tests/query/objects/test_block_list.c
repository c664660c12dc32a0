/* Sivan's Table 4.2. At 40 dimensions our copy of it reads 1.081e29, which is one digit off. */
#include "query/objects/block_list.h"
#include "storage/base/array.h"
#include "tests/support/fixture.h"

#include <math.h>

static const struct {
    unsigned dimensions, core;
    double expanded, sphere;
} TABLE[] = {
    {1, 1, 2, 2.00},
    {2, 2, 12, 6.28},
    {3, 3, 56, 21.76},
    {4, 4, 240, 78.95},
    {5, 6, 1152, 294.25},
    {6, 8, 6336, 1116.23},
    {7, 10, 35968, 4287.69},
    {8, 12, 196352, 16624.5},
    {9, 15, 1031168, 64924.6},
    {10, 19, 5384192, 255016},
    {12, 27, 1.569e8, 3.987e6},
    {14, 38, 4.751e9, 6.317e7},
    {16, 50, 1.419e11, 1.010e9},
    {18, 67, 4.296e12, 1.629e10},
    {20, 87, 1.313e14, 2.643e11},
    {25, 156, 6.867e17, 2.854e14},
    {30, 265, 3.665e21, 3.145e17},
    {35, 422, 1.984e25, 3.513e20},
    {40, 648, 1.084e29, 3.963e23},
    {45, 963, 5.975e32, 4.507e26},
    {50, 1394, 3.312e36, 5.156e29},
    {60, 2742, 1.032e44, 6.845e35},
    {70, 5037, 3.261e51, 9.214e41},
    {80, 8779, 1.041e59, 1.253e48},
    {90, 14671, 3.349e66, 1.717e54},
    {100, 23672, 1.084e74, 2.368e60},
};

/* The orders of an entry's numbers, times two signs for each. */
static double blocks_of(const uint8_t *entry, unsigned dimensions)
{
    double blocks = 1;
    for (unsigned i = 0, run = 0; i < dimensions; i++) {
        run = i > 0 && entry[i] == entry[i - 1] ? run + 1 : 1;
        blocks = blocks * 2 * (i + 1) / run;
    }
    return blocks;
}

static void the_table_is_reproduced(void **state)
{
    (void)state;
    for (size_t row = 0; row < COUNT_OF(TABLE); row++) {
        unsigned d = TABLE[row].dimensions;
        struct buffer core = {0};
        assert_ok(core_list(d, &core, &failure));
        assert_int_equal(core.size / d, TABLE[row].core);
        double expanded = 0;
        for (size_t at = 0; at < core.size; at += d)
            expanded += blocks_of(core.data + at, d);
        /* The table keeps four digits from 12 dimensions on. */
        assert_near(expanded, TABLE[row].expanded, d > 10 ? 1e-3 * expanded : 0);
        double sphere = pow(M_PI * d, d / 2.0) / tgamma(d / 2.0 + 1);
        assert_near(sphere, TABLE[row].sphere, 1e-3 * sphere);
        buffer_free(&core);
    }
}

struct census {
    unsigned dimensions, last_sum;
    size_t count;
    uint8_t *seen; /* a bit for each block within three of the vertex */
};

static hypso_status count_block(void *context, const int *offsets, hypso_error *error)
{
    (void)error;
    struct census *census = context;
    unsigned sum = 0;
    size_t place = 0;
    for (unsigned axis = 0; axis < census->dimensions; axis++) {
        int gap = offsets[axis] < 0 ? -offsets[axis] - 1 : offsets[axis];
        sum += (unsigned)(gap * gap);
        place = 6 * place + (size_t)(offsets[axis] + 3);
    }
    assert_in_range(sum, census->last_sum, census->dimensions - 1);
    assert_false(census->seen[place / 8] >> place % 8 & 1);
    census->seen[place / 8] |= (uint8_t)(1U << place % 8);
    census->last_sum = sum;
    census->count++;
    return HYPSO_OK;
}

static void expansion_gives_each_block_once_and_nearest_first(void **state)
{
    (void)state;
    for (unsigned d = 1; d <= HYPSO_MOST_DIMENSIONS; d++) {
        struct buffer core = {0};
        struct census census = {.dimensions = d, .seen = calloc((size_t)pow(6, d) / 8 + 1, 1)};
        assert_ok(core_list(d, &core, &failure));
        for (size_t at = 0; at < core.size; at += d)
            assert_ok(expand_entry(core.data + at, d, count_block, &census, &failure));
        assert_int_equal(census.count, (size_t)TABLE[d - 1].expanded);
        free(census.seen);
        buffer_free(&core);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_table_is_reproduced),
        cmocka_unit_test(expansion_gives_each_block_once_and_nearest_first),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
