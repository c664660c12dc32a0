/* What the filtered sweep knows of a wedge's horizon. Rays at equal steps of t cut the wedge into
 * bins, and each bin keeps one straight line above the horizon and one below it. */
#ifndef QUERY_VISIBILITY_GRID_BOUNDS_H
#define QUERY_VISIBILITY_GRID_BOUNDS_H

#include "query/visibility/model/skyline.h"
#include "storage/base/cpu.h"

enum {
    STRIP_BINS = 7, /* between the eight rays of a strip */
    STRIP_SLOTS = STRIP_BINS + 1,
    STRIPS = 8,
    BINS = STRIPS * STRIP_BINS,
    OWN_BINS = BINS - 2, /* the first and the last bin overlap the neighbouring wedges */
    BIN_SLOTS = STRIPS * STRIP_SLOTS
};

/* Stands for an open sky, since lines between infinite ends could not be interpolated. */
#define OPEN_SKY (-1e30F)

/* Arrays by bin have a spare slot after each strip. */
static inline size_t slot_of(size_t bin)
{
    _Static_assert(STRIP_BINS == 7 && BINS < 90, "so far, this divides by 7");
    return bin + (bin * 37 >> 8);
}

struct bin_lines {
    float left[BIN_SLOTS], right[BIN_SLOTS]; /* s at the bin's two rays */
};

struct horizon_bounds {
    double first, width; /* in across / out: the first ray, and a bin */
    struct bin_lines upper, lower;
    float floors[STRIPS]; /* the lowest of the lower lines in a strip and just beside it */

    /* The rounding so far; see docs/internals/grid-viewshed.md. Lines may be off by `sideways`
     * bins, and by `upward` in s besides their relative error. Floors may be too high by `dip`. */
    double sideways, upward, dip;
};

/* Covers the skyline, whose t is across / out + `shift`, with all of its bins. Leaves the floors to
 * find_floors(). */
void bounds_of_skyline(struct horizon_bounds *bounds, const struct skyline *skyline, double shift);

/* Gives the first or the second half of the own bins, in bins half as wide. */
typedef void halve_bounds_fn(const struct horizon_bounds *whole, bool second,
                             struct horizon_bounds *half);
KERNEL_TWINS(halve_bounds_fn, halve_bounds);

typedef void find_floors_fn(struct horizon_bounds *bounds);
KERNEL_TWINS(find_floors_fn, find_floors);

#endif
