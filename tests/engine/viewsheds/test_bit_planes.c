/* Bit planes against plain arrays. */
#include "engine/viewsheds/bit_planes.h"
#include "tests/support/fixture.h"

#include <stdlib.h>

enum { SIDE = HYPSO_TILE_SIDE };

static bool bit_at(const struct plane *plane, int column, int row)
{
    return column >= 0 && column < SIDE && row >= 0 && row < SIDE &&
           plane->words[(row * SIDE + column) / 64] >> column % 64 & 1;
}

static void fill_plane(struct plane *plane, uint64_t *seed)
{
    for (size_t i = 0; i < PLANE_WORDS; i++)
        plane->words[i] = random_below(seed, 4) ? random_bits(seed) : 0;
}

static void tiles_survive_and_lose_their_padding(void **state)
{
    (void)state;
    static const uint8_t values[] = {HYPSO_HIDDEN, HYPSO_VISIBLE, HYPSO_NO_DATA};
    static uint8_t samples[HYPSO_TILE_POSTS];
    static uint8_t back[HYPSO_TILE_POSTS];
    uint64_t seed = 1;
    for (unsigned columns = 1; columns <= SIDE; columns += 51) {
        for (size_t i = 0; i < HYPSO_TILE_POSTS; i++)
            samples[i] = values[random_below(&seed, 3)];
        const hypso_tile tile = {sizeof tile, 0, 0, columns, SIDE + 1 - columns, samples, false, 0};
        struct plane visible;
        struct plane no_data;
        assert_true(planes_of_tile(&tile, &visible, &no_data));
        planes_to_samples(&visible, &no_data, back);
        for (size_t i = 0; i < HYPSO_TILE_POSTS; i++)
            assert_int_equal(back[i],
                             i % SIDE < tile.columns && i / SIDE < tile.rows ? samples[i] : 0);
    }
}

static void shifts_move_every_bit(void **state)
{
    (void)state;
    static const int shifts[] = {-255, -128, -65, -1, 0, 1, 63, 64, 255};
    enum { COUNT = sizeof shifts / sizeof *shifts };
    uint64_t seed = 2;
    for (size_t i = 0; i < COUNT; i++) {
        int east = shifts[i];
        int south = shifts[(i + 3) % COUNT];
        struct plane plane;
        struct plane moved;
        fill_plane(&plane, &seed);
        plane_shift(&plane, east, south, &moved);
        for (int row = 0; row < SIDE; row++)
            for (int column = 0; column < SIDE; column++)
                assert_int_equal(bit_at(&moved, column, row),
                                 bit_at(&plane, column - east, row - south));
    }
}

static void tallies_count_to_32_bits_and_survive_coding(void **state)
{
    (void)state;
    static uint32_t expected[SIDE][SIDE];
    uint64_t seed = 3;
    struct tally tally = {0};
    for (size_t round = 0; round < 40; round++) {
        size_t weight = round % 4 ? (size_t)random_below(&seed, 3) : round * 29 / 36;
        struct plane marks;
        fill_plane(&marks, &seed);
        for (int row = 0; row < SIDE; row++)
            for (int column = 0; column < SIDE; column++)
                expected[row][column] += (uint32_t)bit_at(&marks, column, row) << weight;
        assert_ok(tally_add(&tally, &marks, weight, &failure));
    }
    struct buffer coded = {0};
    put_tally(&coded, &tally);
    struct scanner in = scanner_of(coded.data, coded.size);
    assert_ok(take_tally(&in, &tally, &failure));
    assert_true(scanner_done(&in));
    for (size_t row = 0; row < SIDE; row++) {
        uint32_t counts[SIDE];
        tally_read_row(&tally, row, row, SIDE - row, counts);
        for (size_t column = row; column < SIDE; column++)
            assert_int_equal(counts[column - row], 2 * expected[row][column]);
    }
    in = scanner_of(coded.data, coded.size - 1);
    assert_ok(take_tally(&in, &tally, &failure));
    assert_true(in.failed);
    buffer_free(&coded);
    free(tally.planes);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(tiles_survive_and_lose_their_padding),
        cmocka_unit_test(shifts_move_every_bit),
        cmocka_unit_test(tallies_count_to_32_bits_and_survive_coding),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
