/* One thread's way to the heights of any layer that is a surface. */
#ifndef QUERY_SURFACE_SURFACE_H
#define QUERY_SURFACE_SURFACE_H

#include "engine/grid/grid_reader.h"
#include "query/surface/kind.h"

struct surface {
    hypso_layer *layer;
    hypso_interpolation interpolation;
    struct grid_reader reader; /* of a grid */
    void *sampler;             /* of any other kind */
};

/* Close it even if this fails. */
hypso_status surface_open(struct surface *surface, hypso_layer *layer,
                          hypso_interpolation interpolation, hypso_error *error);
/* Accepts a zeroed surface. */
void surface_close(struct surface *surface);

/* NaN on a void and outside. */
hypso_status surface_height(struct surface *surface, hypso_point point, double *height,
                            hypso_error *error);

/* At a fractional column and row. Within the outer half cell, the border's height continues. */
hypso_status grid_interpolate(struct grid_reader *reader, hypso_point position,
                              hypso_interpolation interpolation, double *height,
                              hypso_error *error);

/* The lattice on which a layer that is no grid is rasterized within a box: its source's if
 * `resolution` is 0, or else one with square cells of that many metres. */
hypso_status surface_lattice(hypso_layer *layer, hypso_box box, double resolution,
                             hypso_lattice *lattice, hypso_error *error);

#endif
