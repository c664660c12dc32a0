#include "query/visibility/grid/result_tiles.h"

#include <string.h>

/* A tile, and the posts in it that are no data. */
struct masking {
    const struct field *field;
    struct post_reader *reader;
    struct rect rect;
    struct plane excluded;

    bool is_any, is_all;
};

/* The bits of one word of a row, for the posts `from` and up to `to`. */
static uint64_t bits_between(int64_t from, int64_t to, int64_t word)
{
    from = MAX(from - word * 64, 0);
    to = MIN(to - word * 64, 64);
    return from < to ? UINT64_MAX << from & UINT64_MAX >> (64 - to) : 0;
}

static bool has_only_a_radius(const struct field *field)
{
    return arc_is_all(field->view.sector) && field->view.min_range.radius == 0;
}

static void exclude(struct masking *masking, struct rect rect)
{
    const int64_t from = rect.west - masking->rect.west, to = rect.east - masking->rect.west;
    for (int64_t word = from / 64; word * 64 < to; word++) {
        const uint64_t bits = bits_between(from, to, word);
        for (int64_t row = rect.north; row < rect.south; row++)
            masking->excluded.words[(row - masking->rect.north) * ROW_WORDS + word] |= bits;
    }
    masking->is_any = true;
    masking->is_all |= memcmp(&rect, &masking->rect, sizeof rect) == 0;
}

/* Distance grows with each column away from the eye, so the radius cuts a row at two posts, which
 * lie near the last row's. */
static void exclude_past_radius(struct masking *masking)
{
    const struct field *field = masking->field;
    const struct rect rect = masking->rect;
    const int64_t middle = (int64_t)CLAMP(ceil(field->eye.x), (double)rect.west, (double)rect.east);
    int64_t west = middle, east = middle;
    for (int64_t row = rect.north; row < rect.south; row++) {
        while (west < middle && !field_reaches(field, west, row))
            west++;
        while (west > rect.west && field_reaches(field, west - 1, row))
            west--;
        while (east > middle && !field_reaches(field, east - 1, row))
            east--;
        while (east < rect.east && field_reaches(field, east, row))
            east++;
        if (west > rect.west)
            exclude(masking, (struct rect){rect.west, row, west, row + 1});
        if (east < rect.east)
            exclude(masking, (struct rect){east, row, rect.east, row + 1});
    }
}

static void exclude_out_of_range(struct masking *masking, struct rect rect)
{
    const struct field *field = masking->field;
    const enum placing placing = field_place(field, rect);
    if (placing == PLACED_OUTSIDE)
        exclude(masking, rect);
    if (placing != PLACED_ACROSS)
        return;
    if (has_only_a_radius(field)) {
        exclude_past_radius(masking);
        return;
    }
    struct rect other = rect;
    if (rect.east - rect.west > rect.south - rect.north)
        rect.east = other.west = (rect.west + rect.east) >> 1;
    else
        rect.south = other.north = (rect.north + rect.south) >> 1;
    exclude_out_of_range(masking, rect);
    exclude_out_of_range(masking, other);
}

static hypso_status exclude_voids_of_block(struct masking *masking, struct rect rect,
                                           hypso_error *error)
{
    double heights[BLOCK_POSTS];
    TRY(posts_read(masking->reader, rect, heights, BLOCK_SIDE, error));
    for (int64_t row = rect.north; row < rect.south; row++)
        for (int64_t column = rect.west; column < rect.east; column++)
            if (isnan(heights[(row - rect.north) * BLOCK_SIDE + column - rect.west]))
                exclude(masking, rect_of_square(column, row, 0));
    return HYPSO_OK;
}

static hypso_status exclude_voids(struct masking *masking, struct rect rect, hypso_error *error)
{
    enum coverage coverage;
    TRY(posts_coverage(masking->reader, rect, &coverage, error));
    if (coverage == COVERAGE_NONE)
        exclude(masking, rect);
    if (coverage != COVERAGE_MIXED)
        return HYPSO_OK;
    const struct rect blocks = rect_coarsen(rect, BLOCK_BITS);
    if (blocks.east - blocks.west == 1 && blocks.south - blocks.north == 1)
        return exclude_voids_of_block(masking, rect, error);
    for (int64_t y = blocks.north; y < blocks.south; y++)
        for (int64_t x = blocks.west; x < blocks.east; x++)
            TRY(exclude_voids(masking, rect_meet(rect, rect_of_square(x, y, BLOCK_BITS)), error));
    return HYPSO_OK;
}

/* Distance grows both ways from the eye's column, so the posts within the radius are one run. */
static uint64_t within_radius(const struct field *field, int64_t west, int64_t row, uint64_t bits)
{
    while (bits && !field_reaches(field, west + __builtin_ctzll(bits), row))
        bits &= bits - 1;
    while (bits && !field_reaches(field, west + 63 - __builtin_clzll(bits), row))
        bits &= UINT64_MAX >> 1 >> __builtin_clzll(bits);
    return bits;
}

static inline uint32_t count_bits(uint64_t bits)
{
    bits -= bits >> 1 & UINT64_C(0x5555555555555555);
    bits = (bits & UINT64_C(0x3333333333333333)) + (bits >> 2 & UINT64_C(0x3333333333333333));
    return (uint32_t)(((bits + (bits >> 4)) & UINT64_C(0x0f0f0f0f0f0f0f0f)) *
                          UINT64_C(0x0101010101010101) >>
                      56);
}

/* Clears the bits of a tile's posts that are excluded, or outside the result, and counts the rest.
 * With `cuts_radius`, those past the radius go too. */
static struct tile_tally count_seen(const struct field *field, struct rect tile,
                                    const struct plane *excluded, bool cuts_radius,
                                    struct plane *seen)
{
    const struct rect within = rect_meet(tile, field->output);
    uint64_t columns[ROW_WORDS];
    for (int64_t word = 0; word < ROW_WORDS; word++)
        columns[word] = bits_between(within.west - tile.west, within.east - tile.west, word);
    struct tile_tally tally = {0};
    for (int64_t y = 0, row = tile.north; y < HYPSO_TILE_SIDE; y++, row++) {
        uint64_t *bits = seen->words + y * ROW_WORDS;
        if (!(bits[0] | bits[1] | bits[2] | bits[3]))
            continue;
        uint32_t posts = 0;
        for (int64_t word = 0; word < ROW_WORDS; word++) {
            bits[word] &= row >= within.north && row < within.south ? columns[word] : 0;
            if (excluded)
                bits[word] &= ~excluded->words[y * ROW_WORDS + word];
            if (cuts_radius)
                bits[word] = within_radius(field, tile.west + 64 * word, row, bits[word]);
            posts += count_bits(bits[word]);
        }
        tally.posts += posts;
        tally.area += posts > 0 ? posts * field_cell_area(field, row) : 0;
    }
    return tally;
}

static void blank_values(const struct plane *excluded, float *values)
{
    for (size_t y = 0; y < HYPSO_TILE_SIDE; y++)
        for (size_t word = 0; word < ROW_WORDS; word++)
            for (uint64_t bits = excluded->words[y * ROW_WORDS + word]; bits; bits &= bits - 1)
                values[y * HYPSO_TILE_SIDE + word * 64 + (size_t)__builtin_ctzll(bits)] = NAN;
}

void *blank_tiles(hypso_viewshed_output output)
{
    if (output == HYPSO_OUTPUT_VISIBLE) {
        uint8_t *no_data_then_hidden = calloc(2, HYPSO_TILE_POSTS);
        return no_data_then_hidden ? memset(no_data_then_hidden, HYPSO_NO_DATA, HYPSO_TILE_POSTS)
                                   : NULL;
    }
    float *values = malloc(HYPSO_TILE_POSTS * sizeof *values);
    for (size_t i = 0; values && i < HYPSO_TILE_POSTS; i++)
        values[i] = NAN;
    return values;
}

hypso_status fill_result_tile(const struct field *field, struct marks *marks,
                              struct post_reader *reader, const void *blanks, hypso_tile *tile,
                              void *samples, struct tile_tally *tally, hypso_error *error)
{
    const int64_t west = field->output.west + tile->column, north = field->output.north + tile->row;
    const size_t number =
        (size_t)((tile->row >> TILE_BITS) * marks->across + (tile->column >> TILE_BITS));
    struct masking masking = {.field = field,
                              .reader = reader,
                              .rect = {west, north, west + tile->columns, north + tile->rows}};
    exclude_out_of_range(&masking, masking.rect);
    if (!masking.is_all)
        TRY(exclude_voids(&masking, masking.rect, error));
    struct plane seen;
    const bool has_marks = marks_seen(marks, number, &seen);
    *tally = has_marks ? count_seen(field, masking.rect, &masking.excluded, false, &seen)
                       : (struct tile_tally){0};
    const bool is_bytes = field->options.output == HYPSO_OUTPUT_VISIBLE;
    tile->uniform = masking.is_all || (is_bytes ? tally->posts == 0 && !masking.is_any
                                                : !marks_values(marks, number, samples));
    if (tile->uniform)
        tile->samples =
            (const uint8_t *)blanks + (is_bytes && !masking.is_all ? HYPSO_TILE_POSTS : 0);
    else if (is_bytes)
        planes_to_samples(&seen, &masking.excluded, samples);
    else
        blank_values(&masking.excluded, samples);
    marks_release(marks, number);
    return HYPSO_OK;
}

struct tile_tally take_seen_tile(const struct field *field, struct marks *marks, size_t number,
                                 struct rect *tile, struct plane *seen)
{
    const int64_t west = marks->rect.west + (int64_t)number % marks->across * HYPSO_TILE_SIDE;
    const int64_t north = marks->rect.north + (int64_t)number / marks->across * HYPSO_TILE_SIDE;
    *tile = (struct rect){west, north, west + HYPSO_TILE_SIDE, north + HYPSO_TILE_SIDE};
    marks_seen(marks, number, seen);
    marks_release(marks, number);
    const struct rect within = rect_meet(*tile, field->output);
    const bool is_inside = field_place(field, within) == PLACED_INSIDE;
    if (is_inside || has_only_a_radius(field))
        return count_seen(field, *tile, NULL, !is_inside, seen);
    struct masking masking = {.field = field, .rect = *tile};
    exclude_out_of_range(&masking, within);
    return count_seen(field, *tile, &masking.excluded, false, seen);
}
