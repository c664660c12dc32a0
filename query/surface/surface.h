/* One thread's way to the heights of any layer that is a surface. */
#ifndef QUERY_SURFACE_SURFACE_H
#define QUERY_SURFACE_SURFACE_H

#include "engine/region.h"
#include "query/surface/kind.h"
#include "query/surface/post_source.h"

struct surface {
    hypso_layer *layer;
    hypso_interpolation interpolation;
    struct post_reader reader; /* of a grid */
    void *sampler;             /* of any other kind */
};

static inline bool layer_has_surface(const hypso_layer *layer)
{
    return kind_of(layer)->posts || kind_of(layer)->sampler_open;
}

/* Close it even if this fails. */
hypso_status surface_open(struct surface *surface, hypso_layer *layer,
                          hypso_interpolation interpolation, hypso_error *error);
/* Accepts a zeroed surface. */
void surface_close(struct surface *surface);

/* NaN on a void and outside. */
hypso_status surface_height(struct surface *surface, hypso_point point, double *height,
                            hypso_error *error);

/* The lattice on which a layer that is no grid is rasterized within a box: its source's if
 * `resolution` is 0, or else one with square cells of that many metres. */
hypso_status surface_lattice(hypso_layer *layer, hypso_box box, double resolution,
                             hypso_lattice *lattice, hypso_error *error);

/* The checks that meshes, contours and volumes start with: the layer has triangles, and the region
 * meets its extent. NULL is the whole layer, in both. */
hypso_status surface_region(const hypso_layer *layer, const hypso_region *given,
                            struct region *region, hypso_error *error);
hypso_status surface_box(const hypso_layer *layer, const hypso_box *box, struct region *region,
                         hypso_error *error);

#endif
