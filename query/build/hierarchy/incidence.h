/* The triangles around each vertex of a triangulation in memory. */
#ifndef QUERY_BUILD_HIERARCHY_INCIDENCE_H
#define QUERY_BUILD_HIERARCHY_INCIDENCE_H

#include "engine/hierarchy/draft.h"

/* One triangle as seen from a corner: its other two, counter-clockwise. */
struct vertex_corner {
    uint32_t from, to;
};

/* Starts zeroed. Vertex v has sectors[starts[v]] up to sectors[starts[v + 1]], in no order. */
struct incidence {
    uint32_t *starts;
    struct vertex_corner *sectors;
    uint32_t *triangles; /* beside `sectors` */
};

hypso_status incidence_open(struct incidence *incidence, const struct draft_level *level,
                            uint32_t point_count, hypso_error *error);
void incidence_free(struct incidence *incidence);

/* The third corner of the triangle left of the edge from a to b, or NO_INDEX. */
static inline uint32_t incidence_apex(const struct incidence *incidence, uint32_t a, uint32_t b)
{
    for (uint32_t i = incidence->starts[a]; i < incidence->starts[a + 1]; i++)
        if (incidence->sectors[i].from == b)
            return incidence->sectors[i].to;
    return NO_INDEX;
}

#endif
