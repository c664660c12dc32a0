/* The levels at which a layer has contours. */
#ifndef QUERY_CONTOUR_LEVELS_H
#define QUERY_CONTOUR_LEVELS_H

#include "engine/layer.h"
#include "storage/base/array.h"

#include <hypso/contour.h>

struct levels {
    ARRAY(double) heights; /* rising, and distinct */
};

/* Free `heights` even if this fails. */
hypso_status levels_choose(const hypso_layer *layer, const hypso_contour_options *options,
                           struct levels *levels, hypso_error *error);

/* How many are at or below `height`. A contour parts two points where these counts differ. */
static inline size_t levels_reached(const struct levels *levels, double height)
{
    size_t low = 0;
    for (size_t high = levels->heights.count; low < high;) {
        size_t middle = (low + high) / 2;
        if (levels->heights.items[middle] <= height)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Where the level meets an edge that rises from below it. Both sides of an edge get the same bits,
 * and so do all the edges of a vertex that is at the level. */
static inline hypso_point level_crossing(hypso_point3 low, hypso_point3 high, double level)
{
    double t = (high.z - level) / (high.z - low.z);
    return (hypso_point){high.x + t * (low.x - high.x), high.y + t * (low.y - high.y)};
}

#endif
