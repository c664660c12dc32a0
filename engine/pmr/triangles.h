/* Triangles in a PMR quadtree: Sivan's QTN. They are numbered from 0 in Morton order, and that
 * number is their slot and their id. Runs of them share their vertices, which are packed.
 *
 * To write:  pmr_triangles_begin(); pmr_triangles_add()...; pmr_triangles_end();
 * then append the kind's own fields to layer->header, and layer_finish().
 * To read:   pmr_open(); ...; pmr_close();  with one handle for each thread. */
#ifndef ENGINE_PMR_TRIANGLES_H
#define ENGINE_PMR_TRIANGLES_H

#include "engine/pmr/pmr.h"

#include <hypso/control.h>
#include <hypso/triangle.h>

enum { PMR_TRIANGLE_THRESHOLD = 8 }; /* triangles that do not touch: a leaf has some 30 in all */

struct triangle_load;

/* `extent` holds every triangle to come. Past `memory` bytes, they spill beside the store. */
hypso_status pmr_triangles_begin(hypso_layer *layer, hypso_box extent, size_t memory,
                                 const hypso_control *control, struct triangle_load **load,
                                 hypso_error *error);
/* In any order: the layer comes out the same, provided that each triangle always starts from the
 * same corner. `load` is a struct triangle_load, so that this is a hypso_triangles_fn. */
hypso_status pmr_triangles_add(void *load, const hypso_triangle *triangles, size_t count,
                               hypso_error *error);
/* If `status` is HYPSO_OK, writes the trees and sets the layer's header, extent, lowest and
 * highest. Accepts NULL. */
hypso_status pmr_triangles_end(struct triangle_load *load, hypso_status status, hypso_error *error);

hypso_status pmr_triangle(struct pmr *pmr, uint64_t slot, hypso_triangle *triangle,
                          hypso_error *error);

/* Returning with *stop set ends the search. It must not start another search on the handle. */
typedef hypso_status pmr_triangle_fn(void *context, uint64_t slot, const hypso_triangle *triangle,
                                     bool *stop, hypso_error *error);

/* Every triangle that holds the point, on its boundary too: at a vertex, the whole fan. This is how
 * to find a triangle's neighbours. */
hypso_status pmr_triangles_at(struct pmr *pmr, hypso_point point, pmr_triangle_fn *visit,
                              void *context, hypso_error *error);

/* As `triangles` of a struct kind. */
hypso_status pmr_triangles_in(hypso_layer *layer, hypso_box box, hypso_triangles_fn *visit,
                              void *context, hypso_error *error);

#endif
