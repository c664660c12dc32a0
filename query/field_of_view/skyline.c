#include "query/field_of_view/skyline.h"

#include <math.h>
#include <string.h>

/* Far below GRAZING, and above the rounding that would shred an edge that comes twice. */
#define SAME_SLOPE 1e-13

/* Puts part of a segment in place of whatever lies there. */
static hypso_status overwrite(struct skyline *skyline, const struct segment *segment, double from,
                              double to, hypso_error *error)
{
    TRY(ARRAY_RESERVE(&skyline->segments, skyline->segments.count + 2, error));
    struct segment *all = skyline->segments.items, parts[3];
    const size_t count = skyline->segments.count, first = skyline_find(skyline, from);
    size_t end = first, used = 0;
    while (end < count && all[end].t0 < to)
        end++;
    if (end > first && all[first].t0 < from)
        parts[used++] =
            (struct segment){all[first].t0, from, all[first].s0, segment_at(&all[first], from)};
    parts[used++] = (struct segment){from, to, segment_at(segment, from), segment_at(segment, to)};
    if (end > first && all[end - 1].t1 > to)
        parts[used++] =
            (struct segment){to, all[end - 1].t1, segment_at(&all[end - 1], to), all[end - 1].s1};
    memmove(all + first + used, all + end, (count - end) * sizeof *all);
    memcpy(all + first, parts, used * sizeof *all);
    skyline->segments.count = count - (end - first) + used;
    return HYPSO_OK;
}

static double excess_at(const struct segment *segment, const struct segment *old, double t)
{
    const double s = segment_at(segment, t), excess = s - segment_at(old, t);
    return fabs(excess) > SAME_SLOPE * (1 + fabs(s)) ? excess : 0;
}

/* Narrows a stretch to the first in which the segment is the higher. False if there is none. */
static bool find_higher(const struct skyline *skyline, const struct segment *segment, double *from,
                        double *to)
{
    double t = *from, start = NAN;
    for (size_t i = skyline_find(skyline, t); t < *to;) {
        const struct segment *old =
            i < skyline->segments.count ? &skyline->segments.items[i] : NULL;
        const bool is_gap = !old || old->t0 > t;
        const double end = !old ? *to : MIN(is_gap ? old->t0 : old->t1, *to);
        const double first = is_gap ? 1 : excess_at(segment, old, t);
        const double last = is_gap ? 1 : excess_at(segment, old, end);
        const bool rises = first > 0 || last > 0;
        if (!isnan(start) && (!rises || first < 0))
            break;
        if (rises) {
            double crossing = first * last < 0 ? t + (end - t) * first / (first - last) : t;
            crossing = MIN(crossing, end);
            start = first < 0 ? crossing : isnan(start) ? t : start;
            if (last < 0 && crossing > start) {
                t = crossing;
                break;
            }
            start = last < 0 || start == end ? NAN : start;
        }
        t = end;
        i += !is_gap;
    }
    *from = start;
    *to = t;
    return !isnan(start);
}

hypso_status skyline_merge(struct skyline *skyline, const struct segment *segment, double from,
                           double to, bool *raised, hypso_error *error)
{
    for (double end = to; from < to && find_higher(skyline, segment, &from, &end); end = to) {
        TRY(overwrite(skyline, segment, from, end, error));
        *raised = true;
        from = end;
    }
    return HYPSO_OK;
}
