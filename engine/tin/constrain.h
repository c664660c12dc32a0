/* Forcing segments into a triangulation in memory, as kept edges. It stays constrained Delaunay.
 *
 * A segment becomes a chain of edges. The chain takes in the vertices that lie on the segment, and
 * gets a new one where it crosses a kept edge. That point is rounded, so the chain is straight only
 * within `snap`. */
#ifndef ENGINE_TIN_CONSTRAIN_H
#define ENGINE_TIN_CONSTRAIN_H

#include "engine/geometry/triangulation.h"
#include "engine/grid/grid.h"

/* Why an edge is kept. Nothing may cross a fence. */
enum { KEPT_LINE = 1, KEPT_VOID_RIM = 2, KEPT_FENCE = 4 };

struct vertex_pair {
    uint32_t from, to;
};

/* Starts zeroed but for the first fields. The mesh must have faces, and while this is in use,
 * nothing else may change them. */
struct constrainer {
    struct triangulation *mesh;
    const struct grid *lattice; /* optional: new vertices snap to its lines */
    double snap;                /* places this near are one; 0 while stored edges are put back */
    double agreement;           /* heights that differ by more are a conflict */
    uint64_t conflicts;

    /* The rest is its own. */
    ARRAY(uint32_t) face_at; /* a face of each vertex */
    ARRAY(struct vertex_pair) crossed, doubtful;
    ARRAY(struct wanted_edge) wanted;
    uint32_t last_face;
    bool has_own_heights;
};

/* Call it whenever the mesh was made anew. */
hypso_status constrainer_start(struct constrainer *constrainer, hypso_error *error);
void constrainer_free(struct constrainer *constrainer);

hypso_status constrain_edge(struct constrainer *constrainer, struct vertex_pair ends,
                            unsigned reasons, hypso_error *error);

/* A KEPT_LINE between two places within the hull. A vertex that is there already keeps its height,
 * and two lines that cross meet halfway between theirs. Conflicts are counted only if the heights
 * are the line's own. */
hypso_status constrain_segment(struct constrainer *constrainer, hypso_point3 from, hypso_point3 to,
                               bool has_own_heights, hypso_error *error);

/* An edge between two vertices, in that direction, or NO_EDGE. */
#define NO_EDGE UINT32_MAX
uint32_t constrainer_edge(const struct constrainer *constrainer, struct vertex_pair ends);

#endif
