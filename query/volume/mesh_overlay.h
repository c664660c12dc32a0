/* Two surfaces laid over each other: their triangles are cut by one another, so that the difference
 * of their heights is linear on every piece. */
#ifndef QUERY_VOLUME_MESH_OVERLAY_H
#define QUERY_VOLUME_MESH_OVERLAY_H

#include "query/surface/kind.h"

/* Visits pieces that cover the part of the box where both have triangles. Z is the first layer's
 * height less the second's. The box is in the first layer's coordinates, and the memory that this
 * takes does not depend on it. */
hypso_status mesh_overlay(hypso_layer *first, hypso_layer *second, hypso_box box,
                          hypso_triangles_fn *visit, void *context, hypso_error *error);

/* The box round the part of `box` that lies in the layer's extent, on any side of 180 degrees. */
hypso_box box_within_layer(const hypso_layer *layer, hypso_box box);

#endif
