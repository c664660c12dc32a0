#include "query/build/grid/squares.h"

static uint64_t order_of(int64_t x, int64_t y, unsigned panel_bits)
{
    enum { SQUARE_BITS = GRID_BITS - BLOCK_BITS };
    const uint64_t across = (uint64_t)(x + (1 << (SQUARE_BITS - 1)));
    const uint64_t down = (uint64_t)(y + (1 << (SQUARE_BITS - 1)));
    uint64_t order = across >> panel_bits << SQUARE_BITS | down;
    for (unsigned bit = 0; bit < panel_bits; bit++)
        order = order << 1 | (across >> bit & 1);
    return order;
}

static int compare_squares(const void *first, const void *second)
{
    const struct task_square *a = first;
    const struct task_square *b = second;
    return COMPARE(a->order, b->order);
}

static struct rect squares_of(const struct placed_source *placed, struct square_cutting cutting)
{
    const struct rect posts = rect_meet(rect_widened(placed->posts, cutting.margin), cutting.clip);
    return rect_is_empty(placed->posts) || rect_is_empty(posts) ? (struct rect){0}
                                                                : rect_coarsen(posts, cutting.bits);
}

hypso_status list_squares(const struct placed_source *placed, size_t count,
                          struct square_cutting cutting, task_squares *squares, hypso_error *error)
{
    double total = 0;
    for (size_t i = 0; i < count; i++)
        total += (double)rect_area(squares_of(&placed[i], cutting));
    /* Each source has a square or a few, whatever its size. */
    if ((total - 4 * (double)count) * sizeof *squares->items > (double)cutting.memory)
        return FAIL(error, HYPSO_ERROR_LIMIT,
                    "the load would make about %.2g posts, too many to plan within the memory; "
                    "check the `step`, which is in the units of the CRS, or raise `memory`",
                    ldexp(total, 2 * (int)cutting.bits));
    TRY(ARRAY_RESERVE(squares, (size_t)total, error));
    for (size_t i = 0; i < count; i++) {
        const struct rect own = squares_of(&placed[i], cutting);
        for (int64_t y = own.north; y < own.south; y++)
            for (int64_t x = own.west; x < own.east; x++)
                squares->items[squares->count++] = (struct task_square){
                    order_of(x, y, cutting.panel_bits), (int32_t)x, (int32_t)y, (uint32_t)i};
    }
    ARRAY_SORT(squares, compare_squares);
    return HYPSO_OK;
}
