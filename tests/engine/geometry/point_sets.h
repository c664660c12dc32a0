/* Point sets that are hard to triangulate, and comparing triangulations. */
#ifndef TESTS_ENGINE_GEOMETRY_POINT_SETS_H
#define TESTS_ENGINE_GEOMETRY_POINT_SETS_H

#include "engine/geometry/triangulation.h"
#include "tests/support/fixture.h"

enum point_set {
    SET_RANDOM,
    SET_CLUSTERED,
    SET_GRID,
    SET_DECIMAL_GRID,
    SET_ROTATED_GRID,
    SET_CIRCLE,
    SET_TRACKS,
    SET_LINE_AND_APEX,
    POINT_SETS
};

/* Replaces the vertices with distinct ones, tagged with their index. */
void make_point_set(struct triangulation *mesh, enum point_set set, size_t count, uint64_t seed);

struct triangle_list {
    ARRAY(hypso_triangle) list;
};

void list_faces(const struct triangulation *mesh, struct triangle_list *triangles);
/* Whatever their order and their first corners. Frees both lists. */
void assert_same_triangles(struct triangle_list *a, struct triangle_list *b);

#endif
