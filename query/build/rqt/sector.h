/* The test of a leaf against the posts. A sector is the quarter of a leaf between its centre and
 * one side: one triangle, or two if that side's midpoint is on. Blocks in memory and nodes in the
 * store both use these functions, so that where a block ends cannot change a result. */
#ifndef QUERY_BUILD_RQT_SECTOR_H
#define QUERY_BUILD_RQT_SECTOR_H

#include "engine/rqt/rqt_node.h"

/* Columns and rows in a step outward through each side. A step along a side, counter-clockwise, is
 * a step outward through the next one. */
static const int8_t OUTWARD_X[] = {-1, 0, 1, 0, -1};
static const int8_t OUTWARD_Y[] = {0, 1, 0, -1, 0};

/* A post `out` steps from the centre and `along` steps from the axis has |along| <= out. */
struct leaf_sector {
    double centre, outward;
    double before, after; /* slopes along the side, on either hand of the axis */
};

struct sector_error {
    double tolerance;
    double greatest; /* no error that passed was larger */
};

/* False for a void too. */
ALWAYS_INLINE bool within_tolerance(struct sector_error *gauge, double height, double modelled)
{
    double error = fabs(height - modelled);
    if (__builtin_expect(error <= gauge->greatest, 1))
        return true;
    if (!(error <= gauge->tolerance))
        return false;
    gauge->greatest = error;
    return true;
}

/* `middle` is the midpoint's height if that is on, and else the mean of `first` and `last`. */
ALWAYS_INLINE struct leaf_sector sector_of(double centre, double first, double middle, double last,
                                           int64_t half)
{
    double step = 1 / (double)half;
    return (struct leaf_sector){centre, (middle - centre) * step, (middle - first) * step,
                                (last - middle) * step};
}

/* Tests the posts `out` steps from the centre, from `from` to `to` along. The first is at `post`.
 */
ALWAYS_INLINE bool sector_line_fits(const struct leaf_sector *sector, int64_t out, int64_t from,
                                    int64_t to, const double *post, ptrdiff_t stride,
                                    struct sector_error *gauge)
{
    double on_axis = sector->centre + (double)out * sector->outward;
    int64_t along = from;
    for (; along <= to && along < 0; along++)
        if (!within_tolerance(gauge, post[(along - from) * stride],
                              on_axis + (double)along * sector->before))
            return false;
    for (; along <= to; along++)
        if (!within_tolerance(gauge, post[(along - from) * stride],
                              on_axis + (double)along * sector->after))
            return false;
    return true;
}

/* The post halfway from the centre to a corner is modelled alike in all 16 configurations, so most
 * nodes that must split are known from four posts. */
ALWAYS_INLINE bool diagonal_fits(double centre, double halfway, double corner, double tolerance)
{
    return fabs(halfway - (centre + corner) / 2) <= tolerance;
}

#endif
