#define EIGHT_LANES
#include "query/visibility/grid/bounds.h"

#include "storage/base/lanes.h"

static void halve_lines(const struct bin_lines *whole, size_t first_half, struct bin_lines *half)
{
    /* By bin, with no spare slots. */
    float left[BINS + LANES] = {0}, right[BINS + LANES] = {0};
    for (size_t strip = 0; strip < STRIPS; strip++) {
        FLOATS_AT(left + strip * STRIP_BINS) = FLOATS_AT(whole->left + strip * LANES);
        FLOATS_AT(right + strip * STRIP_BINS) = FLOATS_AT(whole->right + strip * LANES);
    }
    for (size_t strip = 0; strip < STRIPS; strip++) {
        const size_t first = first_half + strip * STRIP_BINS;
        const ints halves = LANE_NUMBERS + (int)(first % 2), is_right = -(halves & 1);
        const floats from = pick(FLOATS_AT(left + first / 2), halves >> 1);
        const floats to = pick(FLOATS_AT(right + first / 2), halves >> 1), middle = (from + to) / 2;
        FLOATS_AT(half->left + strip * LANES) = where(is_right, middle, from);
        FLOATS_AT(half->right + strip * LANES) = where(is_right, to, middle);
    }
}

void KERNEL(halve_bounds)(const struct horizon_bounds *whole, bool second,
                          struct horizon_bounds *half)
{
    const size_t first_half = second ? 1 + OWN_BINS : 1;
    half->first = whole->first + (double)first_half * whole->width / 2;
    half->width = whole->width / 2;
    half->sideways = 2 * whole->sideways + 0x1p-21;
    half->upward = whole->upward;
    half->dip = whole->dip;
    halve_lines(&whole->upper, first_half, &half->upper);
    halve_lines(&whole->lower, first_half, &half->lower);
    KERNEL(find_floors)(half);
}

void KERNEL(find_floors)(struct horizon_bounds *bounds)
{
    const ints is_spare = {0, 0, 0, 0, 0, 0, 0, -1};
    float lows[BIN_SLOTS];
    for (size_t slot = 0; slot < BIN_SLOTS; slot += LANES)
        FLOATS_AT(lows + slot) =
            lower(FLOATS_AT(bounds->lower.left + slot), FLOATS_AT(bounds->lower.right + slot));
    for (size_t strip = 0; strip < STRIPS; strip++) {
        const float *own = lows + strip * LANES;
        const floats beside =
            lower(each(own[strip > 0 ? -2 : 0]), each(own[strip + 1 < STRIPS ? LANES : 0]));
        bounds->floors[strip] = lowest_lane(where(is_spare, beside, FLOATS_AT(own)));
    }
}
