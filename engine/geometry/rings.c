#include "engine/geometry/rings.h"

#include "engine/geometry/predicates.h"

struct ring {
    hypso_object shape; /* its one part ends at `count` */
    size_t count;
    hypso_bounds bounds;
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
            enum side side = area_side(&outer->shape, (hypso_point){at[0], at[1]});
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

static void nest_ring(struct ring *ring, const struct ring *rings, size_t count)
{
    const struct ring *smallest = NULL;
    for (const struct ring *other = rings; other < rings + count; other++) {
        if (!ring_encloses(other, ring))
            continue;
        ring->is_hole = !ring->is_hole;
        if (!smallest || fabs(other->area) < fabs(smallest->area))
            smallest = other;
    }
    ring->outer = ring->is_hole ? smallest : ring;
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
        for (size_t i = 0; i < count; i++) {
            nest_ring(&rings[i], rings, count);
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
