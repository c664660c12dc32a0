/* Closed boxes in the plane. */
#ifndef ENGINE_GEOMETRY_BOX_H
#define ENGINE_GEOMETRY_BOX_H

#include "storage/base/array.h"

#include <hypso/geometry.h>

#include <math.h>

static inline bool boxes_meet(hypso_box a, hypso_box b)
{
    return a.west <= b.east && b.west <= a.east && a.south <= b.north && b.south <= a.north;
}

#define BOX_EMPTY ((hypso_box){INFINITY, INFINITY, -INFINITY, -INFINITY})

static inline hypso_box box_including(hypso_box box, hypso_point point)
{
    return (hypso_box){MIN(box.west, point.x), MIN(box.south, point.y), MAX(box.east, point.x),
                       MAX(box.north, point.y)};
}

static inline hypso_box box_overlap(hypso_box a, hypso_box b)
{
    return (hypso_box){MAX(a.west, b.west), MAX(a.south, b.south), MIN(a.east, b.east),
                       MIN(a.north, b.north)};
}

#endif
