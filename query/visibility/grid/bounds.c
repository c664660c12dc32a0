#include "query/visibility/grid/bounds.h"

/* Joins the skyline's values at the two rays, and moves that line past every corner between. */
static void bound_bin(struct horizon_bounds *bounds, size_t slot, const struct piece *first,
                      const struct piece *last, double from, double to)
{
    double left = piece_at(first, from), right = piece_at(last, to), over = 0, under = 0;
    bool is_open = false;
    double top = OPEN_SKY;
    for (const struct piece *piece = first; piece <= last; piece++) {
        const double ends[] = {MAX(piece->t, from), MIN(piece[1].t, to)};
        is_open |= piece->intercept == -INFINITY;
        for (size_t i = 0; i < 2; i++) {
            const double s = piece_at(piece, ends[i]);
            const double off = s - (left + (ends[i] - from) / (to - from) * (right - left));
            top = MAX(top, s);
            over = MAX(over, off);
            under = MIN(under, off);
        }
    }
    bounds->upper.left[slot] = (float)(is_open ? top : left + over);
    bounds->upper.right[slot] = (float)(is_open ? top : right + over);
    bounds->lower.left[slot] = is_open ? OPEN_SKY : (float)(left + under);
    bounds->lower.right[slot] = is_open ? OPEN_SKY : (float)(right + under);
}

void bounds_of_skyline(struct horizon_bounds *bounds, const struct skyline *skyline, double shift)
{
    const double start = skyline_start(skyline), width = (skyline_end(skyline) - start) / BINS;
    *bounds = (struct horizon_bounds){.first = start - shift, .width = width};
    const struct piece *piece = skyline->pieces.items, *end = piece + skyline->pieces.count - 1;
    for (size_t bin = 0; bin < BINS; bin++) {
        const double from = start + (double)bin * width, to = from + width;
        const struct piece *first = piece;
        while (piece + 1 < end && piece[1].t <= to)
            piece++;
        bound_bin(bounds, slot_of(bin), first, piece, from, to);
    }
}
