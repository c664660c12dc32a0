#include "query/visibility/grid/result_tiles.h"

#include <string.h>

/* A tile, and the posts in it that are no data. */
struct masking {
    const struct field *field;
    struct post_reader *reader;
    struct rect rect;
    struct tile_bits excluded;

    bool is_any, is_all;
};

static void exclude(struct masking *masking, struct rect rect)
{
    const int64_t from = rect.west - masking->rect.west, to = rect.east - masking->rect.west;
    for (int64_t word = from / 64; word * 64 < to; word++) {
        const uint64_t bits =
            (UINT64_MAX << MAX(from - word * 64, 0)) & (UINT64_MAX >> MAX((word + 1) * 64 - to, 0));
        for (int64_t row = rect.north; row < rect.south; row++)
            masking->excluded.rows[row - masking->rect.north][word] |= bits;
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
    if (arc_is_all(field->view.sector) && field->view.min_range.radius == 0) {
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

/* Also clears the bits of the posts that are no data, or past the tile's edge. */
static struct tile_tally count_seen(const struct masking *masking, struct tile_bits *seen)
{
    const struct field *field = masking->field;
    const struct rect rect = masking->rect;
    struct tile_tally tally = {0};
    for (int64_t y = 0; y < HYPSO_TILE_SIDE; y++) {
        uint32_t posts = 0;
        for (int64_t word = 0; word < TILE_WORDS_ACROSS; word++) {
            const int64_t within =
                y < rect.south - rect.north ? rect.east - rect.west - 64 * word : 0;
            uint64_t *bits = &seen->rows[y][word];
            *bits &= ~masking->excluded.rows[y][word] &
                     (within >= 64 ? UINT64_MAX : (UINT64_C(1) << MAX(within, 0)) - 1);
            posts += *bits ? (uint32_t)__builtin_popcountll(*bits) : 0;
        }
        tally.posts += posts;
        if (posts > 0)
            tally.area += posts * field->grid.step_x * field->grid.step_y *
                          view_area_scale(&field->view,
                                          grid_point(&field->grid, 0, (double)(rect.north + y)));
    }
    return tally;
}

/* Eight bits as eight bytes of 0 or 1, on a little-endian machine. */
static inline uint64_t spread_bits(uint64_t bits)
{
    return ((bits & 0x7f) * UINT64_C(0x0002040810204081) | (bits & 0x80) << 49) &
           UINT64_C(0x0101010101010101);
}

static void write_bytes(const struct tile_bits *seen, const struct tile_bits *excluded,
                        uint8_t *samples)
{
    for (size_t y = 0; y < HYPSO_TILE_SIDE; y++)
        for (size_t word = 0; word < TILE_WORDS_ACROSS; word++, samples += 64) {
            const uint64_t visible = seen->rows[y][word], no_data = excluded->rows[y][word];
            if (visible == 0 && (no_data == 0 || no_data == UINT64_MAX)) {
                memset(samples, no_data ? HYPSO_NO_DATA : HYPSO_HIDDEN, 64);
                continue;
            }
            for (size_t i = 0; i < 64; i += 8) {
                const uint64_t eight =
                    spread_bits(visible >> i) | spread_bits(no_data >> i) * HYPSO_NO_DATA;
                memcpy(samples + i, &eight, sizeof eight);
            }
        }
}

static void blank_values(const struct tile_bits *excluded, float *values)
{
    for (size_t y = 0; y < HYPSO_TILE_SIDE; y++)
        for (size_t word = 0; word < TILE_WORDS_ACROSS; word++)
            for (uint64_t bits = excluded->rows[y][word]; bits; bits &= bits - 1)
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
    struct tile_bits seen;
    const bool has_marks = marks_seen(marks, number, &seen);
    *tally = has_marks ? count_seen(&masking, &seen) : (struct tile_tally){0};
    const bool is_bytes = field->options.output == HYPSO_OUTPUT_VISIBLE;
    tile->uniform = masking.is_all || (is_bytes ? tally->posts == 0 && !masking.is_any
                                                : !marks_values(marks, number, samples));
    if (tile->uniform)
        tile->samples =
            (const uint8_t *)blanks + (is_bytes && !masking.is_all ? HYPSO_TILE_POSTS : 0);
    else if (is_bytes)
        write_bytes(&seen, &masking.excluded, samples);
    else
        blank_values(&masking.excluded, samples);
    marks_release(marks, number);
    return HYPSO_OK;
}
