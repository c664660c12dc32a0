/* A Delaunay triangulation in memory. With the tie rule of circle_holds() it depends on the set of
 * vertices alone, whatever the method or the order.
 *
 * Each edge of the hull has an outer face, whose third corner is VERTEX_OUTER. So every edge has a
 * twin, and a point outside the hull is inserted like any other.
 *
 * An edge may be *kept*. Insertions then leave it, or split it if they fall on it, and it hides
 * vertices from the circles on its other side: the triangulation is constrained Delaunay. */
#ifndef ENGINE_GEOMETRY_TRIANGULATION_H
#define ENGINE_GEOMETRY_TRIANGULATION_H

#include "engine/geometry/predicates.h"
#include "storage/base/array.h"
#include "storage/base/hash_map.h"

#define VERTEX_OUTER UINT32_MAX
enum { MAX_TRIANGULATION_VERTICES = 1 << 28 };

struct vertex {
    double x, y, z;
    uint64_t tag; /* the caller's */
};

/* Counter-clockwise. Side k runs from corner k to corner k + 1, and is edge 4 * face + k. */
struct face {
    uint32_t corners[3];
    uint32_t twins[3]; /* the same edges, as the neighbours name them */
};

/* An edge of the cavity that an insertion opens, with the twin that stays. */
struct cavity_edge {
    uint32_t from, twin;
};

struct kept_edge {
    uint64_t key;   /* its two vertices, the lesser first */
    uint64_t value; /* the caller's reasons, as bits */
};

/* Starts zeroed. It has no faces while its vertices are fewer than three or all on one line. */
struct triangulation {
    ARRAY(struct vertex) vertices;
    ARRAY(struct face) faces;
    /* The faces around the vertex inserted last, counter-clockwise. All but the last two took the
     * places of the faces that it removed. */
    ARRAY(uint32_t) fan;
    HASH_MAP(struct kept_edge) kept;

    ARRAY(struct cavity_edge) cavity;
    ARRAY(uint32_t) pending;
};

void triangulation_free(struct triangulation *mesh);

/* Makes the faces anew from `vertices`, which it reorders. Of vertices at one position, only one
 * gets faces. No edge is kept. */
hypso_status triangulate(struct triangulation *mesh, hypso_error *error);
hypso_status triangulation_require_size(size_t vertices, hypso_error *error);

/* The same faces by Bjorke's search for each edge's third point. */
hypso_status triangulate_bjorke(struct triangulation *mesh, hypso_error *error);

/* Walks from face `start` to an inner face that holds the point, boundary included, or else to an
 * outer face whose edge has the point strictly beyond it. There must be faces. */
uint32_t triangulation_locate(const struct triangulation *mesh, hypso_point point, uint32_t start);

/* Adds a vertex, looking for its place from face `start`. If the position is taken, nothing changes
 * and `fan` is empty. There must be faces. */
hypso_status triangulation_insert(struct triangulation *mesh, struct vertex vertex, uint32_t start,
                                  hypso_error *error);

/* Adds reasons to keep an edge that is there. */
hypso_status triangulation_keep(struct triangulation *mesh, uint32_t a, uint32_t b,
                                unsigned reasons, hypso_error *error);
/* Returns the reasons that it had. The caller must then make it Delaunay. */
unsigned triangulation_release(struct triangulation *mesh, uint32_t a, uint32_t b);

static inline uint64_t kept_key(uint32_t a, uint32_t b)
{
    return (uint64_t)MIN(a, b) << 32 | MAX(a, b);
}

/* 0 unless the edge between two vertices is kept. */
static inline unsigned kept_reasons(const struct triangulation *mesh, uint32_t a, uint32_t b)
{
    const uint64_t key = kept_key(a, b);
    const struct kept_edge *edge = HASH_FIND(&mesh->kept, &key);
    return edge ? (unsigned)edge->value : 0;
}

static inline hypso_point vertex_xy(const struct vertex *vertex)
{
    return (hypso_point){vertex->x, vertex->y};
}

static inline hypso_point3 vertex_xyz(const struct vertex *vertex)
{
    return (hypso_point3){vertex->x, vertex->y, vertex->z};
}

static inline uint32_t edge_of(uint32_t face, unsigned side)
{
    return face << 2 | side;
}

static inline uint32_t edge_face(uint32_t edge)
{
    return edge >> 2;
}

static inline unsigned edge_side(uint32_t edge)
{
    return edge & 3;
}

static inline unsigned side_after(unsigned side)
{
    return 1U << side & 3;
}

static inline unsigned side_before(unsigned side)
{
    return 0x12U >> 2 * side & 3;
}

static inline bool face_is_outer(const struct face *face)
{
    return face->corners[0] == VERTEX_OUTER || face->corners[1] == VERTEX_OUTER ||
           face->corners[2] == VERTEX_OUTER;
}

/* The side of an outer face that lies on the hull. */
static inline unsigned hull_side(const struct face *face)
{
    return face->corners[2] == VERTEX_OUTER ? 0 : face->corners[0] == VERTEX_OUTER ? 1 : 2;
}

/* Of an inner face. */
static inline hypso_triangle face_triangle(const struct triangulation *mesh,
                                           const struct face *face)
{
    const struct vertex *vertices = mesh->vertices.items;
    return (hypso_triangle){{vertex_xyz(&vertices[face->corners[0]]),
                             vertex_xyz(&vertices[face->corners[1]]),
                             vertex_xyz(&vertices[face->corners[2]])}};
}

#endif
