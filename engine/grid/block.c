#include "engine/grid/block.h"

#include "storage/base/array.h"

enum { SQUARE_SIDE = 1 << PEAK_BITS };

void block_narrow(struct block *block)
{
    if (block->is_short)
        return;
    int16_t shorts[BLOCK_POSTS];
    for (size_t i = 0; i < BLOCK_POSTS; i++) {
        double value = block->doubles[i];
        if (isnan(value)) {
            shorts[i] = VOID_SHORT;
            continue;
        }
        if (!(fabs(value) <= INT16_MAX))
            return;
        shorts[i] = (int16_t)value;
        if (shorts[i] != value || (shorts[i] == 0 && signbit(value)))
            return;
    }
    memcpy(block->shorts, shorts, sizeof shorts);
    block->is_short = true;
}

void block_widen(struct block *block)
{
    if (!block->is_short)
        return;
    int16_t shorts[BLOCK_POSTS];
    memcpy(shorts, block->shorts, sizeof shorts);
    for (size_t i = 0; i < BLOCK_POSTS; i++)
        block->doubles[i] = shorts[i] == VOID_SHORT ? NAN : (double)shorts[i];
    block->is_short = false;
}

void block_overlay(struct block *block, struct block *under)
{
    if (block->is_short && under->is_short) {
        for (size_t i = 0; i < BLOCK_POSTS; i++)
            block->shorts[i] =
                (int16_t)(block->shorts[i] == VOID_SHORT ? under->shorts[i] : block->shorts[i]);
        return;
    }
    block_widen(block);
    block_widen(under);
    for (size_t i = 0; i < BLOCK_POSTS; i++)
        block->doubles[i] = isnan(block->doubles[i]) ? under->doubles[i] : block->doubles[i];
}

/* Each of these gathers a band of squares by columns first, in loops that vectorize. */

static void survey_shorts(const int16_t *band, struct block_summary *summary, double *peaks)
{
    int16_t high[BLOCK_SIDE];
    int16_t low_less_one[BLOCK_SIDE]; /* a void wraps round to the greatest short */
    uint16_t voids = 0;
    for (size_t x = 0; x < BLOCK_SIDE; x++) {
        high[x] = VOID_SHORT;
        low_less_one[x] = INT16_MAX;
    }
    for (size_t y = 0; y < SQUARE_SIDE; y++, band += BLOCK_SIDE)
        for (size_t x = 0; x < BLOCK_SIDE; x++) {
            int16_t less_one = (int16_t)(uint16_t)(band[x] - 1);
            high[x] = (int16_t)MAX(high[x], band[x]);
            low_less_one[x] = (int16_t)MIN(low_less_one[x], less_one);
            voids += band[x] == VOID_SHORT;
        }
    for (size_t square = 0; square < PEAKS_ACROSS; square++) {
        int16_t peak = VOID_SHORT;
        int16_t low = INT16_MAX;
        for (size_t x = square * SQUARE_SIDE; x < (square + 1) * SQUARE_SIDE; x++) {
            peak = (int16_t)MAX(peak, high[x]);
            low = (int16_t)MIN(low, low_less_one[x]);
        }
        peaks[square] = peak == VOID_SHORT ? -INFINITY : (double)peak;
        if (peak != VOID_SHORT)
            summary->lowest = MIN(summary->lowest, low + 1);
    }
    summary->valid += SQUARE_SIDE * BLOCK_SIDE - voids;
}

static void survey_doubles(const double *band, struct block_summary *summary, double *peaks)
{
    double high[BLOCK_SIDE];
    double low[BLOCK_SIDE];
    double valid[BLOCK_SIDE] = {0};
    for (size_t x = 0; x < BLOCK_SIDE; x++) {
        high[x] = -INFINITY;
        low[x] = INFINITY;
    }
    for (size_t y = 0; y < SQUARE_SIDE; y++, band += BLOCK_SIDE)
        for (size_t x = 0; x < BLOCK_SIDE; x++) {
            high[x] = MAX(band[x], high[x]);
            low[x] = MIN(band[x], low[x]);
            valid[x] += isnan(band[x]) ? 0 : 1;
        }
    for (size_t square = 0; square < PEAKS_ACROSS; square++)
        peaks[square] = -INFINITY;
    for (size_t x = 0; x < BLOCK_SIDE; x++) {
        peaks[x / SQUARE_SIDE] = MAX(peaks[x / SQUARE_SIDE], high[x]);
        summary->lowest = MIN(summary->lowest, low[x]);
        summary->valid += (uint16_t)valid[x];
    }
}

void block_summarize(const struct block *block, struct block_summary *summary)
{
    *summary = (struct block_summary){.lowest = INFINITY, .highest = -INFINITY};
    double peaks[BLOCK_PEAKS];
    for (size_t band = 0; band < PEAKS_ACROSS; band++) {
        size_t first = band * SQUARE_SIDE * BLOCK_SIDE;
        if (block->is_short)
            survey_shorts(block->shorts + first, summary, peaks + band * PEAKS_ACROSS);
        else
            survey_doubles(block->doubles + first, summary, peaks + band * PEAKS_ACROSS);
    }
    for (size_t i = 0; i < BLOCK_PEAKS; i++)
        summary->highest = MAX(summary->highest, peaks[i]);
    for (size_t i = 0; i < BLOCK_PEAKS; i++) {
        if (peaks[i] == -INFINITY)
            continue;
        double share = (peaks[i] - summary->lowest) / (summary->highest - summary->lowest);
        summary->peaks[i] = share < 1 ? (uint8_t)MAX(1, share * UINT8_MAX) : UINT8_MAX;
        while (!(block_peak(summary, i) >= peaks[i]))
            summary->peaks[i]++;
    }
}
