#include "query/volume/polygon_cut.h"

#include "engine/geometry/predicates.h"
#include "query/surface/surface.h"

enum {
    MAX_CORNERS = 8,
    /* A piece with more edges than this is halved first, so that the work is n log n. */
    FEW_EDGES = 8,
    MAX_HALVINGS = 24
};

/* Convex, as far as rounding allows. A split adds one corner, or in the worst case doubles them. */
struct cut_piece {
    size_t count;
    hypso_point3 corners[2 * MAX_CORNERS];
};

/* The stretch [first, end) of the stack. */
struct edge_run {
    size_t first, end;
};

/* Every edge runs upward, so that a cut does not depend on which way its ring runs. */
hypso_status index_region(const struct region *region, struct edge_index *outline,
                          hypso_error *error)
{
    const hypso_box box = region->bounds;
    const hypso_point corners[] = {
        {box.west, box.south}, {box.east, box.south}, {box.east, box.north}, {box.west, box.north}};
    const bool is_box = region->shape != HYPSO_SHAPE_POLYGON;
    const hypso_polygon polygon =
        is_box ? (hypso_polygon){corners, &(size_t){4}, 1} : region->polygon;
    const double shift = is_box ? 0 : region->shift;
    for (size_t ring = 0, at = 0; ring < polygon.ring_count; ring++)
        for (size_t before = polygon.ring_ends[ring] - 1; at < polygon.ring_ends[ring];
             before = at++) {
            const hypso_point a = {polygon.points[before].x + shift, polygon.points[before].y};
            const hypso_point b = {polygon.points[at].x + shift, polygon.points[at].y};
            const struct flat_edge edge = {.from = a.y < b.y ? a : b, .to = a.y < b.y ? b : a};
            if (!points_equal(a, b))
                TRY(ARRAY_PUSH(&outline->edges, edge, error));
        }
    return edge_index_file(outline, error);
}

static hypso_box piece_bounds(const struct cut_piece *piece)
{
    hypso_box box = BOX_EMPTY;
    for (size_t i = 0; i < piece->count; i++)
        box = box_including(box, xy_of(piece->corners[i]));
    return box;
}

static hypso_status push_meeting(struct polygon_cut *cut, struct edge_run from, hypso_box box,
                                 struct edge_run *run, hypso_error *error)
{
    run->first = cut->near.count;
    for (size_t i = from.first; i < from.end; i++) {
        const struct flat_edge *edge = cut->near.items[i];
        if (segment_meets_box(edge->from, edge->to, box))
            TRY(ARRAY_PUSH(&cut->near, edge, error));
    }
    run->end = cut->near.count;
    return HYPSO_OK;
}

static bool line_parts(const struct flat_edge *line, const struct cut_piece *piece)
{
    bool left = false;
    bool right = false;
    for (size_t i = 0; i < piece->count; i++) {
        double side = twice_area(line->from, line->to, xy_of(piece->corners[i]));
        left |= side > 0;
        right |= side < 0;
    }
    return left && right;
}

static void split(const struct cut_piece *piece, struct flat_edge line, struct cut_piece parts[2])
{
    parts[0].count = parts[1].count = 0;
    for (size_t i = 0; i < piece->count; i++) {
        const hypso_point3 a = piece->corners[i];
        const hypso_point3 b = piece->corners[(i + 1) % piece->count];
        double here = twice_area(line.from, line.to, xy_of(a));
        double next = twice_area(line.from, line.to, xy_of(b));
        if (here >= 0)
            parts[0].corners[parts[0].count++] = a;
        if (here <= 0)
            parts[1].corners[parts[1].count++] = a;
        if ((here > 0 && next < 0) || (here < 0 && next > 0)) {
            double t = here / (here - next);
            const hypso_point3 at = {a.x + t * (b.x - a.x), a.y + t * (b.y - a.y),
                                     a.z + t * (b.z - a.z)};
            parts[0].corners[parts[0].count++] = at;
            parts[1].corners[parts[1].count++] = at;
        }
    }
}

static void split_at_diagonal(const struct cut_piece *piece, struct cut_piece parts[2])
{
    size_t middle = piece->count / 2;
    parts[0] = *piece;
    parts[0].count = middle + 1;
    parts[1].count = piece->count - middle + 1;
    for (size_t i = 0; i < parts[1].count; i++)
        parts[1].corners[i] = piece->corners[(middle + i) % piece->count];
}

/* The line across the longer side of what the edges cover within `box`. */
static struct flat_edge halving_line(const struct polygon_cut *cut, struct edge_run run,
                                     hypso_box box)
{
    hypso_box covered = BOX_EMPTY;
    for (size_t i = run.first; i < run.end; i++) {
        const struct flat_edge *edge = cut->near.items[i];
        covered = box_including(box_including(covered, edge->from), edge->to);
    }
    box = box_overlap(box, covered);
    const hypso_point at = box_middle(box);
    return box.east - box.west > box.north - box.south
               ? (struct flat_edge){.from = {at.x, 0}, .to = {at.x, 1}}
               : (struct flat_edge){.from = {0, at.y}, .to = {1, at.y}};
}

static hypso_status keep_if_inside(struct polygon_cut *cut, const struct cut_piece *piece,
                                   hypso_error *error)
{
    const hypso_point3 *at = piece->corners;
    hypso_point sum = {0, 0};
    hypso_triangle fan[MAX_CORNERS];
    for (size_t i = 0; i < piece->count; i++) {
        sum = (hypso_point){sum.x + at[i].x, sum.y + at[i].y};
        if (i >= 2)
            fan[i - 2] = (hypso_triangle){{at[0], at[i - 1], at[i]}};
    }
    double count = (double)piece->count;
    if (!edge_index_owns(cut->outline, (hypso_point){sum.x / count, sum.y / count}))
        return HYPSO_OK;
    return cut->visit(cut->context, fan, piece->count - 2, error);
}

static hypso_status cut_piece(struct polygon_cut *cut, const struct cut_piece *piece,
                              struct edge_run edges, unsigned halvings, hypso_error *error)
{
    if (piece->count < 3)
        return HYPSO_OK;
    const size_t top = cut->near.count;
    const hypso_box box = piece_bounds(piece);
    TRY(push_meeting(cut, edges, box, &edges, error));
    while (edges.first < edges.end && !line_parts(cut->near.items[edges.end - 1], piece))
        edges.end--;
    struct cut_piece parts[2];
    parts[0].count = parts[1].count = 0;
    if (piece->count > MAX_CORNERS)
        split_at_diagonal(piece, parts);
    else if (edges.first == edges.end)
        TRY(keep_if_inside(cut, piece, error));
    else if (edges.end - edges.first > FEW_EDGES && halvings++ < MAX_HALVINGS)
        split(piece, halving_line(cut, edges, box), parts);
    else
        split(piece, *cut->near.items[--edges.end], parts);
    TRY(cut_piece(cut, &parts[0], edges, halvings, error));
    TRY(cut_piece(cut, &parts[1], edges, halvings, error));
    cut->near.count = top;
    return HYPSO_OK;
}

static hypso_box bounds_of(const hypso_triangle *triangles, size_t count)
{
    hypso_box box = BOX_EMPTY;
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < 3; j++)
            box = box_including(box, xy_of(triangles[i].corners[j]));
    return box;
}

/* `edges` are those that meet the bounds of the triangles. */
static hypso_status cut_batch(struct polygon_cut *cut, const hypso_triangle *triangles,
                              size_t count, struct edge_run edges, hypso_error *error)
{
    const hypso_point3 *at = triangles->corners;
    if (edges.first == edges.end)
        return edge_index_owns(cut->outline, xy_of(at[0]))
                   ? cut->visit(cut->context, triangles, count, error)
                   : HYPSO_OK;
    if (count == 1)
        return cut_piece(cut, &(struct cut_piece){3, {at[0], at[1], at[2]}}, edges, 0, error);
    const size_t ends[] = {0, count / 2, count};
    for (size_t half = 0; half < 2; half++) {
        const hypso_triangle *some = triangles + ends[half];
        size_t some_count = ends[half + 1] - ends[half];
        struct edge_run fewer;
        TRY(push_meeting(cut, edges, bounds_of(some, some_count), &fewer, error));
        TRY(cut_batch(cut, some, some_count, fewer, error));
        cut->near.count = fewer.first;
    }
    return HYPSO_OK;
}

hypso_status polygon_cut_triangles(void *context, const hypso_triangle *triangles, size_t count,
                                   hypso_error *error)
{
    struct polygon_cut *cut = context;
    if (count == 0)
        return HYPSO_OK;
    cut->near.count = 0;
    struct edge_search search = edges_near(cut->outline, bounds_of(triangles, count));
    for (const struct flat_edge *edge; (edge = next_near(&search));)
        if (segment_meets_box(edge->from, edge->to, search.box))
            TRY(ARRAY_PUSH(&cut->near, edge, error));
    return cut_batch(cut, triangles, count, (struct edge_run){0, cut->near.count}, error);
}
