#include "tools/io/tiles/tile_order.h"

/* In each quarter, the curve is the whole curve made smaller. The first quarter is mirrored in one
 * diagonal, and the last in the other. */
static void mirror(unsigned quarter, uint32_t side, uint32_t *x, uint32_t *y)
{
    const uint32_t old_x = *x, old_y = *y;
    if (quarter == 0 || quarter == 3) {
        *x = quarter == 0 ? old_y : side - 1 - old_y;
        *y = quarter == 0 ? old_x : side - 1 - old_x;
    }
}

static uint64_t hilbert_along(unsigned bits, uint32_t x, uint32_t y)
{
    uint64_t along = 0;
    while (bits-- > 0) {
        const uint32_t side = 1U << bits;
        const unsigned quarter = x >= side ? 3 - (y >= side) : y >= side;
        along = along << 2 | quarter;
        x %= side;
        y %= side;
        mirror(quarter, side, &x, &y);
    }
    return along;
}

static struct tile_address hilbert_place(unsigned bits, uint64_t along)
{
    struct tile_address at = {0};
    for (uint32_t side = 1; side < 1U << bits; side *= 2, along >>= 2) {
        const unsigned quarter = along & 3;
        mirror(quarter, side, &at.x, &at.y);
        at.x += quarter >= 2 ? side : 0;
        at.y += quarter == 1 || quarter == 2 ? side : 0;
    }
    return at;
}

uint64_t tile_id(struct tile_address address)
{
    const uint64_t on_lower_zooms = ((UINT64_C(1) << 2 * address.zoom) - 1) / 3;
    return on_lower_zooms + hilbert_along(address.zoom, address.x, address.y);
}

struct curve_search {
    struct tile_order *order;
    struct tile_range range;
    unsigned zoom;
    uint64_t memory;
};

/* The curve fills the square of 2^bits tiles that it enters at `along` before it leaves. */
static hypso_status add_square(const struct curve_search *search, uint64_t along, unsigned bits,
                               hypso_error *error)
{
    struct tile_order *order = search->order;
    const struct tile_range range = search->range;
    const struct tile_address at = hilbert_place(search->zoom + order->more_bits, along);
    const uint32_t last = (1U << bits) - 1, x = at.x & ~last, y = at.y & ~last;
    const uint64_t count = UINT64_C(1) << 2 * bits;
    if (x > range.last_x || x + last < range.first_x || y > range.last_y ||
        y + last < range.first_y)
        return HYPSO_OK;
    if (x < range.first_x || x + last > range.last_x || y < range.first_y ||
        y + last > range.last_y) {
        for (uint64_t quarter = 0; quarter < 4; quarter++)
            TRY(add_square(search, along + quarter * count / 4, bits - 1, error));
        return HYPSO_OK;
    }
    struct curve_run *before = order->runs.count ? &order->runs.items[order->runs.count - 1] : NULL;
    if (before && before->zoom == search->zoom && before->along + before->count == along) {
        before->count += count;
        return HYPSO_OK;
    }
    if (order->runs.count * sizeof *before > search->memory / 8)
        return FAIL(
            error, HYPSO_ERROR_LIMIT,
            "zoom %u has too many tiles to list; lower `zoom`, give `bbox`, or raise `memory`",
            search->zoom);
    return ARRAY_PUSH(&order->runs, ((struct curve_run){0, along, count, search->zoom}), error);
}

static int compare_runs(const void *a, const void *b)
{
    const struct curve_run *first = a, *second = b;
    return first->zoom != second->zoom ? COMPARE(first->zoom, second->zoom)
                                       : COMPARE(first->along, second->along);
}

hypso_status tile_order_make(struct tile_order *order, struct tile_source *source,
                             const struct tile_style *style, unsigned first_zoom,
                             unsigned last_zoom, uint64_t memory, hypso_error *error)
{
    struct tile_ranges ranges = {0};
    hypso_status status = HYPSO_OK;
    order->more_bits = style->format == TILE_QUANTIZED_MESH;
    for (unsigned zoom = first_zoom; zoom <= last_zoom && status == HYPSO_OK; zoom++) {
        ranges.count = 0;
        status = tile_ranges_add(source, style, zoom, &ranges, error);
        for (size_t i = 0; i < ranges.count && status == HYPSO_OK; i++)
            status = add_square(&(struct curve_search){order, ranges.items[i], zoom, memory}, 0,
                                zoom + order->more_bits, error);
    }
    ARRAY_FREE(&ranges);
    ARRAY_SORT(&order->runs, compare_runs);
    for (size_t i = 0; i < order->runs.count; i++) {
        order->runs.items[i].rank = order->count;
        order->count += order->runs.items[i].count;
    }
    return status;
}

struct tile_address tile_order_at(const struct tile_order *order, uint64_t rank)
{
    size_t low = 0;
    for (size_t past = order->runs.count; past - low > 1;) {
        const size_t middle = (low + past) / 2;
        *(order->runs.items[middle].rank <= rank ? &low : &past) = middle;
    }
    const struct curve_run *run = &order->runs.items[low];
    struct tile_address address =
        hilbert_place(run->zoom + order->more_bits, run->along + rank - run->rank);
    address.zoom = run->zoom;
    return address;
}
