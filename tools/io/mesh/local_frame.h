/* Metres east and north of an origin, for formats whose 32-bit floats could not hold a layer's own
 * coordinates. Degrees go through an azimuthal equidistant projection. Z stays as it is. */
#ifndef TOOLS_IO_MESH_LOCAL_FRAME_H
#define TOOLS_IO_MESH_LOCAL_FRAME_H

#include "tools/io/base/base.h"

struct local_frame {
    hypso_point origin;
    hypso_point metres; /* in one unit of a projected CRS */
    bool is_geographic;
    double semi_major, eccentricity_squared;
    double sine, cosine; /* of the origin's latitude */
    double radius;       /* of the prime vertical there */
};

/* A round point near the middle of the layer. */
hypso_point local_frame_middle(const hypso_layer *layer);
struct local_frame local_frame_at(const hypso_layer *layer, hypso_point origin);
hypso_point3 local_frame_apply(const struct local_frame *frame, hypso_point3 point);

#endif
