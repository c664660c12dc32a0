/* Built-in objects against a closed polygonal window, in X and Y. */
#ifndef QUERY_OBJECTS_OVERLAY_H
#define QUERY_OBJECTS_OVERLAY_H

#include "engine/geometry/edge_index.h"
#include "engine/geometry/ring_joiner.h"

/* Starts zeroed. Whoever owns it builds `window`; the rest is scratch space. */
struct overlay {
    struct edge_index window, subject;
    struct stretches stretches;
    struct ring_joiner joiner;
    struct outline rings, clipped;
};

void overlay_free(struct overlay *overlay);

bool overlay_meets(const struct overlay *overlay, const hypso_object *object);
hypso_status overlay_covers(struct overlay *overlay, const hypso_object *object, bool *covers,
                            hypso_error *error);

/* Sets `clipped` to what has length or area in the window, of a line or an area; it may have no
 * points, and is lent until the next call. `whole` is the object, or what it was cut from: the
 * window's corners take their heights from its plane if it is a triangle. */
hypso_status overlay_clip(struct overlay *overlay, const hypso_object *object,
                          const hypso_object *whole, hypso_object *clipped, hypso_error *error);

#endif
