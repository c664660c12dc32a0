/* Directions from the eye, without trigonometry.
 *
 * The four wings face east, north, west and south. In each, a point lies `out` from the eye and
 * `across` to the left, and projects to t = across / out. Its bearing is 2 * wing + 1 + t, which
 * grows counter-clockwise from 0 to 8. Where an arc passes 8, its bearings go on growing. */
#ifndef QUERY_VISIBILITY_MODEL_BEARING_H
#define QUERY_VISIBILITY_MODEL_BEARING_H

#include "storage/base/array.h"
#include "storage/base/status.h"

#include <hypso/geometry.h>

#include <math.h>

enum { WING_EAST, WING_NORTH, WING_WEST, WING_SOUTH, WING_COUNT };
enum { HALF_TURN = 4, FULL_TURN = 8 };

/* Arcs narrower than this are rounding: corners that lie on one ray come out this far apart. */
#define SLIVER 1e-9

struct arc {
    double from, to; /* 0 <= from < FULL_TURN, and from <= to */
};

#define ARC_ALL ((struct arc){0, FULL_TURN})

/* Returns out as X, and across as Y. */
static inline hypso_point in_wing(unsigned wing, double x, double y)
{
    hypso_point turned = wing & 1 ? (hypso_point){y, -x} : (hypso_point){x, y};
    return wing & 2 ? (hypso_point){-turned.x, -turned.y} : turned;
}

static inline hypso_point from_wing(unsigned wing, double out, double across)
{
    return in_wing(WING_COUNT - wing % WING_COUNT, out, across);
}

static inline unsigned wing_of(double bearing)
{
    return (unsigned)bearing / 2;
}

static inline double bearing_of(double x, double y)
{
    if (fabs(y) > fabs(x))
        return y > 0 ? 3 - x / y : (7 - x / y < FULL_TURN ? 7 - x / y : 0);
    return x == 0 ? 0 : (x > 0 ? 1 : 5) + y / x;
}

/* The vector that is one unit out in its wing. */
static inline hypso_point bearing_vector(double bearing)
{
    unsigned wing = wing_of(bearing);
    return from_wing(wing, 1, bearing - (2 * wing + 1));
}

static inline double bearing_wrapped(double bearing)
{
    double wrapped = bearing < 0 ? bearing + FULL_TURN : bearing;
    return wrapped >= FULL_TURN ? wrapped - FULL_TURN : wrapped;
}

/* The short way round; positive if it is counter-clockwise. */
static inline double bearing_turn(double from, double to)
{
    double turn = to - from;
    return turn > HALF_TURN ? turn - FULL_TURN : turn < -HALF_TURN ? turn + FULL_TURN : turn;
}

/* The arc of some bearings that lie within half a turn. */
static inline struct arc arc_around(const double *bearings, unsigned count)
{
    double least = 0, most = 0;
    for (unsigned i = 1; i < count; i++) {
        double turn = bearing_turn(bearings[0], bearings[i]);
        least = MIN(least, turn);
        most = MAX(most, turn);
    }
    double from = bearing_wrapped(bearings[0] + least);
    return (struct arc){from, from + (most - least)};
}

static inline bool arc_is_all(struct arc arc)
{
    return arc.to - arc.from >= FULL_TURN;
}

static inline bool arc_holds(struct arc arc, double bearing)
{
    return bearing_wrapped(bearing - arc.from) <= arc.to - arc.from;
}

static inline bool arcs_meet(struct arc a, struct arc b)
{
    return arc_holds(a, b.from) || arc_holds(b, a.from);
}

static inline struct arc arc_widened(struct arc arc, double margin)
{
    double from = bearing_wrapped(arc.from - margin), width = arc.to - arc.from + 2 * margin;
    return width < FULL_TURN ? (struct arc){from, from + width} : ARC_ALL;
}

/* Positive if the point lies left of the ray. */
static inline double left_of(hypso_point ray, hypso_point3 point)
{
    return ray.x * point.y - ray.y * point.x;
}

#endif
