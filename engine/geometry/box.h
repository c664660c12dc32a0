/* Closed boxes in the plane. */
#ifndef ENGINE_GEOMETRY_BOX_H
#define ENGINE_GEOMETRY_BOX_H

#include "storage/base/array.h"

#include <hypso/geometry.h>

#include <math.h>

#define BOX_EMPTY ((hypso_box){INFINITY, INFINITY, -INFINITY, -INFINITY})
#define BOX_EVERYTHING ((hypso_box){-INFINITY, -INFINITY, INFINITY, INFINITY})

static inline bool boxes_meet(hypso_box a, hypso_box b)
{
    return a.west <= b.east && b.west <= a.east && a.south <= b.north && b.south <= a.north;
}

static inline bool box_holds(hypso_box box, hypso_point point)
{
    return point.x >= box.west && point.x <= box.east && point.y >= box.south &&
           point.y <= box.north;
}

/* Without its east and north sides, so that each point has one owner among adjacent boxes. */
static inline bool box_owns(hypso_box box, hypso_point point)
{
    return point.x >= box.west && point.x < box.east && point.y >= box.south && point.y < box.north;
}

static inline bool box_covers(hypso_box box, hypso_box inner)
{
    return (inner.west >= box.west) & (inner.east <= box.east) & (inner.south >= box.south) &
           (inner.north <= box.north);
}

static inline hypso_point box_middle(hypso_box box)
{
    return (hypso_point){(box.west + box.east) / 2, (box.south + box.north) / 2};
}

static inline hypso_box box_around(hypso_point a, hypso_point b)
{
    return (hypso_box){MIN(a.x, b.x), MIN(a.y, b.y), MAX(a.x, b.x), MAX(a.y, b.y)};
}

static inline hypso_box box_joining(hypso_box a, hypso_box b)
{
    return (hypso_box){MIN(a.west, b.west), MIN(a.south, b.south), MAX(a.east, b.east),
                       MAX(a.north, b.north)};
}

static inline hypso_box box_widened(hypso_box box, double by)
{
    return (hypso_box){box.west - by, box.south - by, box.east + by, box.north + by};
}

/* Bit 0 of `child` chooses the east, and bit 1 the north. */
static inline hypso_box box_quarter(hypso_box box, unsigned child)
{
    const hypso_point middle = box_middle(box);
    return (hypso_box){child & 1 ? middle.x : box.west, child & 2 ? middle.y : box.south,
                       child & 1 ? box.east : middle.x, child & 2 ? box.north : middle.y};
}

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
