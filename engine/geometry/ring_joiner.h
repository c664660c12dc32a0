/* Joining directed edges, which have an area on their left, into rings that do not touch
 * themselves. */
#ifndef ENGINE_GEOMETRY_RING_JOINER_H
#define ENGINE_GEOMETRY_RING_JOINER_H

#include "engine/geometry/outline.h"

/* Starts zeroed. */
struct ring_joiner {
    ARRAY(struct ring_link) links;
    ARRAY(struct ring_link *) path;
};

void ring_joiner_free(struct ring_joiner *joiner);
/* `from` has room for HYPSO_MOST_DIMENSIONS coordinates. */
hypso_status ring_joiner_add(struct ring_joiner *joiner, const double *from, hypso_point to,
                             hypso_error *error);
/* Adds the rings to `rings`, and leaves the joiner empty. */
hypso_status ring_joiner_finish(struct ring_joiner *joiner, struct outline *rings,
                                hypso_error *error);

#endif
