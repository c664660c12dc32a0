/* rqt-sort (Sivan, 6.4.2): blocks by their zone, and a leaf's facets by its orientation.
 *
 * A ray crosses a meridian once, but it can cross a parallel northward and then come back. So the
 * unit of work is a stack: blocks of one size in one column. It is parted at a boundary that every
 * ray crosses the same way, and halved along its meridian while it has none. On a projection every
 * boundary is of that kind, and the order is the paper's. */
#include "query/visibility/mesh/sweep.h"

#include "engine/rqt/rqt.h"

enum { RING = 8, WHOLE_NODE = 4 };

struct cell {
    struct square square;
    struct rqt_node node; /* RQT_NONE if there is nothing to visit */
    unsigned quarter;     /* of a leaf that had to be halved, or WHOLE_NODE */
};

struct rqt_walk {
    struct facet_order *order;
    struct rqt_reader reader;
};

static hypso_point walk_point(const struct rqt_walk *walk, int64_t column, int64_t row)
{
    return grid_point(&walk->reader.rqt.footprint.grid, (double)column, (double)row);
}

static hypso_box cell_box(const struct rqt_walk *walk, const struct cell *cell)
{
    const struct rect posts = walk->reader.rqt.footprint.grid.posts;
    const struct square square = cell->square;
    hypso_point first = walk_point(walk, square.column, square.row);
    hypso_point last = walk_point(walk, MIN(square.column + square.side, posts.east - 1),
                                  MIN(square.row + square.side, posts.south - 1));
    return (hypso_box){first.x, last.y, last.x, first.y};
}

static bool is_needless(const struct rqt_walk *walk, const struct cell *cell)
{
    const struct facet_order *order = walk->order;
    if (cell->node.kind == RQT_NONE)
        return true;
    struct subtree subtree = {.box = cell_box(walk, cell), .complete = cell->node.whole};
    subtree.bound =
        bound_of(order->view, subtree.box, cell->node.lowest, cell->node.highest + order->headroom);
    return subtree.bound.nearest > order->reach || !arcs_meet(subtree.bound.arc, order->arc) ||
           (order->skips && order->skips(order->context, &subtree));
}

/* A leaf's triangles: number i has the centre, and rim vertices i and i + 1. */
struct fan {
    struct facet_vertex centre, rim[RING + 1];
    bool present[RING];
    unsigned count;
};

static struct facet_vertex leaf_vertex(const struct rqt_walk *walk, const struct rqt_node *leaf,
                                       unsigned vertex, double height)
{
    const struct square square = footprint_square(&walk->reader.rqt.footprint, leaf->code);
    hypso_point at =
        walk_point(walk, rqt_vertex_column(square, vertex), rqt_vertex_row(square, vertex));
    return vertex_of(walk->order->view, (hypso_point3){at.x, at.y, height});
}

static void fan_of(struct fan *fan, const struct rqt_walk *walk, const struct cell *cell)
{
    static const uint8_t quarter_after[RING] = {0, 2, 2, 3, 3, 1, 1, 0};
    const struct rqt_node *leaf = &cell->node;
    const unsigned used = rqt_node_vertices(leaf);
    const unsigned quarters = cell->quarter == WHOLE_NODE ? leaf->quarters : 1U << cell->quarter;
    const double middle = leaf->heights[RQT_CENTRE];
    fan->centre = leaf_vertex(walk, leaf, RQT_CENTRE, middle);
    fan->count = 0;
    for (unsigned i = 0; i < RING; i++) {
        const unsigned vertex = RQT_RING[i];
        const bool is_used = used >> vertex & 1;
        /* Absent triangles keep their place, as rays pass through them to the others. */
        if (!is_used && quarters == RQT_ALL)
            continue;
        fan->present[fan->count] = quarters >> quarter_after[i] & 1;
        fan->rim[fan->count++] =
            leaf_vertex(walk, leaf, vertex, is_used ? leaf->heights[vertex] : middle);
    }
    fan->rim[fan->count] = fan->rim[0];
    if (quarters != leaf->quarters && leaf->quarters == RQT_ALL)
        for (unsigned i = 1; i < RING; i += 2)
            if (!(used >> RQT_RING[i] & 1))
                fan->rim[i] = vertex_between(&fan->rim[i - 1], &fan->rim[i + 1], 0.5);
}

static hypso_status emit_blade(struct rqt_walk *walk, const struct fan *fan, unsigned blade,
                               hypso_error *error)
{
    blade -= blade >= fan->count ? fan->count : 0;
    if (!fan->present[blade])
        return HYPSO_OK;
    struct facet facet;
    facet_of(&facet, &fan->centre, &fan->rim[blade], &fan->rim[blade + 1]);
    return facet_order_emit(walk->order, &facet, walk->reader.rqt.triangles, error);
}

/* From the triangle that points at the eye, round both sides to the one that points away. */
static hypso_status sort_leaf(struct rqt_walk *walk, const struct cell *cell, hypso_error *error)
{
    struct fan fan;
    fan_of(&fan, walk, cell);
    const hypso_point centre = {fan.centre.local.x, fan.centre.local.y};
    double left[2 * RING];
    for (unsigned i = 0; i < fan.count; i++)
        left[i] = left[i + fan.count] = left_of(centre, fan.rim[i].local);
    unsigned first = 0;
    while (first + 1 < fan.count && !(left[first] > 0 && left[first + 1] <= 0))
        first++;
    unsigned forward = first;
    do
        TRY(emit_blade(walk, &fan, forward++, error));
    while (forward + 1 < first + fan.count && left[forward + 1] < 0);
    for (unsigned back = first + fan.count; back > forward;)
        TRY(emit_blade(walk, &fan, --back, error));
    return HYPSO_OK;
}

/* Into how many straight edges a cell divides one of its sides; 0 if its node does not tell. */
static unsigned edges_along(const struct cell *cell, enum rqt_side side)
{
    if (cell->node.kind != RQT_LEAF)
        return 0;
    if (cell->quarter != WHOLE_NODE)
        return 1;
    return cell->node.quarters != RQT_ALL || cell->node.midpoints >> side & 1 ? 2 : 1;
}

enum passage { PASS_SOUTHWARD, PASS_NORTHWARD, PASS_BOTH_WAYS };

static enum passage passage_of(double southward, double also_southward)
{
    if (southward >= 0 && also_southward >= 0)
        return PASS_SOUTHWARD;
    return southward <= 0 && also_southward <= 0 ? PASS_NORTHWARD : PASS_BOTH_WAYS;
}

/* How rays cross the boundary between two cells. */
static enum passage passage_between(const struct rqt_walk *walk, const struct cell *north,
                                    const struct cell *south)
{
    const struct view *view = walk->order->view;
    const hypso_box box = cell_box(walk, south);
    if (!view->geographic)
        return view->at.y >= box.north ? PASS_SOUTHWARD : PASS_NORTHWARD;
    /* At a difference of longitude d, rays cross the parallel southward if a - b cos d > 0. */
    const struct parallel_circle circle = view_parallel(view, box.north);
    const double a = circle.out * view->sine;
    const double b = (circle.up - view->foot_up) * view->cosine + view->foot_out * view->sine;
    const double west = RADIANS(box.west - view->at.x), east = RADIANS(box.east - view->at.x);
    const unsigned edges = MAX(edges_along(north, RQT_SOUTH), edges_along(south, RQT_NORTH));
    if (edges > 0) {
        double half = (east - west) / (2 * edges);
        return passage_of(a * cos(half) - b * cos(west + half),
                          a * cos(half) - b * cos(east - half));
    }
    bool has_zero = floor(east / (2 * M_PI)) > floor(west / (2 * M_PI));
    bool has_half_turn = floor(east / (2 * M_PI) + 0.5) > floor(west / (2 * M_PI) + 0.5);
    return passage_of(a - b * (has_zero ? 1 : MAX(cos(west), cos(east))),
                      a - b * (has_half_turn ? -1 : MIN(cos(west), cos(east))));
}

static bool west_comes_first(const struct rqt_walk *walk, const struct cell *cell)
{
    const struct view *view = walk->order->view;
    const hypso_box box = cell_box(walk, cell);
    double meridian = walk_point(walk, cell->square.column + cell->square.side / 2, 0).x;
    /* A layer that goes round the earth can be nearer by way of its far end. */
    if (view->geographic && (view->at.x < box.west || view->at.x > box.east))
        return view->at.x <= frame_x_near(view->frame, meridian, view->at.x);
    return view->at.x <= meridian;
}

static hypso_status quarter_of(struct rqt_walk *walk, const struct cell *cell, unsigned quarter,
                               struct cell *part, hypso_error *error)
{
    const int64_t side = cell->square.side / 2;
    part->square = (struct square){cell->square.column + quarter % 2 * side,
                                   cell->square.row + quarter / 2 * side, side};
    part->quarter = cell->node.kind == RQT_LEAF ? quarter : WHOLE_NODE;
    if (cell->node.kind == RQT_NONE || !(cell->node.quarters >> quarter & 1))
        part->node.kind = RQT_NONE;
    else if (cell->node.kind == RQT_LEAF)
        part->node = cell->node;
    else
        return rqt_retrieve(&walk->reader, code_child(cell->node.code, 2, quarter), &part->node,
                            error);
    return HYPSO_OK;
}

static hypso_status sort_stack(struct rqt_walk *walk, struct cell *cells, size_t count,
                               hypso_error *error);

/* `parts` has room for twice as many cells. */
static hypso_status sort_halves(struct rqt_walk *walk, const struct cell *cells, size_t count,
                                struct cell *parts, hypso_error *error)
{
    const unsigned near = !west_comes_first(walk, cells);
    for (unsigned half = 0; half < 2; half++) {
        for (size_t i = 0; i < 2 * count; i++)
            TRY(quarter_of(walk, &cells[i / 2], i % 2 * 2 + (half ^ near), &parts[i], error));
        TRY(sort_stack(walk, parts, 2 * count, error));
    }
    return HYPSO_OK;
}

static hypso_status sort_cell(struct rqt_walk *walk, const struct cell *cell, hypso_error *error)
{
    if (is_needless(walk, cell))
        return HYPSO_OK;
    if (cell->node.kind == RQT_LEAF)
        return sort_leaf(walk, cell, error);
    struct cell parts[2];
    return sort_halves(walk, cell, 1, parts, error);
}

/* Every boundary of the stack is crossed both ways. */
static hypso_status sort_tangle(struct rqt_walk *walk, struct cell *cells, size_t count,
                                hypso_error *error)
{
    for (size_t i = 0; i < count; i++)
        if (is_needless(walk, &cells[i]))
            cells[i].node.kind = RQT_NONE;
    struct cell *parts = calloc(2 * count, sizeof *parts);
    if (!parts)
        return FAIL_MEMORY(error);
    hypso_status status = sort_halves(walk, cells, count, parts, error);
    free(parts);
    return status;
}

/* The cells run from north to south. */
static hypso_status sort_stack(struct rqt_walk *walk, struct cell *cells, size_t count,
                               hypso_error *error)
{
    while (count > 0 && cells[count - 1].node.kind == RQT_NONE)
        count--;
    for (; count > 0 && cells->node.kind == RQT_NONE; count--)
        cells++;
    if (count <= 1)
        return count ? sort_cell(walk, cells, error) : HYPSO_OK;
    for (size_t i = 1; i < count; i++) {
        enum passage passage = passage_between(walk, &cells[i - 1], &cells[i]);
        if (passage == PASS_SOUTHWARD) {
            TRY(sort_stack(walk, cells, i, error));
            return sort_stack(walk, cells + i, count - i, error);
        }
        if (passage == PASS_NORTHWARD) {
            TRY(sort_stack(walk, cells + i, count - i, error));
            return sort_stack(walk, cells, i, error);
        }
    }
    return sort_tangle(walk, cells, count, error);
}

hypso_status rqt_facets_in_order(struct facet_order *order, hypso_error *error)
{
    struct rqt_walk walk = {.order = order};
    struct cell root = {.quarter = WHOLE_NODE};
    hypso_status status = rqt_reader_open(&walk.reader, order->layer, error);
    if (status == HYPSO_OK)
        status = rqt_retrieve(&walk.reader, CODE_ROOT, &root.node, error);
    if (status == HYPSO_OK) {
        root.square = footprint_square(&walk.reader.rqt.footprint, CODE_ROOT);
        status = sort_cell(&walk, &root, error);
    }
    rqt_reader_close(&walk.reader);
    return status;
}
