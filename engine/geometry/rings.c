#include "engine/geometry/rings.h"

#include "engine/geometry/box_tree.h"
#include "engine/geometry/edge_index.h"
#include "engine/geometry/predicates.h"
#include "storage/base/key_sort.h"
#include "storage/code.h"

/* Fewer rings are compared each with each, and shorter ones are tested edge by edge. */
enum { MANY_RINGS = 16, LONG_RING = 64 };

struct ring {
    hypso_object shape; /* its one part ends at `count` */
    size_t count;
    hypso_bounds bounds;
    struct edge_index index; /* of a long ring among many */
    double area;
    bool is_hole;
    const struct ring *outer; /* itself, or the smallest ring around a hole */
};

enum side ray_crossing(hypso_point a, hypso_point b, hypso_point point)
{
    if ((a.y > point.y && b.y > point.y) || (a.y < point.y && b.y < point.y) ||
        (a.x < point.x && b.x < point.x))
        return OUTSIDE;
    if ((a.y > point.y) == (b.y > point.y))
        return segment_holds(a, b, point) ? ON_BOUNDARY : OUTSIDE;
    int turn = orientation(a, b, point);
    return turn == 0 ? ON_BOUNDARY : (turn > 0) == (b.y > a.y) ? INSIDE : OUTSIDE;
}

enum side area_side(const hypso_object *area, hypso_point point)
{
    bool is_inside = false;
    for (struct edge e = {0}; next_edge(area, &e);) {
        enum side side = ray_crossing(object_xy(area, e.from), object_xy(area, e.to), point);
        if (side == ON_BOUNDARY)
            return ON_BOUNDARY;
        is_inside ^= side == INSIDE;
    }
    return is_inside ? INSIDE : OUTSIDE;
}

double ring_area(const hypso_object *area, size_t ring)
{
    size_t first = part_start(area, ring);
    double sum = 0;
    for (size_t i = first + 2; i < area->part_ends[ring]; i++)
        sum += twice_area(object_xy(area, first), object_xy(area, i - 1), object_xy(area, i));
    return sum;
}

/* Rings may touch, so it takes a point of one that is not on the other to tell. */
static bool ring_encloses(const struct ring *outer, const struct ring *inner)
{
    if (!(fabs(outer->area) > fabs(inner->area)) ||
        !bounds_hold(&outer->bounds, inner->bounds.low, inner->bounds.high, 2))
        return false;
    for (unsigned halves = 0; halves < 2; halves++)
        for (struct edge e = {0}; next_edge(&inner->shape, &e);) {
            double at[2];
            point_between(object_point(&inner->shape, e.from), object_point(&inner->shape, e.to),
                          halves / 2.0, 2, at);
            const hypso_point point = {at[0], at[1]};
            enum side side = outer->index.edges.count ? edge_index_side(&outer->index, point)
                                                      : area_side(&outer->shape, point);
            if (side != ON_BOUNDARY)
                return side == INSIDE;
        }
    return true;
}

static void describe_ring(const hypso_object *area, size_t index, struct ring *ring)
{
    ring->count = area->part_ends[index] - part_start(area, index);
    ring->shape = *area;
    ring->shape.coordinates = object_point(area, part_start(area, index));
    ring->shape.point_count = ring->count;
    ring->shape.part_ends = &ring->count;
    ring->shape.part_count = 1;
    ring->area = ring_area(area, index);
    object_bounds(&ring->shape, &ring->bounds);
}

/* Makes `other` the ring's outer one, for now, if it is the smallest so far that encloses it. */
static void nest_ring(struct ring *ring, const struct ring *other)
{
    if (!ring_encloses(other, ring))
        return;
    ring->is_hole = !ring->is_hole;
    const struct ring *best = ring->outer;
    if (!best || fabs(other->area) < fabs(best->area) ||
        (fabs(other->area) == fabs(best->area) && other < best))
        ring->outer = other;
}

static bool box_test_covers(const void *inner, hypso_box box)
{
    return box_covers(box, *(const hypso_box *)inner);
}

/* Gives the tree the rings' bounds in Morton order, which `order` lists. */
static void arrange_bounds(const struct ring *rings, size_t count, struct keyed *order,
                           struct box_tree *tree)
{
    hypso_box all = BOX_EMPTY;
    for (size_t i = 0; i < count; i++)
        all = box_joining(all, bounds_footprint(&rings[i].bounds));
    const double side = fmax(fmax(all.east - all.west, all.north - all.south), DBL_MIN);
    for (size_t i = 0; i < count; i++) {
        const hypso_point at = box_middle(bounds_footprint(&rings[i].bounds));
        order[i] = (struct keyed){morton_of_xy((uint32_t)((at.x - all.west) / side * INT32_MAX),
                                               (uint32_t)((at.y - all.south) / side * INT32_MAX)),
                                  i};
    }
    key_sort(order, order + count, count);
    for (size_t i = 0; i < count; i++)
        tree->boxes[i] = bounds_footprint(&rings[order[i].value].bounds);
    box_tree_build(tree);
}

static hypso_status nest_many_rings(struct ring *rings, size_t count, hypso_error *error)
{
    for (struct ring *ring = rings; ring < rings + count; ring++)
        if (ring->count >= LONG_RING)
            TRY(edge_index_build(&ring->index, &ring->shape, error));
    struct box_tree tree;
    TRY(box_tree_open(&tree, count, error));
    struct keyed *order = malloc(2 * count * sizeof *order);
    hypso_status status = order ? HYPSO_OK : FAIL_MEMORY(error);
    if (order)
        arrange_bounds(rings, count, order, &tree);
    for (size_t i = 0; i < count && order; i++)
        for (size_t j = 0; (j = box_tree_next(&tree, j, box_test_covers, &tree.boxes[i])) < count;
             j++)
            nest_ring(&rings[order[i].value], &rings[order[j].value]);
    free(order);
    box_tree_free(&tree);
    return status;
}

static hypso_status nest_rings(struct ring *rings, size_t count, hypso_error *error)
{
    if (count >= MANY_RINGS)
        return nest_many_rings(rings, count, error);
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < count; j++)
            nest_ring(&rings[i], &rings[j]);
    return HYPSO_OK;
}

static int compare_rings(const void *a, const void *b)
{
    const struct ring *first = *(const struct ring *const *)a;
    const struct ring *second = *(const struct ring *const *)b;
    if (first->outer != second->outer)
        return COMPARE(first->outer, second->outer);
    return first->is_hole != second->is_hole ? first->is_hole - second->is_hole
                                             : COMPARE(first, second);
}

static hypso_status copy_ring(const struct ring *ring, struct outline *outline, hypso_error *error)
{
    if (ring->area == 0)
        return HYPSO_OK;
    bool reverses = (ring->area < 0) != ring->is_hole;
    for (size_t i = 0; i < ring->count; i++)
        TRY(outline_add(outline, object_point(&ring->shape, reverses && i ? ring->count - i : i),
                        error));
    return outline_end_part(outline, 3, error);
}

hypso_status arrange_rings(const hypso_object *area, struct outline *arranged, hypso_error *error)
{
    outline_reset(arranged, area->dimensions);
    size_t count = area->part_count;
    struct ring *rings = calloc(count + 1, sizeof *rings);
    const struct ring **order = calloc(count + 1, sizeof(const struct ring *));
    hypso_status status = rings && order ? HYPSO_OK : FAIL_MEMORY(error);
    if (status == HYPSO_OK) {
        for (size_t i = 0; i < count; i++)
            describe_ring(area, i, &rings[i]);
        status = nest_rings(rings, count, error);
        for (size_t i = 0; i < count; i++) {
            edge_index_free(&rings[i].index);
            rings[i].outer = rings[i].is_hole ? rings[i].outer : &rings[i];
            order[i] = &rings[i];
        }
        qsort(order, count, sizeof(const struct ring *), compare_rings);
    }
    for (size_t i = 0; i < count && status == HYPSO_OK; i++)
        status = copy_ring(order[i], arranged, error);
    free(rings);
    free(order);
    return status;
}
