/* Measuring how far the finest level strays from each coarser triangle; see struct margins. The
 * tolerances will not do for that: they hold at the source points only, and between them two levels
 * can differ by more than their sum. */
#ifndef QUERY_BUILD_HIERARCHY_MARGINS_H
#define QUERY_BUILD_HIERARCHY_MARGINS_H

#include "query/build/hierarchy/incidence.h"

static inline void margins_include(struct margins *margins, double rise)
{
    if (rise > margins->above)
        margins->above = float_above(rise);
    if (-rise > margins->below)
        margins->below = float_above(-rise);
}

/* All but the errors, for an arranged draft that is a tree. */
hypso_status measure_tree_margins(struct draft *draft, hypso_error *error);

/* Includes in `margins` the finest surface along the straight line between two of its vertices,
 * which must not leave it. */
void measure_edge_margins(const hypso_point3 *points, const struct incidence *finest, uint32_t from,
                          uint32_t to, struct margins *margins);

#endif
