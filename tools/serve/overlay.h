/* A raster of any size as a small, translucent PNG in Web Mercator, to lay over a web map. */
#ifndef TOOLS_SERVE_OVERLAY_H
#define TOOLS_SERVE_OVERLAY_H

#include "tools/io/crs/crs.h"

/* Starts zeroed but for the first four fields. */
struct map_overlay {
    bool on_globe;               /* if not, the picture is in the layer's own plane */
    struct transform *transform; /* from degrees */
    bool is_visibility;
    hypso_legend legend; /* to be made before the overlay is written */

    double lowest, highest; /* of the samples, unless they are visibility */
    hypso_raster_info raster;
    hypso_box extent;
    hypso_lattice cells; /* each stands for a square of posts */
    unsigned posts_across;
    union overlay_cell *values;
};

hypso_raster_sink overlay_sink(struct map_overlay *overlay);
/* `bounds` are the picture's, in degrees if it is on the globe. */
hypso_status overlay_write(struct map_overlay *overlay, FILE *out, hypso_box *bounds,
                           hypso_error *error);
void overlay_release(struct map_overlay *overlay);

/* A box round a layer's box, in the CRS that `transform` comes from. Degrees run on past 180. */
hypso_box box_from_layer(struct transform *transform, hypso_box box, bool in_degrees);

#endif
