/* The horizon of one wedge of a wing: s = up / out, piecewise linear in t = across / out.
 *
 * Callers add a constant to t so that it is never negative within a skyline: the merge then
 * compares doubles as integers, which halves the latency of its loop. */
#ifndef QUERY_VISIBILITY_MODEL_SKYLINE_H
#define QUERY_VISIBILITY_MODEL_SKYLINE_H

#include "storage/base/array.h"

#include <math.h>
#include <string.h>

/* s = intercept + slope * t, from this `t` to the next piece's. Where nothing casts a shadow, the
 * intercept is minus infinity. */
struct piece {
    double t, intercept, slope;
};

/* Starts zeroed. The last piece only marks the end. */
struct skyline {
    ARRAY(struct piece) pieces;
};

/* Edges end to end: edge i runs from t[i] to t[i + 1], of `count` rising values. */
struct chain {
    const double *t, *intercept, *slope;
    size_t count;
};

static inline double piece_at(const struct piece *piece, double t)
{
    return piece->intercept + piece->slope * t;
}

static inline double skyline_start(const struct skyline *skyline)
{
    return skyline->pieces.items[0].t;
}

static inline double skyline_end(const struct skyline *skyline)
{
    return skyline->pieces.items[skyline->pieces.count - 1].t;
}

static inline int64_t double_bits(const double *number)
{
    int64_t bits;
    memcpy(&bits, number, sizeof bits);
    return bits;
}

/* The piece that holds `t`, or the nearest. */
static inline const struct piece *skyline_seek(const struct skyline *skyline, double t)
{
    const struct piece *piece = skyline->pieces.items;
    for (size_t left = skyline->pieces.count - 1; left > 1; left -= left / 2)
        piece += left / 2 & -(size_t)(double_bits(&piece[left / 2].t) <= double_bits(&t));
    return piece;
}

/* Makes it open from `from` to `to`. */
hypso_status skyline_reset(struct skyline *skyline, double from, double to, hypso_error *error);

/* Moves what lies before `t`, which is strictly inside, into `first`. */
hypso_status skyline_split(struct skyline *skyline, double t, struct skyline *first,
                           hypso_error *error);

double skyline_lowest(const struct skyline *skyline);

/* Takes in the part of a chain that lies within the skyline. For each t[i] there, before[i] gets
 * the height that the skyline had. Sets `raised` if any of the chain was higher. */
hypso_status skyline_raise(struct skyline *skyline, const struct chain *chain, double *before,
                           bool *raised, hypso_error *error);

/* The same for one edge, with t0 < t1. */
hypso_status skyline_raise_edge(struct skyline *skyline, double t0, double s0, double t1, double s1,
                                bool *raised, hypso_error *error);

#endif
