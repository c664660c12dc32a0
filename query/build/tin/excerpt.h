/* Part of a stored TIN, taken into memory to be edited.
 *
 * It has the facets that meet a box, and those around them whose circles reach into it. No other
 * facet can change when vertices or lines come and go within the box. So the edges around the
 * excerpt stay, as fences, and the edited whole is again a constrained Delaunay triangulation. */
#ifndef QUERY_BUILD_TIN_EXCERPT_H
#define QUERY_BUILD_TIN_EXCERPT_H

#include "engine/tin/constrain.h"
#include "engine/tin/tin_reader.h"
#include "query/build/tin/vertex_numbers.h"

struct excerpt_vertex {
    hypso_point3 place; /* its height may be changed before the mesh is made */
    bool is_on_hull, is_dropped;
    uint32_t in_mesh;
};

struct excerpt_facet {
    struct tin_facet stored;
    uint32_t corners[3];
    bool stays;
};

/* Starts zeroed but for the first two, and may be used again. */
struct excerpt {
    struct tin_reader *reader;
    size_t most_facets; /* more is HYPSO_ERROR_LIMIT */

    ARRAY(struct excerpt_facet) facets;
    ARRAY(struct excerpt_vertex) vertices;
    size_t stored_vertices; /* the first so many */

    /* The rest is its own. */
    vertex_numbers numbers;
    HASH_MAP(struct excerpt_edge) edges;
    ARRAY(struct vertex_pair) fences; /* each has the excerpt on its left */
    ARRAY(uint8_t) is_foreign;        /* for each face of the mesh */
    ARRAY(uint32_t) pending;
};

void excerpt_free(struct excerpt *excerpt);

/* `beyond_hull` bounds the vertices to come that lie outside the hull, and is empty if there are
 * none. Only a TIN without lines may grow. */
hypso_status excerpt_read(struct excerpt *excerpt, hypso_box box, hypso_box beyond_hull,
                          hypso_error *error);

/* Adds a vertex in the box, or gives the one that is there this height and keeps it. */
hypso_status excerpt_add_vertex(struct excerpt *excerpt, hypso_point3 place, hypso_error *error);

/* Makes the constrainer's mesh from the vertices that were not dropped, with the stored lines and
 * the fences. Its faces fill their convex hull, so some may lie beyond the fences. A vertex's tag
 * must keep all but its low byte. */
hypso_status excerpt_make_mesh(struct excerpt *excerpt, struct constrainer *constrainer,
                               hypso_error *error);

typedef hypso_status void_test_fn(void *context, const hypso_triangle *triangle, bool *is_void,
                                  hypso_error *error);

/* Sets `added` to the faces within the fences that are not stored as they are now, and marks the
 * stored facets that stay. */
hypso_status excerpt_compare(struct excerpt *excerpt, const struct triangulation *mesh,
                             void_test_fn *is_void, void *context, struct facet_array *added,
                             hypso_error *error);

#endif
