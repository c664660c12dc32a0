#include "query/build/hierarchy/adaptive.h"

#include "query/build/hierarchy/margins.h"
#include "storage/base/parallel.h"

/* A tolerance of 0 should not split a plane for the rounding in its heights. */
#define MIN_TOLERANCE 1e-9

/* If every point becomes a vertex there are two facets for each, and a round splits up to half of
 * them. Each level keeps its triangles, their links and their packed pages. */
uint64_t adaptive_memory(uint64_t points, size_t levels)
{
    size_t for_point = sizeof(hypso_point3) + sizeof(struct draft_origin) + sizeof(hypso_point) +
                       3 * sizeof(uint32_t);
    size_t for_facet = sizeof(struct adaptive_facet) + sizeof(struct split) / 2 + sizeof(uint32_t);
    size_t for_level = sizeof(struct draft_triangle) + 4 * sizeof(uint32_t);
    return ((uint64_t)1 << 20) + points * (for_point + 2 * (for_facet + levels * for_level));
}

static void free_workspace(struct adaptive *piece)
{
    adaptive_grid_free(&piece->grid);
    free(piece->next);
    free(piece->shifts);
    piece->next = NULL;
    piece->shifts = NULL;
    ARRAY_FREE(&piece->facets);
    ARRAY_FREE(&piece->splits);
    ARRAY_FREE(&piece->failing);
}

void adaptive_free(struct adaptive *piece)
{
    free_workspace(piece);
    draft_free(&piece->draft);
}

/* `facets` gives each face's facet, or NO_INDEX. */
static void copy_faces(struct adaptive *piece, const struct triangulation *outline,
                       const uint32_t *facets)
{
    for (size_t i = 0; i < outline->faces.count; i++) {
        if (facets[i] == NO_INDEX)
            continue;
        const struct face *face = &outline->faces.items[i];
        struct adaptive_facet *facet = &piece->facets.items[facets[i]];
        *facet = (struct adaptive_facet){.members = NO_INDEX, .split = NO_INDEX};
        for (int k = 0; k < 3; k++) {
            facet->corners[k] = (uint32_t)outline->vertices.items[face->corners[k]].tag;
            facet->neighbours[k] = facets[edge_face(face->twins[k])];
        }
    }
    for (size_t i = 0; i < outline->vertices.count; i++)
        piece->draft.origins[outline->vertices.items[i].tag].kind = ORIGIN_CORNER;
}

static void assign_members(struct adaptive *piece, const struct triangulation *outline,
                           const uint32_t *facets)
{
    for (uint32_t point = 0, face = 0; point < piece->draft.point_count; point++) {
        if (piece->draft.origins[point].kind != ORIGIN_NONE)
            continue;
        face = triangulation_locate(outline, piece_xy(piece, point), face);
        if (facets[face] != NO_INDEX) {
            piece->next[point] = piece->facets.items[facets[face]].members;
            piece->facets.items[facets[face]].members = point;
        }
    }
    for (size_t i = 0; i < piece->facets.count; i++)
        measure_errors(piece, &piece->facets.items[i]);
}

static hypso_status start(struct adaptive *piece, const struct triangulation *outline,
                          surface_test_fn *is_surface, const void *context, hypso_error *error)
{
    size_t points = piece->draft.point_count;
    piece->draft.origins = calloc(points, sizeof *piece->draft.origins);
    piece->next = malloc(points * sizeof *piece->next);
    piece->shifts = calloc(points, sizeof *piece->shifts);
    if (!piece->draft.origins || !piece->next || !piece->shifts)
        return FAIL_MEMORY(error);
    /* Room for the most there can be, which is touched only as it is used and never moves. */
    TRY(ARRAY_RESERVE(&piece->facets, 2 * points + MAX_CHILDREN, error));
    uint32_t *facets = malloc(outline->faces.count * sizeof *facets);
    if (!facets)
        return FAIL_MEMORY(error);
    for (size_t i = 0; i < outline->faces.count; i++) {
        facets[i] = NO_INDEX;
        if (face_is_outer(&outline->faces.items[i]))
            continue;
        hypso_triangle shape = face_triangle(outline, &outline->faces.items[i]);
        if (!is_surface || is_surface(context, &shape))
            facets[i] = (uint32_t)piece->facets.count++;
    }
    copy_faces(piece, outline, facets);
    assign_members(piece, outline, facets);
    free(facets);
    return HYPSO_OK;
}

/* A point on an edge lies in both its facets, though it is a member of one. */
static double closed_error(const struct adaptive *piece, const struct adaptive_facet *facet)
{
    double error = facet_error(facet);
    for (unsigned k = 0; k < 3; k++)
        if (facet->neighbours[k] != NO_INDEX) {
            const struct adaptive_facet *other = &piece->facets.items[facet->neighbours[k]];
            error = MAX(error, other->errors[edge_from(other, facet->corners[side_after(k)])]);
        }
    return error;
}

/* Keeps the facets as a level, which makes each the parent of whatever it splits into next. */
static hypso_status keep_level(struct adaptive *piece, struct draft_level *level,
                               hypso_error *error)
{
    size_t count = piece->facets.count;
    TRY(draft_level_open(level, count, piece->level > 0 ? count : 0, error));
    for (uint32_t i = 0; i < count; i++) {
        struct adaptive_facet *facet = &piece->facets.items[i];
        memcpy(level->triangles[i].corners, facet->corners, sizeof facet->corners);
        level->triangles[i].margins.error = float_above(closed_error(piece, facet));
        level->error = MAX(level->error, facet_error(facet));
        if (piece->level > 0) {
            level->parents.starts[i + 1] = i + 1;
            level->parents.targets[i] = facet->parent;
        }
        facet->parent = i;
    }
    for (uint32_t i = 0; i < piece->draft.point_count; i++)
        level->travel = MAX(level->travel, fabs(piece->shifts[i].x) + fabs(piece->shifts[i].y));
    memset(piece->shifts, 0, piece->draft.point_count * sizeof *piece->shifts);
    piece->draft.level_count++;
    return HYPSO_OK;
}

static hypso_status build_level(struct adaptive *piece, hypso_error *error)
{
    const hypso_hierarchy_options *options = piece->options;
    struct draft_level *level = &piece->draft.levels[piece->level];
    piece->tolerance = MAX(options->tolerances[piece->level], MIN_TOLERANCE);
    for (uint32_t i = 0; i < piece->facets.count; i++)
        if (facet_error(&piece->facets.items[i]) > piece->tolerance)
            TRY(ARRAY_PUSH(&piece->failing, i, error));
    for (; piece->failing.count > 0; level->rounds++) {
        TRY(control_report(piece->control, "splitting", piece->level, options->tolerance_count,
                           error));
        TRY(choose_splits(piece, error));
        if (piece->splits.count == 0)
            return FAIL(error, HYPSO_ERROR_INPUT, "the points lie too close together to split by");
        level->splits += (uint32_t)piece->splits.count;
        TRY(apply_splits(piece, error));
    }
    return keep_level(piece, level, error);
}

hypso_status adaptive_build(struct adaptive *piece, struct triangulation *outline,
                            surface_test_fn *is_surface, const void *context,
                            struct packed_piece *packed, hypso_error *error)
{
    hypso_status status = triangulate(outline, error);
    if (status == HYPSO_OK && outline->faces.count > 0)
        status = start(piece, outline, is_surface, context, error);
    triangulation_free(outline);
    if (status != HYPSO_OK || piece->facets.count == 0)
        return status;
    for (piece->level = 0; piece->level < piece->options->tolerance_count; piece->level++)
        TRY(build_level(piece, error));
    free_workspace(piece);
    TRY(draft_arrange(&piece->draft, 0, error));
    TRY(measure_tree_margins(&piece->draft, error));
    for (unsigned level = 0; level < piece->draft.level_count; level++)
        TRY(piece_pack(packed, &piece->draft, level, error));
    return HYPSO_OK;
}
