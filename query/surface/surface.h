/* One thread's way to the heights of any layer that is a surface. */
#ifndef QUERY_SURFACE_SURFACE_H
#define QUERY_SURFACE_SURFACE_H

#include "engine/region.h"
#include "query/surface/kind.h"
#include "query/surface/stack.h"

struct surface {
    hypso_layer *layer;
    hypso_interpolation interpolation;
    struct post_reader reader; /* of a grid */
    struct surface *members;   /* of a stack; each is opened when it is first needed */
    void *sampler;             /* of any other kind */
    size_t member_blocks; /* the decoded blocks that each of them keeps; may be raised before use */
    size_t in_force;      /* the member that gave the last height */
};

static inline bool layer_has_surface(const hypso_layer *layer)
{
    return kind_of(layer)->posts || layer->stack || kind_of(layer)->sampler_open;
}

/* Close it even if this fails. */
hypso_status surface_open(struct surface *surface, hypso_layer *layer,
                          hypso_interpolation interpolation, hypso_error *error);
/* Accepts a zeroed surface. */
void surface_close(struct surface *surface);

/* NaN on a void and outside. */
hypso_status surface_height(struct surface *surface, hypso_point point, double *height,
                            hypso_error *error);

/* The same for the tops of the obstacles, which are the ground where there are none. Always
 * bilinear. */
hypso_status surface_top(struct surface *surface, hypso_point point, double *height,
                         hypso_error *error);

/* Whether a member of a stack casts a shadow at a point of its own coordinates: no member before it
 * has ground there. */
hypso_status surface_in_force(struct surface *surface, size_t member, hypso_point point,
                              bool *in_force, hypso_error *error);

/* Opens a member's surface if need be. */
hypso_status surface_member(struct surface *surface, size_t index, struct surface **member,
                            hypso_error *error);

/* The lattice on which a layer that is no grid is rasterized within a box: its source's if
 * `resolution` is 0, or else one with square cells of that many metres. */
hypso_status surface_lattice(hypso_layer *layer, hypso_box box, double resolution,
                             hypso_lattice *lattice, hypso_error *error);

/* Streams the heights of one surface less those of another, on any lattice within the region's box.
 */
hypso_status window_of_difference(hypso_layer *layer, hypso_layer *less,
                                  const struct region *region, hypso_lattice lattice,
                                  const hypso_control *control, const hypso_raster_sink *sink,
                                  hypso_error *error);

/* The `triangles` of a kind that has heights and a lattice: those of a grid with its heights there.
 */
hypso_status sampled_triangles(hypso_layer *layer, hypso_box box, hypso_triangles_fn *visit,
                               void *context, hypso_error *error);

/* The checks that meshes, contours and volumes start with: the layer has triangles, and the region
 * meets its extent. NULL is the whole layer, in both. */
hypso_status surface_region(const hypso_layer *layer, const hypso_region *given,
                            struct region *region, hypso_error *error);
hypso_status surface_box(hypso_layer *layer, const hypso_box *box, struct region *region,
                         hypso_error *error);

#endif
