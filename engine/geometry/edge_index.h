/* The edges of an area, filed in horizontal bands, and exact questions about them. The area is what
 * an odd number of rings enclose, so rings may run either way, touch and cross. */
#ifndef ENGINE_GEOMETRY_EDGE_INDEX_H
#define ENGINE_GEOMETRY_EDGE_INDEX_H

#include "engine/geometry/box.h"
#include "engine/geometry/rings.h"

struct flat_edge {
    hypso_point from, to;
    bool starts_ring;
};

/* Starts zeroed. */
struct edge_index {
    ARRAY(struct flat_edge) edges;
    ARRAY(size_t) band_ends;
    ARRAY(size_t) members;
    double south, bands_per_unit;
};

void edge_index_free(struct edge_index *index);
/* Replaces what the index holds. */
hypso_status edge_index_build(struct edge_index *index, const hypso_object *area,
                              hypso_error *error);
/* For a caller that filled `edges` itself. */
hypso_status edge_index_file(struct edge_index *index, hypso_error *error);

struct edge_search {
    const struct edge_index *index;
    hypso_box box;
    size_t first_band, band, last_band, next;
};

/* Steps once through each edge whose bounds meet a box; NULL comes after the last. */
struct edge_search edges_near(const struct edge_index *index, hypso_box box);
const struct flat_edge *next_near(struct edge_search *search);

enum side edge_index_side(const struct edge_index *index, hypso_point point);
/* Takes a point on the boundary as lying a vanishing step east of it, and a far smaller one north.
 */
bool edge_index_owns(const struct edge_index *index, hypso_point point);

enum { ON_LEFT = 1, ON_RIGHT = 2, ON_BOTH = 3 };

/* A stretch of a segment, with the sides of it on which each of two areas lies. */
struct edge_stretch {
    hypso_point from, to;
    unsigned sides[2];
};

/* Starts zeroed. */
struct stretches {
    ARRAY(struct edge_stretch) list;
    ARRAY(struct edge_crossing) crossings;
};

/* Cuts a segment of some length wherever a boundary meets it. Only the places of proper crossings
 * are rounded, and two edges cross at the same place whichever is cut. `second` may be NULL. */
hypso_status divide_segment(hypso_point from, hypso_point to, const struct edge_index *first,
                            const struct edge_index *second, struct stretches *stretches,
                            hypso_error *error);
void stretches_free(struct stretches *stretches);

#endif
