/* Joining a triangle of a tree to finer neighbours. It takes over the vertices that the next level
 * has along their edges, and the polygon that this makes is triangulated. */
#ifndef QUERY_MESH_VIEW_JOINT_H
#define QUERY_MESH_VIEW_JOINT_H

#include "engine/hierarchy/level_reader.h"

struct family_edge {
    hypso_point3 from, to;
};

struct joint_triangle {
    uint32_t corners[3];
};

/* Starts zeroed, and may be used again. */
struct joint {
    id_list children;
    ARRAY(struct family_edge) edges; /* of the children, in order */
    ARRAY(hypso_point3) outline;
    ARRAY(uint32_t) ring;
    ARRAY(struct joint_triangle) triangles; /* none if the polygon crosses itself */
};

void joint_free(struct joint *joint);

/* Reads a triangle's children, for the next two. */
hypso_status joint_read_family(struct joint *joint, struct level_reader *reader, uint64_t id,
                               hypso_error *error);
/* Whether the edge from that corner to the next is still there among them. */
bool joint_keeps_edge(const struct joint *joint, const hypso_triangle *shape, unsigned corner);
/* `edges` has a bit for each edge that has a finer neighbour. */
hypso_status joint_triangulate(struct joint *joint, struct level_reader *reader,
                               const struct facet_node *node, unsigned edges, hypso_error *error);

static inline hypso_triangle joint_shape(const struct joint *joint, size_t index)
{
    const hypso_point3 *points = joint->outline.items;
    const uint32_t *corners = joint->triangles.items[index].corners;
    return (hypso_triangle){{points[corners[0]], points[corners[1]], points[corners[2]]}};
}

/* A bound on the error of any triangle: how far it lies from a level, plus that level's error. */
hypso_status joint_error(struct level_reader *reader, unsigned level, const hypso_triangle *shape,
                         double *bound, hypso_error *error);

#endif
