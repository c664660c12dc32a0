/* One thread's access to a stored TIN.
 *
 * The facets are the Delaunay triangulation of the vertices, in the layer's own X and Y, and cover
 * their convex hull. With lines it is constrained by them, and by the rims of voids. Those that
 * bridge a grid's voids are marked: they are no surface, but can be walked through. */
#ifndef ENGINE_TIN_TIN_READER_H
#define ENGINE_TIN_TIN_READER_H

#include "engine/tin/tin.h"

struct tin_reader;

/* Keeps up to about `memory` bytes of decoded facets, at 55 bytes each; 0 for a few megabytes. */
hypso_status tin_reader_open(hypso_layer *layer, size_t memory, struct tin_reader **reader,
                             hypso_error *error);
/* Accepts NULL. */
void tin_reader_close(struct tin_reader *reader);

/* Call it after the TIN has changed. */
void tin_reader_forget(struct tin_reader *reader);

/* Void ones included. */
uint64_t tin_facet_count(const struct tin_reader *reader);
const struct tin *tin_reader_header(const struct tin_reader *reader);
struct pmr *tin_reader_blocks(struct tin_reader *reader);

hypso_status tin_facet_read(struct tin_reader *reader, uint64_t id, struct tin_facet *facet,
                            hypso_error *error);

/* Sets `facets` to those of a leaf that was just read, in the order of their slots. */
hypso_status tin_leaf_facets(struct tin_reader *reader, const struct pmr_node *leaf,
                             struct facet_array *facets, hypso_error *error);

/* A facet that holds the point, boundary included, and no void one if there is a choice. Outside
 * the hull its id is TIN_NO_FACET. Fastest when each point is near the last. */
hypso_status tin_locate(struct tin_reader *reader, hypso_point point, struct tin_facet *facet,
                        hypso_error *error);

/* The facet across a side of facet `id`, and which of its sides that is. Past the hull its id is
 * TIN_NO_FACET. */
hypso_status tin_neighbour(struct tin_reader *reader, uint64_t id, unsigned side,
                           struct tin_facet *neighbour, unsigned *neighbour_side,
                           hypso_error *error);

typedef hypso_status tin_facet_fn(void *context, const struct tin_facet *facet, hypso_error *error);

/* Visits every facet that meets the closed box once, in the Morton order of the blocks. A box of no
 * size gives all the facets around a point. The visitor may use the other functions here. */
hypso_status tin_facets_in(struct tin_reader *reader, hypso_box box, tin_facet_fn *visit,
                           void *context, hypso_error *error);

typedef hypso_status tin_side_fn(void *context, const struct tin_facet *facet, unsigned side,
                                 hypso_error *error);

/* Visits every side on the hull, from one of them on. */
hypso_status tin_visit_hull_from(struct tin_reader *reader, uint64_t first, unsigned first_side,
                                 tin_side_fn *visit, void *context, hypso_error *error);
/* The same from wherever a walk comes to it. The TIN must have no lines. */
hypso_status tin_visit_hull(struct tin_reader *reader, tin_side_fn *visit, void *context,
                            hypso_error *error);

#endif
