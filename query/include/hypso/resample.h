/* What a map tile is made from: heights at the tile's scale, and a mesh over a square of them. */
#ifndef HYPSO_RESAMPLE_H
#define HYPSO_RESAMPLE_H

#include <hypso/layer.h>

/* Heights for points that stand about `spacing` metres apart, on the calling thread. A grid is read
 * bilinearly from its coarsest overview that is at least that fine, up to the very edge of its
 * valid cells. A height depends only on its point and on `spacing`. It is NaN on a void, outside
 * the layer, and for a point that is NaN. Fastest when each point is near the last. */
HYPSO_API hypso_status hypso_resample(hypso_layer *layer, double spacing, const hypso_point *points,
                                      size_t count, double *heights, hypso_error *error);

/* Triangulates `side` rows of `side` finite heights as a restricted quadtree that is within
 * `tolerance` of every one. `side` is 2^n + 1, from 3 to 4097. Every post of the border is a
 * vertex, so squares that share a border meet without cracks. So is every post whose row and column
 * are multiples of `widest`, a power of two, which keeps triangles small on a curved Earth.
 *
 * `corners` needs room for 6 (side - 1)^2 numbers. It gets three for each triangle, as
 * row * side + column, counter-clockwise when rows run from north to south. */
HYPSO_API hypso_status hypso_triangulate_square(const double *heights, size_t side,
                                                double tolerance, size_t widest, uint32_t *corners,
                                                size_t *triangle_count, hypso_error *error);

#endif
