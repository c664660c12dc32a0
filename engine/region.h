/* Windows on a layer: boxes, circles and polygons. */
#ifndef ENGINE_REGION_H
#define ENGINE_REGION_H

#include "engine/geometry/box.h"
#include "engine/layer.h"

/* A checked region, with its longitudes moved to the layer's side of 180 degrees. */
struct region {
    const struct frame *frame;
    hypso_shape shape;
    hypso_box bounds; /* west <= east; the layer's extent for HYPSO_SHAPE_ALL */
    hypso_point centre;
    double radius;
    hypso_polygon polygon; /* the caller's; add `shift` to its X */
    double shift;
};

/* `given` may be NULL, for the whole layer. */
hypso_status region_resolve(const hypso_layer *layer, const hypso_region *given,
                            struct region *region, hypso_error *error);

/* Whether a region's bounds take in all longitudes. */
bool region_girdles(const hypso_layer *layer, hypso_box box);

/* Fails if a region's bounds reach both ends of a layer in degrees, the farther by more than
 * `slack`. Work in the plane would see only one of the two parts. */
hypso_status region_require_one_end(const hypso_layer *layer, hypso_box box, double slack,
                                    hypso_error *error);

struct span {
    double west, east;
};

struct spans {
    ARRAY(struct span) list;
    ARRAY(double) crossings;
};

/* Sets `spans` to closed stretches, unordered and perhaps overlapping, that make up the region's
 * part of the line at `y`. What lies within `slack` of the line, in Y, counts as on it. */
hypso_status region_spans(const struct region *region, double y, double slack, struct spans *spans,
                          hypso_error *error);
void spans_free(struct spans *spans);
bool spans_hold(const struct spans *spans, double x);

#endif
