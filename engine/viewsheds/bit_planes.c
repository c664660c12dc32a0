#include "engine/viewsheds/bit_planes.h"

#include "storage/base/array.h"

#define EACH_BYTE 0x0101010101010101U

_Static_assert(HYPSO_HIDDEN == 0 && HYPSO_VISIBLE == 1 && HYPSO_NO_DATA == 255,
               "a sample's lowest and highest bits tell which it is");

/* The lowest bits of eight bytes, side by side. */
static uint64_t gather_bits(uint64_t bytes)
{
    return (bytes & EACH_BYTE) * 0x0102040810204080U >> 56;
}

static uint64_t scatter_bits(uint64_t bits)
{
    return (((bits & 0xff) * EACH_BYTE & 0x8040201008040201U) + 0x7f * EACH_BYTE) >> 7 & EACH_BYTE;
}

static uint64_t gather_word(const uint8_t *samples, bool no_data)
{
    uint64_t word = 0;
    for (size_t i = 0; i < 64; i += 8) {
        uint64_t bytes;
        memcpy(&bytes, samples + i, sizeof bytes);
        word |= gather_bits(no_data ? bytes >> 7 : bytes & ~(bytes >> 7)) << i;
    }
    return word;
}

static inline bool gather_plane(const hypso_tile *tile, bool no_data, struct plane *plane)
{
    const uint8_t *samples = tile->samples;
    uint64_t alike = samples[0] == (no_data ? HYPSO_NO_DATA : HYPSO_VISIBLE) ? UINT64_MAX : 0;
    uint64_t any = 0;
    *plane = (struct plane){0};
    for (size_t row = 0; row < tile->rows; row++)
        for (size_t column = 0; column < tile->columns; column += 64) {
            size_t post = row * HYPSO_TILE_SIDE + column;
            uint64_t word = tile->uniform ? alike : gather_word(samples + post, no_data);
            word &= UINT64_MAX >> (64 - MIN(tile->columns - column, 64));
            plane->words[post / 64] = word;
            any |= word;
        }
    return any != 0;
}

bool planes_of_tile(const hypso_tile *tile, struct plane *visible, struct plane *no_data)
{
    if (no_data)
        gather_plane(tile, true, no_data);
    return gather_plane(tile, false, visible);
}

void planes_to_samples(const struct plane *visible, const struct plane *no_data, uint8_t *samples)
{
    for (size_t word = 0; word < PLANE_WORDS; word++, samples += 64) {
        const uint64_t seen = visible->words[word], lacking = no_data->words[word];
        if (seen == 0 && (lacking == 0 || lacking == UINT64_MAX)) {
            memset(samples, lacking ? HYPSO_NO_DATA : HYPSO_HIDDEN, 64);
            continue;
        }
        for (size_t i = 0; i < 64; i += 8) {
            const uint64_t bytes =
                scatter_bits(seen >> i) | scatter_bits(lacking >> i) * HYPSO_NO_DATA;
            memcpy(samples + i, &bytes, sizeof bytes);
        }
    }
}

bool plane_shift(const struct plane *plane, int east, int south, struct plane *moved)
{
    /* Each row is read from between two rows of zeros. */
    uint64_t padded[3 * ROW_WORDS + 1] = {0};
    const uint64_t *first = padded + (HYPSO_TILE_SIDE - east) / 64;
    int bits = (HYPSO_TILE_SIDE - east) % 64;
    uint64_t any = 0;
    *moved = (struct plane){0};
    for (int row = MAX(south, 0); row < HYPSO_TILE_SIDE + MIN(south, 0); row++) {
        memcpy(padded + ROW_WORDS, plane->words + (row - south) * ROW_WORDS,
               ROW_WORDS * sizeof *padded);
        for (int i = 0; i < ROW_WORDS; i++) {
            uint64_t word = first[i] >> bits | first[i + 1] << 1 << (63 - bits);
            moved->words[row * ROW_WORDS + i] = word;
            any |= word;
        }
    }
    return any != 0;
}

static hypso_status grow(struct tally *tally, size_t count, hypso_error *error)
{
    if (count > MAX_TALLY_PLANES)
        return FAIL(error, HYPSO_ERROR_LIMIT, "a count is past 32 bits");
    struct plane *planes = realloc(tally->planes, count * sizeof *planes);
    if (!planes)
        return FAIL_MEMORY(error);
    memset(planes + tally->count, 0, (count - tally->count) * sizeof *planes);
    *tally = (struct tally){planes, count};
    return HYPSO_OK;
}

/* Leaves the carries in `marks`, and returns whether there are any. */
static bool half_add(uint64_t *restrict sums, uint64_t *restrict marks)
{
    uint64_t any = 0;
    for (size_t i = 0; i < PLANE_WORDS; i++) {
        uint64_t carry = sums[i] & marks[i];
        sums[i] ^= marks[i];
        marks[i] = carry;
        any |= carry;
    }
    return any != 0;
}

hypso_status tally_add(struct tally *tally, struct plane *marks, size_t weight, hypso_error *error)
{
    for (;; weight++) {
        if (weight >= tally->count)
            TRY(grow(tally, weight + 1, error));
        if (!half_add(tally->planes[weight].words, marks->words))
            return HYPSO_OK;
    }
}

void tally_read_row(const struct tally *tally, size_t column, size_t row, size_t columns,
                    uint32_t *counts)
{
    uint32_t whole[HYPSO_TILE_SIDE] = {0};
    for (size_t low = 0; low < tally->count; low += 8) {
        /* Eight planes make one byte of each count. */
        uint64_t bytes[HYPSO_TILE_SIDE / 8] = {0};
        for (size_t plane = low; plane < MIN(low + 8, tally->count); plane++) {
            const uint64_t *words = tally->planes[plane].words + row * ROW_WORDS;
            for (size_t i = 0; i < COUNT_OF(bytes); i++)
                bytes[i] |= scatter_bits(words[i / 8] >> i % 8 * 8) << (plane - low);
        }
        for (size_t i = 0; i < HYPSO_TILE_SIDE; i++)
            whole[i] |= (uint32_t)((const uint8_t *)bytes)[i] << low;
    }
    memcpy(counts, whole + column, columns * sizeof *counts);
}

void put_tally(struct buffer *out, const struct tally *tally)
{
    put_u8(out, (uint8_t)tally->count);
    for (const struct plane *plane = tally->planes; plane < tally->planes + tally->count; plane++) {
        uint64_t present[PLANE_WORDS / 64] = {0};
        uint64_t words[PLANE_WORDS];
        size_t count = 0;
        for (size_t i = 0; i < PLANE_WORDS; i++) {
            words[count] = plane->words[i];
            count += plane->words[i] != 0;
            present[i / 64] |= (uint64_t)(plane->words[i] != 0) << i % 64;
        }
        put_bytes(out, present, sizeof present);
        put_bytes(out, words, count * sizeof *words);
    }
}

hypso_status take_tally(struct scanner *in, struct tally *sum, hypso_error *error)
{
    size_t count = take_u8(in);
    in->failed |= count > MAX_TALLY_PLANES;
    for (size_t weight = 0; weight < count && !in->failed; weight++) {
        uint64_t present[PLANE_WORDS / 64];
        take_into(in, present, sizeof present);
        struct plane marks = {0};
        for (size_t i = 0; i < COUNT_OF(present); i++)
            for (uint64_t left = present[i]; left; left &= left - 1)
                marks.words[i * 64 + (size_t)__builtin_ctzll(left)] = take_u64(in);
        TRY(tally_add(sum, &marks, weight, error));
    }
    return HYPSO_OK;
}
