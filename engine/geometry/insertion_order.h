/* The order in which vertices are triangulated: in rounds, each a random sample several times the
 * size of the last, and along a Hilbert curve within a round. The samples keep cavities small on
 * any input, and the curve keeps walks short. */
#ifndef ENGINE_GEOMETRY_INSERTION_ORDER_H
#define ENGINE_GEOMETRY_INSERTION_ORDER_H

#include "engine/geometry/triangulation.h"

enum { ORDER_SCRATCH_BYTES = sizeof(struct vertex) + 2 * sizeof(uint64_t) };

/* `scratch` holds ORDER_SCRATCH_BYTES for each vertex. */
void order_for_insertion(struct vertex *vertices, size_t count, void *scratch);

#endif
