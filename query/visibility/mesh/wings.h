/* The horizon of all that was passed, on Sivan's four wings. */
#ifndef QUERY_VISIBILITY_MESH_WINGS_H
#define QUERY_VISIBILITY_MESH_WINGS_H

#include "query/visibility/model/facet.h"

struct wings;

/* It starts open in every direction. */
hypso_status wings_open(struct wings **wings, hypso_error *error);
/* Accepts NULL. */
void wings_close(struct wings *wings);

/* Takes in the edge that runs counter-clockwise from one corner of a facet to another. Sets
 * `raised` if it rose above the horizon anywhere. */
hypso_status wings_raise(struct wings *wings, const struct facet *facet, unsigned from, unsigned to,
                         bool *raised, hypso_error *error);

/* One straight piece of the horizon: the plane z = rise.x * x + rise.y * y through the eye. */
struct horizon_piece {
    double end; /* the bearing where it ends, which is past the one asked for */
    bool open;  /* nothing casts a shadow here */
    hypso_point rise;
};

/* `bearing` may be up to two turns. */
struct horizon_piece wings_piece_at(struct wings *wings, double bearing);

/* A point's height above a piece, and 0 if it grazes it. */
static inline double piece_clearance(const struct horizon_piece *piece, hypso_point3 point)
{
    if (piece->open)
        return 1;
    double x = piece->rise.x * point.x, y = piece->rise.y * point.y;
    double doubt = GRAZING * MAX(fabs(point.x), fabs(point.y)) + 1e-14 * (fabs(x) + fabs(y));
    double clearance = point.z - (x + y);
    return fabs(clearance) > doubt ? clearance : 0;
}

/* Whether all of the bound lies strictly below the horizon. */
bool wings_hide(struct wings *wings, const struct bound *bound);

#endif
