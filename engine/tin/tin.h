/* The TIN layer's layout: Sivan's QTN. Facets lie once each in a table of chunks, and the blocks of
 * a PMR quadtree refer to them by slot. See docs/internals/format.md. */
#ifndef ENGINE_TIN_TIN_H
#define ENGINE_TIN_TIN_H

#include "engine/grid/grid.h"
#include "engine/pmr/pmr.h"

#include <hypso/triangle.h>

/* A slot is a chunk's number, then a facet's place in it. */
enum { CHUNK_BITS = 10, CHUNK_FACETS = 1 << CHUNK_BITS, CHUNK_LEVEL = PMR_SLOT_BITS - CHUNK_BITS };

enum { TIN_TREE_CHUNKS = PMR_FIRST_FREE_TREE, TIN_TREE_PEAKS };

/* What follows the quadtree's header. That one counts the facets, void ones included. */
struct tin {
    uint64_t vertices, void_facets;
    double tolerance; /* negative if every point was kept */
    double error;     /* no source point is farther off */
    bool has_lattice;
    struct grid lattice; /* only its anchor, steps and posts */

    bool has_lines;
    uint64_t line_segments;    /* that lie on the surface, wholly or in part */
    uint64_t segments_cut;     /* that do not lie wholly on it */
    uint64_t height_conflicts; /* places where a line did not get its own height */
};

#define TIN_NO_FACET UINT64_MAX

/* Side k runs from corner k to corner k + 1. A facet always comes with the same first corner. */
struct tin_facet {
    uint64_t id; /* its slot. Near facets have near ids; 0 is always one */
    hypso_triangle triangle;
    bool is_void;
    uint8_t lines; /* a bit for each side that is part of a line */
};

struct facet_array {
    struct tin_facet *items; /* free with ARRAY_FREE */
    size_t count, capacity;
};

/* Close the quadtree even if this fails. */
hypso_status tin_open(struct tin *tin, struct pmr *pmr, hypso_layer *layer, hypso_error *error);
void tin_save(const struct tin *tin, struct pmr *pmr);

void tin_chunks_open(struct tree *tree, hypso_layer *layer);

static inline hypso_status require_chunk_number(uint64_t number, hypso_error *error)
{
    if (number >> CHUNK_LEVEL)
        return FAIL(error, HYPSO_ERROR_LIMIT, "a TIN holds at most 2^%d triangles", PMR_SLOT_BITS);
    return HYPSO_OK;
}

/* Finds the nearest post, and returns whether the point is that post to the last bit. */
static inline bool grid_post_at(const struct grid *grid, hypso_point point, int64_t *column,
                                int64_t *row)
{
    const double x = round((point.x - grid->anchor.x) / grid->step_x);
    const double y = round((grid->anchor.y - point.y) / grid->step_y);
    *column = (int64_t)CLAMP(x, -0x1p40, 0x1p40);
    *row = (int64_t)CLAMP(y, -0x1p40, 0x1p40);
    const hypso_point post = grid_point(grid, x, y);
    return post.x == point.x && post.y == point.y;
}

static inline struct code chunk_node_code(uint64_t number)
{
    return (struct code){number, CHUNK_LEVEL};
}

#endif
