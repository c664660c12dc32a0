/* Adaptive hierarchical triangulation of one piece (Scarlatos, 3.2), and its ternary baseline.
 *
 * Each source point belongs to a facet that really holds it, so errors are true even though edges
 * bend. The piece's boundary never bends, and splits by the points on it alone: two pieces that
 * share a side therefore agree on it, on every level, without knowing of each other. */
#ifndef QUERY_BUILD_HIERARCHY_ADAPTIVE_H
#define QUERY_BUILD_HIERARCHY_ADAPTIVE_H

#include "engine/geometry/triangulation.h"
#include "engine/hierarchy/level_writer.h"
#include "query/build/hierarchy/adaptive_grid.h"

#include <hypso/hierarchy.h>

/* A facet has four regions: its three edges, and this. */
enum { INTERIOR = 3, REGIONS = 4 };

struct adaptive_facet {
    uint32_t corners[3];
    uint32_t neighbours[3]; /* across the edge from each corner to the next, or NO_INDEX */
    uint32_t parent;
    uint32_t members; /* its first point; the rest follow in `next` */
    uint32_t split;   /* in this round, or NO_INDEX */
    uint32_t worst[REGIONS];
    double errors[REGIONS];
};

/* A split names its points by their places: 2k for corner k, 2k + 1 on the edge after it. */
enum { PLACE_CENTRE = 6, PLACES = 7, MAX_CHILDREN = 4 };

struct split {
    uint32_t points[PLACES]; /* NO_INDEX where there is none */
    uint32_t neighbours[3], members;
    uint32_t children[MAX_CHILDREN]; /* the first is the facet that splits */
    uint8_t places[MAX_CHILDREN][3];
    uint8_t child_count;
    uint8_t bent; /* a bit for each edge whose point is not exactly on it */
};

/* Start it zeroed, with the options and the draft's points and metres. */
struct adaptive {
    const hypso_hierarchy_options *options;
    const hypso_control *control; /* NULL unless this piece reports progress itself */
    struct draft draft;
    struct adaptive_grid grid;

    uint32_t *next;
    hypso_point *shifts; /* from each vertex to where it is in the level's reduced state */
    ARRAY(struct adaptive_facet) facets;
    ARRAY(struct split) splits;
    ARRAY(uint32_t) failing; /* the facets that exceed the tolerance */
    unsigned level;
    double tolerance;
    bool accepts_hairs;
};

/* The most heap that a piece takes. */
uint64_t adaptive_memory(uint64_t points, size_t levels);

typedef bool surface_test_fn(const void *context, const hypso_triangle *face);

/* Builds and packs every level. It starts from those faces of the Delaunay triangulation of
 * `outline`, whose tags are the indices of points, that pass `is_surface` if that is not NULL. */
hypso_status adaptive_build(struct adaptive *piece, struct triangulation *outline,
                            surface_test_fn *is_surface, const void *context,
                            struct packed_piece *packed, hypso_error *error);
void adaptive_free(struct adaptive *piece);

/* The steps of a round, each in a file of its own. */
void measure_errors(const struct adaptive *piece, struct adaptive_facet *facet);
hypso_status choose_splits(struct adaptive *piece, hypso_error *error);
hypso_status apply_splits(struct adaptive *piece, hypso_error *error);

/* Where the point at one of a split's places is in the reduced state, less where it is. */
hypso_point split_shift(const struct adaptive *piece, const struct split *split, unsigned place);

static inline double facet_error(const struct adaptive_facet *facet)
{
    const double *errors = facet->errors;
    return MAX(MAX(errors[0], errors[1]), MAX(errors[2], errors[INTERIOR]));
}

static inline hypso_point piece_xy(const struct adaptive *piece, uint32_t point)
{
    return xy_of(piece->draft.points[point]);
}

/* The edge of a facet that starts at a vertex. */
static inline unsigned edge_from(const struct adaptive_facet *facet, uint32_t vertex)
{
    return facet->corners[0] == vertex ? 0 : 1 + (facet->corners[1] != vertex);
}

#endif
