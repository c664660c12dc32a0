/* The top-down methods on scattered points, which are one piece: their convex hull. */
#include "query/build/hierarchy/build.h"

#include "query/build/hierarchy/adaptive.h"

#include <hypso/points.h>

struct gathering {
    hypso_point3 *points; /* NULL while counting */
    uint64_t count, capacity;
    hypso_box bounds;
};

static hypso_status gather(void *context, const hypso_point3 *points, const uint64_t *ids,
                           size_t count, hypso_error *error)
{
    (void)ids;
    (void)error;
    struct gathering *all = context;
    for (size_t i = 0; i < count; i++, all->count++) {
        all->bounds = box_including(all->bounds, xy_of(points[i]));
        if (all->count < all->capacity)
            all->points[all->count] = points[i];
    }
    return HYPSO_OK;
}

/* Andrew's monotone chain: the lower side of the hull, then the upper. */
static hypso_status find_hull(const struct draft *draft, const uint32_t *order,
                              struct triangulation *outline, hypso_error *error)
{
    uint32_t count = draft->point_count;
    for (int upper = 0; upper < 2; upper++) {
        size_t first = outline->vertices.count;
        for (uint32_t i = 0; i < count; i++) {
            uint32_t index = order[upper ? count - 1 - i : i];
            hypso_point3 point = draft->points[index];
            while (outline->vertices.count >= first + 2) {
                const struct vertex *end = outline->vertices.items + outline->vertices.count;
                if (orientation(vertex_xy(end - 2), vertex_xy(end - 1), xy_of(point)) > 0)
                    break;
                outline->vertices.count--;
            }
            struct vertex vertex = {point.x, point.y, point.z, index};
            TRY(ARRAY_PUSH(&outline->vertices, vertex, error));
        }
        outline->vertices.count--;
    }
    return HYPSO_OK;
}

static hypso_status prepare(struct hierarchy_build *build, struct adaptive *piece,
                            struct triangulation *outline, hypso_error *error)
{
    struct draft *draft = &piece->draft;
    struct gathering all = {.capacity = draft->point_count, .bounds = BOX_EMPTY};
    if (!(all.points = draft->points = malloc(all.capacity * sizeof *all.points)))
        return FAIL_MEMORY(error);
    TRY(hypso_points_read(build->source, &build->box, gather, &all, error));
    draft->metres = build_metres(build, all.bounds);
    uint32_t *order = malloc(draft->point_count * sizeof *order);
    if (!order)
        return FAIL_MEMORY(error);
    hypso_status status =
        adaptive_grid_open(&piece->grid, draft->points, draft->point_count, order, error);
    if (status == HYPSO_OK)
        status = find_hull(draft, order, outline, error);
    free(order);
    return status;
}

hypso_status build_from_points(struct hierarchy_build *build, hypso_error *error)
{
    struct gathering all = {.bounds = BOX_EMPTY};
    TRY(hypso_points_read(build->source, &build->box, gather, &all, error));
    if (all.count < 3)
        return HYPSO_OK;
    TRY(build_require_memory(build, adaptive_memory(all.count, build->options.tolerance_count),
                             all.count, "points", error));
    struct adaptive piece = {.options = &build->options,
                             .control = build->options.control,
                             .draft.point_count = (uint32_t)all.count};
    struct triangulation outline = {0};
    struct packed_piece packed = {0};
    hypso_status status = prepare(build, &piece, &outline, error);
    if (status == HYPSO_OK)
        status = adaptive_build(&piece, &outline, NULL, NULL, &packed, error);
    triangulation_free(&outline);
    adaptive_free(&piece);
    if (status == HYPSO_OK)
        status = level_writer_append(&build->writer, &packed, error);
    piece_free(&packed);
    return status;
}
