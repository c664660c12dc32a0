/* Greedy insertion in memory: the source point farthest above or below the triangulation becomes a
 * vertex, until none is farther than a tolerance.
 *
 *     struct greedy greedy = {0};
 *     greedy_seed_posts(&greedy, &posts, error); greedy_start_posts(&greedy, &posts, error);
 *     greedy_refine(&greedy, 10, error); ...read greedy.mesh...; greedy_refine(&greedy, 2, error);
 *     greedy_free(&greedy);
 *
 * greedy.mesh has no faces if the source spans no area. */
#ifndef ENGINE_TIN_GREEDY_H
#define ENGINE_TIN_GREEDY_H

#include "engine/geometry/triangulation.h"
#include "engine/grid/grid.h"

/* A rectangle of a grid, of fewer than 2^32 posts. */
struct greedy_posts {
    const struct grid *grid;
    struct rect rect;
    double *heights; /* row by row, NaN for voids; a post that becomes a vertex is set to NaN */
};

static inline double *greedy_post(const struct greedy_posts *posts, int64_t column, int64_t row)
{
    const struct rect rect = posts->rect;
    return &posts->heights[(row - rect.north) * (rect.east - rect.west) + column - rect.west];
}

/* In the tag of a vertex among posts that is itself no post. */
enum { TAG_OFF_LATTICE = 1 << 4 };

/* The source point of a face that is farthest from it. */
struct greedy_candidate {
    double error;
    uint32_t point, face;
};

/* Starts zeroed, and may be used again. */
struct greedy {
    struct triangulation mesh;
    /* Optional: a box whose vertices came from refining to the same tolerance. The faces whose
     * circles lie in it were there then, so greedy_start_posts() takes their error as 0. */
    const hypso_box *refined;
    bool is_triangulated; /* the caller makes the first faces, perhaps with kept edges */

    /* The rest is its own. */
    const struct greedy_source *source;
    ARRAY(struct greedy_candidate) worst; /* for each face */
    ARRAY(struct greedy_candidate) heap;
    struct greedy_posts posts;
    enum cpu_level cpu;
    const struct vertex *points;
    ARRAY(uint32_t) first_point, next_point; /* a list of points for each face */
    ARRAY(uint32_t) loose;
    uint32_t taken;
};

void greedy_free(struct greedy *greedy);

/* Sets mesh.vertices to the rectangle's valid corners and to every valid post next to a void, so
 * that each face lies wholly in cells with four valid corners, or wholly outside them. */
hypso_status greedy_seed_posts(struct greedy *greedy, const struct greedy_posts *posts,
                               hypso_error *error);
/* Sets mesh.vertices to a few extreme points. Refining completes the hull first. */
hypso_status greedy_seed_points(struct greedy *greedy, const struct vertex *points, size_t count,
                                hypso_error *error);

/* These triangulate mesh.vertices, which may reach beyond the source, and measure the faces. The
 * source must last while refining. A point's vertex keeps its tag. */
hypso_status greedy_start_posts(struct greedy *greedy, const struct greedy_posts *posts,
                                hypso_error *error);
hypso_status greedy_start_points(struct greedy *greedy, const struct vertex *points, size_t count,
                                 hypso_error *error);

/* New vertices follow the old ones. */
hypso_status greedy_refine(struct greedy *greedy, double tolerance, hypso_error *error);

/* The largest vertical distance of a source point. */
double greedy_error(const struct greedy *greedy);

/* Whether an inner face bridges a void. The tag of a post's vertex has a bit for each cell around
 * it that has a void corner, counter-clockwise from the north-east, and the face begins in one. */
static inline bool face_spans_void(const struct triangulation *mesh, const struct face *face)
{
    const struct vertex *a = &mesh->vertices.items[face->corners[0]];
    const struct vertex *b = &mesh->vertices.items[face->corners[1]];
    if (!(a->tag & 15))
        return false;
    bool north = b->y > a->y || (b->y == a->y && b->x > a->x);
    unsigned cell = north ? (b->x > a->x ? 0 : 1) : (b->x < a->x ? 2 : 3);
    return a->tag >> cell & 1;
}

#endif
