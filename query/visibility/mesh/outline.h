/* Cutting convex slices out of a facet, and joining neighbouring slices into polygons. Points are
 * weights, as for point_within(). */
#ifndef QUERY_VISIBILITY_MESH_OUTLINE_H
#define QUERY_VISIBILITY_MESH_OUTLINE_H

#include "query/visibility/model/facet.h"

/* Rounding can make a cut add half as many corners again, and a slice gets up to seven cuts. */
enum { MAX_SLICE_CORNERS = 48 };

/* A slice lies between two rays from the eye: counter-clockwise, the first and the last. */
enum slice_side { SIDE_OTHER, SIDE_FIRST_RAY, SIDE_LAST_RAY };

struct slice {
    unsigned count;
    hypso_point corners[MAX_SLICE_CORNERS];
    uint8_t sides[MAX_SLICE_CORNERS]; /* what runs from each corner to the next */
};

void slice_of_facet(struct slice *slice);
/* Keeps the part where the linear function with these values at the facet's corners is >= 0. */
void slice_cut(struct slice *slice, const double values[3], enum slice_side side);

/* Starts zeroed. */
struct part_outline {
    ARRAY(hypso_point) far, near; /* two chains, both counter-clockwise about the eye */
    double open_from, open_to;    /* the distances between which it ends on its last ray */
};

void part_outline_free(struct part_outline *outline);

/* Whether a slice shares a stretch of its first ray with the outline. */
bool part_outline_meets(const struct part_outline *outline, const struct facet *facet,
                        const struct slice *slice);
/* The outline must be empty, or meet the slice. */
hypso_status part_outline_add(struct part_outline *outline, const struct facet *facet,
                              const struct slice *slice, hypso_error *error);
/* Empties the outline into a ring with no repeated or collinear points, which lasts until the next
 * addition. The count is 0 if it has no area. */
hypso_status part_outline_close(struct part_outline *outline, const struct facet *facet,
                                const hypso_point **ring, size_t *count, hypso_error *error);

#endif
