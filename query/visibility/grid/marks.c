#include "query/visibility/grid/marks.h"

#include <stdatomic.h>
#include <string.h>

hypso_status marks_open(struct marks *marks, struct rect rect, bool is_shared, uint64_t memory,
                        hypso_error *error)
{
    enum { MAX_TILES = 1 << 24 };
    *marks = (struct marks){.rect = rect,
                            .across = ((rect.east - rect.west - 1) >> TILE_BITS) + 1,
                            .down = ((rect.south - rect.north - 1) >> TILE_BITS) + 1,
                            .is_shared = is_shared};
    block_pool_open(&marks->bits, sizeof(struct plane), memory);
    block_pool_open(&marks->values, HYPSO_TILE_POSTS * sizeof(float), memory);
    if (marks->across * marks->down > MAX_TILES)
        return FAIL(error, HYPSO_ERROR_LIMIT,
                    "the viewshed would be past the limit of 10^12 posts; give a smaller radius");
    marks->tiles = calloc((size_t)(marks->across * marks->down), sizeof *marks->tiles);
    return marks->tiles ? HYPSO_OK : FAIL_MEMORY(error);
}

static struct block_pool *pool_of(struct marks *marks, size_t plane)
{
    return plane == MARKED_VALUES ? &marks->values : &marks->bits;
}

void marks_release(struct marks *marks, size_t tile)
{
    for (size_t plane = 0; plane < MARK_PLANES; plane++)
        if (marks->tiles[tile][plane]) {
            block_pool_give(pool_of(marks, plane),
                            atomic_exchange(&marks->tiles[tile][plane], NULL));
            marks->planes--;
        }
}

void marks_close(struct marks *marks)
{
    for (int64_t tile = 0; marks->planes > 0 && tile < marks->across * marks->down; tile++)
        marks_release(marks, (size_t)tile);
    free(marks->tiles);
    block_pool_close(&marks->bits);
    block_pool_close(&marks->values);
}

/* Zeroed at first. `x` and `y` count from the rectangle's corner. NULL after a failure. */
static inline void *plane_at(struct marks *marks, int64_t x, int64_t y, size_t plane,
                             hypso_status *status, hypso_error *error)
{
    void *_Atomic *place =
        &marks->tiles[(y >> TILE_BITS) * marks->across + (x >> TILE_BITS)][plane];
    void *known = atomic_load_explicit(place, memory_order_acquire);
    if (known)
        return known;
    void *made = NULL;
    *status = block_pool_take(pool_of(marks, plane), &made, error);
    if (!made || atomic_compare_exchange_strong(place, &known, made)) {
        marks->planes += made != NULL;
        return made;
    }
    block_pool_give(pool_of(marks, plane), made);
    return known;
}

hypso_status marks_see(struct marks *marks, bool is_column, int64_t line, int64_t first,
                       uint64_t bits, hypso_error *error)
{
    const struct rect rect = marks->rect;
    const int64_t width = rect.east - rect.west, height = rect.south - rect.north;
    line -= is_column ? rect.west : rect.north;
    first -= is_column ? rect.north : rect.west;
    if (line < 0 || line >= (is_column ? width : height))
        return HYPSO_OK;
    const unsigned shift = (unsigned)(first & 63);
    const uint64_t words[] = {bits << shift, bits >> 1 >> (63 - shift)};
    for (int64_t i = 0, along = first - shift; i < 2; i++, along += 64) {
        if (!words[i] || along < 0 || along >= (is_column ? height : width))
            continue;
        hypso_status status = HYPSO_OK;
        _Atomic uint64_t *plane =
            is_column ? plane_at(marks, line, along, SEEN_BY_COLUMNS, &status, error)
                      : plane_at(marks, along, line, SEEN_BY_ROWS, &status, error);
        if (!plane)
            return status;
        const int64_t post = line % HYPSO_TILE_SIDE * HYPSO_TILE_SIDE + along % HYPSO_TILE_SIDE;
        _Atomic uint64_t *word = &plane[post / 64];
        if (marks->is_shared)
            atomic_fetch_or_explicit(word, words[i], memory_order_relaxed);
        else
            atomic_store_explicit(word, words[i] | atomic_load_explicit(word, memory_order_relaxed),
                                  memory_order_relaxed);
    }
    return HYPSO_OK;
}

/* Values are kept with their bits inverted, so that zeroed memory stands for NaN. */
hypso_status marks_put(struct marks *marks, int64_t column, int64_t row, float value,
                       hypso_error *error)
{
    if (rect_is_empty(rect_meet(marks->rect, rect_of_square(column, row, 0))))
        return HYPSO_OK;
    const int64_t x = column - marks->rect.west, y = row - marks->rect.north;
    hypso_status status = HYPSO_OK;
    _Atomic uint32_t *plane = plane_at(marks, x, y, MARKED_VALUES, &status, error);
    if (!plane)
        return status;
    _Atomic uint32_t *place = &plane[y % HYPSO_TILE_SIDE * HYPSO_TILE_SIDE + x % HYPSO_TILE_SIDE];
    uint32_t bits, known = 0;
    memcpy(&bits, &value, sizeof bits);
    if (marks->is_shared)
        while (known < ~bits && !atomic_compare_exchange_weak(place, &known, ~bits))
            continue;
    else if (atomic_load_explicit(place, memory_order_relaxed) < ~bits)
        atomic_store_explicit(place, ~bits, memory_order_relaxed);
    return HYPSO_OK;
}

/* Transposes the four squares of 64 rows that lie side by side, by swapping ever smaller parts. */
static void transpose_squares(uint64_t *rows)
{
    uint64_t low = UINT32_MAX;
    for (unsigned side = 32; side > 0; side /= 2, low ^= low << side)
        for (unsigned first = 0; first < 64; first += 2 * side) {
            uint64_t *restrict one = rows + first * ROW_WORDS, *restrict other =
                                                                   one + side * ROW_WORDS;
            for (unsigned i = 0; i < side * ROW_WORDS; i++) {
                const uint64_t swapped = (one[i] >> side ^ other[i]) & low;
                one[i] ^= swapped << side;
                other[i] ^= swapped;
            }
        }
}

bool marks_seen(const struct marks *marks, size_t tile, struct plane *seen)
{
    const struct plane *by_rows = marks->tiles[tile][SEEN_BY_ROWS];
    const struct plane *by_columns = marks->tiles[tile][SEEN_BY_COLUMNS];
    if (by_rows)
        *seen = *by_rows;
    else
        memset(seen, 0, sizeof *seen);
    for (size_t x = 0; by_columns && x < ROW_WORDS; x++) {
        uint64_t squares[64 * ROW_WORDS];
        memcpy(squares, by_columns->words + 64 * x * ROW_WORDS, sizeof squares);
        transpose_squares(squares);
        for (size_t y = 0; y < HYPSO_TILE_SIDE; y++)
            seen->words[y * ROW_WORDS + x] |= squares[y % 64 * ROW_WORDS + y / 64];
    }
    return by_rows || by_columns;
}

bool marks_values(const struct marks *marks, size_t tile, float *values)
{
    const uint32_t *plane = marks->tiles[tile][MARKED_VALUES];
    for (size_t i = 0; plane && i < HYPSO_TILE_POSTS; i++) {
        const uint32_t bits = ~plane[i];
        memcpy(&values[i], &bits, sizeof bits);
        values[i] = plane[i] ? values[i] : NAN;
    }
    return plane != NULL;
}
