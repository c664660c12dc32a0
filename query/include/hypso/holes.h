/* Heights for the holes in a surface, found as they are asked for. Nothing is written.
 *
 * A hole is a set of voids that join along rows and columns of the layer's lattice and have ground
 * all round. The sea, and any other void that reaches the layer's edge, is none. A layer with no
 * lattice has no holes. */
#ifndef HYPSO_HOLES_H
#define HYPSO_HOLES_H

#include <hypso/layer.h>

/* For one thread at a time. It remembers the holes that it has met. */
typedef struct hypso_holes hypso_holes;

/* The layer must outlast it. */
HYPSO_API hypso_status hypso_holes_open(hypso_layer *layer, hypso_holes **holes,
                                        hypso_error *error);
/* Accepts NULL. */
HYPSO_API void hypso_holes_close(hypso_holes *holes);

/* Whether any point whose height is NaN lies in a hole. */
HYPSO_API hypso_status hypso_holes_find(hypso_holes *holes, const hypso_point *points,
                                        const double *heights, size_t count, bool *found,
                                        hypso_error *error);

/* Gives each such point the height of a membrane that spans its hole, as a load's `fill_voids`
 * does. That height depends only on the point. `found` may be NULL. */
HYPSO_API hypso_status hypso_holes_fill(hypso_holes *holes, const hypso_point *points,
                                        double *heights, size_t count, bool *found,
                                        hypso_error *error);

#endif
