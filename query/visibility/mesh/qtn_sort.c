/* qtn-sort (Sivan, 6.4.3): the active border grows outward from the facets under the eye.
 *
 * A facet is acceptable once all the sides through which rays enter it are on the border. The paper
 * looks for one at random. Here each new border edge tells the facet beyond it, which then either
 * joins a work list or waits for its second side, so no step is wasted. */
#include "query/visibility/mesh/sweep.h"

#include "engine/region.h"
#include "engine/tin/tin_reader.h"
#include "storage/base/hash_map.h"

/* Facets whose ids differ only in these bits are taken together, while their page is at hand. */
enum { NEIGHBOURHOOD_BITS = 11 };

struct border_item {
    uint64_t id;
    bool is_void;
    struct facet facet;
};

/* A side of the hull through which rays enter. */
struct entrance {
    uint64_t id;
    double distance;
};

/* A facet that has one of its two near sides on the active border. */
struct waiter {
    uint64_t key; /* its id */
    struct {
        float distance;
        uint32_t state;
    } value;
};

enum { WAITING = 1, GONE_AHEAD /* taken without waiting for its other side */ };

struct border {
    struct facet_order *order;
    struct tin_reader *reader;
    uint64_t facets;
    ARRAY(struct border_item) at_hand; /* acceptable, and next */
    ARRAY(uint64_t) later, last;       /* acceptable; `last` becomes `later` when that is empty */
    ARRAY(uint64_t) primed;            /* the incident facets */
    HASH_MAP(struct waiter) waiting;
    ARRAY(struct entrance) entrances; /* the nearest last */
    bool knows_hull;
};

static void item_of(struct border_item *item, const struct border *border,
                    const struct tin_facet *stored)
{
    item->id = stored->id;
    item->is_void = stored->is_void;
    facet_of_triangle(&item->facet, border->order->view, &stored->triangle);
}

static hypso_status item_read(struct border_item *item, struct border *border, uint64_t id,
                              hypso_error *error)
{
    struct tin_facet stored;
    TRY(tin_facet_read(border->reader, id, &stored, error));
    item_of(item, border, &stored);
    return HYPSO_OK;
}

static hypso_point3 cut_by_ray(hypso_point3 a, hypso_point3 b, double bearing)
{
    const hypso_point ray = bearing_vector(bearing);
    double fraction = left_of(ray, a) / (left_of(ray, a) - left_of(ray, b));
    return point3_between(a, b, CLAMP(fraction, 0, 1));
}

/* Whether rays of the sort cross an edge, given counter-clockwise, within its reach. Both facets of
 * the edge get the same answer. */
static bool edge_is_live(const struct facet_order *order, const struct facet *facet, unsigned from,
                         unsigned to)
{
    const hypso_point3 a = facet->local[from], b = facet->local[to];
    const double reach = order->reach * order->reach;
    if (arc_is_all(order->arc))
        return a.x * a.x + a.y * a.y <= reach || segment_distance_squared(a, b) <= reach;
    const double width = order->arc.to - order->arc.from;
    const double start = bearing_wrapped(facet->bearings[from] - order->arc.from);
    const double end = bearing_wrapped(facet->bearings[to] - order->arc.from);
    const bool enters = end<start, leaves_last = end> width;
    if (start < width &&
        segment_distance_squared(a, enters || leaves_last ? cut_by_ray(a, b, order->arc.to) : b) <=
            reach)
        return true;
    return enters && end > 0 &&
           segment_distance_squared(cut_by_ray(a, b, order->arc.from),
                                    leaves_last ? cut_by_ray(a, b, order->arc.to) : b) <= reach;
}

static bool rays_enter(const struct facet_order *order, const struct facet *facet, unsigned side)
{
    return side_turn(facet, side) < 0 && edge_is_live(order, facet, NEXT(side), side);
}

static bool rays_leave(const struct facet_order *order, const struct facet *facet, unsigned side)
{
    return side_turn(facet, side) > 0 && edge_is_live(order, facet, side, NEXT(side));
}

static double side_distance(const struct facet *facet, unsigned side)
{
    return sqrt(segment_distance_squared(facet->local[side], facet->local[NEXT(side)]));
}

/* Puts an incident facet on the work list, unless it has been there. */
static hypso_status prime(struct border *border, const struct border_item *item, hypso_error *error)
{
    for (size_t i = 0; i < border->primed.count; i++)
        if (border->primed.items[i] == item->id)
            return HYPSO_OK;
    TRY(ARRAY_PUSH(&border->primed, item->id, error));
    return ARRAY_PUSH(&border->at_hand, *item, error);
}

/* One of the facet's near sides has joined the border. */
static hypso_status arrive(struct border *border, const struct border_item *item, bool is_near,
                           hypso_error *error)
{
    const struct facet *facet = &item->facet;
    if (facet->incident)
        return prime(border, item, error);
    unsigned sides = 0;
    for (unsigned side = 0; side < 3; side++)
        sides += rays_enter(border->order, facet, side);
    if (sides > 1) {
        TRY(HASH_RESERVE(&border->waiting, 1, error));
        struct waiter *waiter = HASH_ADD(&border->waiting, &item->id);
        const uint32_t state = waiter->value.state;
        if (!state) {
            waiter->value.state = WAITING;
            waiter->value.distance = (float)(fabs(facet->local[0].x) + fabs(facet->local[0].y));
            return HYPSO_OK;
        }
        HASH_REMOVE(&border->waiting, waiter);
        if (state == GONE_AHEAD)
            return HYPSO_OK;
    }
    return is_near ? ARRAY_PUSH(&border->at_hand, *item, error)
                   : ARRAY_PUSH(&border->last, item->id, error);
}

static int farthest_first(const void *first, const void *second)
{
    const struct entrance *a = first, *b = second;
    return a->distance != b->distance ? COMPARE(b->distance, a->distance) : COMPARE(a->id, b->id);
}

static hypso_status note_hull_side(void *context, const struct tin_facet *stored, unsigned side,
                                   hypso_error *error)
{
    struct border *border = context;
    struct border_item item;
    item_of(&item, border, stored);
    if (!item.facet.incident && !rays_enter(border->order, &item.facet, side))
        return HYPSO_OK;
    const struct entrance entrance = {item.id, side_distance(&item.facet, side)};
    return ARRAY_PUSH(&border->entrances, entrance, error);
}

/* Goes once round the hull from one of its sides. Rays enter it from an eye outside; and on the
 * ellipsoid, where it is not convex, they can also leave it and come back. */
static hypso_status find_entrances(struct border *border, uint64_t first, unsigned first_side,
                                   hypso_error *error)
{
    border->knows_hull = true;
    TRY(tin_visit_hull_from(border->reader, first, first_side, note_hull_side, border, error));
    ARRAY_SORT(&border->entrances, farthest_first);
    return HYPSO_OK;
}

static hypso_status cross_side(struct border *border, const struct border_item *item, unsigned side,
                               hypso_error *error)
{
    struct tin_facet stored;
    unsigned shared;
    TRY(tin_neighbour(border->reader, item->id, side, &stored, &shared, error));
    if (stored.id == TIN_NO_FACET)
        return border->order->view->geographic && !border->knows_hull
                   ? find_entrances(border, item->id, side, error)
                   : HYPSO_OK;
    struct facet_vertex corners[3];
    const unsigned apex = NEXT(NEXT(shared));
    corners[shared] = facet_vertex(&item->facet, NEXT(side));
    corners[NEXT(shared)] = facet_vertex(&item->facet, side);
    corners[apex] = vertex_of(border->order->view, stored.triangle.corners[apex]);
    struct border_item beyond;
    beyond.id = stored.id;
    beyond.is_void = stored.is_void;
    facet_of(&beyond.facet, &corners[0], &corners[1], &corners[2]);
    return arrive(border, &beyond, (stored.id ^ item->id) >> NEIGHBOURHOOD_BITS == 0, error);
}

static hypso_status accept(struct border *border, const struct border_item *item,
                           hypso_error *error)
{
    const struct facet *facet = &item->facet;
    if (!item->is_void)
        TRY(facet_order_emit(border->order, facet, border->facets, error));
    for (unsigned side = 0; side < 3; side++)
        if (rays_leave(border->order, facet, side) ||
            (facet->incident && side_touches_eye(facet, side)))
            TRY(cross_side(border, item, side, error));
    return HYPSO_OK;
}

static int ids_descending(const void *a, const void *b)
{
    return COMPARE(*(const uint64_t *)b, *(const uint64_t *)a);
}

/* Finds more work when none is at hand. */
static hypso_status refill(struct border *border, bool *done, hypso_error *error)
{
    struct border_item item;
    if (border->later.count == 0 && border->last.count > 0) {
        TRY(ARRAY_RESERVE(&border->later, border->last.count, error));
        while (border->last.count > 0)
            border->later.items[border->later.count++] = border->last.items[--border->last.count];
        ARRAY_SORT(&border->later, ids_descending);
    }
    if (border->later.count > 0) {
        TRY(item_read(&item, border, border->later.items[--border->later.count], error));
        return ARRAY_PUSH(&border->at_hand, item, error);
    }
    if (border->entrances.count > 0) {
        TRY(item_read(&item, border, border->entrances.items[--border->entrances.count].id, error));
        return arrive(border, &item, true, error);
    }
    /* A Delaunay triangulation has no cycles, but the ellipsoid can fold a sliver over. */
    struct waiter *stuck = NULL;
    for (size_t i = 0; i < border->waiting.table.capacity; i++) {
        struct waiter *waiter = &border->waiting.entries[i];
        if (waiter->value.state == WAITING &&
            (!stuck || waiter->value.distance < stuck->value.distance))
            stuck = waiter;
    }
    *done = !stuck;
    if (!stuck)
        return HYPSO_OK;
    stuck->value.state = GONE_AHEAD;
    TRY(item_read(&item, border, stuck->key, error));
    return ARRAY_PUSH(&border->at_hand, item, error);
}

/* Walks toward the eye, to a facet under it or else to the hull. */
static hypso_status find_eye(struct border *border, hypso_error *error)
{
    struct tin_facet stored;
    TRY(tin_locate(border->reader, border->order->view->at, &stored, error));
    if (stored.id == TIN_NO_FACET)
        TRY(tin_facet_read(border->reader, 0, &stored, error));
    for (uint64_t steps = 0; steps <= border->facets; steps++) {
        struct border_item item;
        item_of(&item, border, &stored);
        if (item.facet.incident)
            return prime(border, &item, error);
        unsigned side = 0, shared;
        for (unsigned other = 1; other < 3; other++)
            side = side_turn(&item.facet, other) < side_turn(&item.facet, side) ? other : side;
        TRY(tin_neighbour(border->reader, item.id, side, &stored, &shared, error));
        if (stored.id == TIN_NO_FACET)
            return find_entrances(border, item.id, side, error);
    }
    return layer_damaged(border->order->layer, "its facets lead in a circle", error);
}

static hypso_status grow_border(struct border *border, hypso_error *error)
{
    TRY(find_eye(border, error));
    for (bool done = false; !done;) {
        while (border->at_hand.count > 0) {
            const struct border_item item = border->at_hand.items[--border->at_hand.count];
            TRY(accept(border, &item, error));
        }
        TRY(refill(border, &done, error));
    }
    return HYPSO_OK;
}

hypso_status qtn_sort(struct facet_order *order, struct tin_reader *reader, hypso_error *error)
{
    struct border border = {.order = order, .reader = reader, .facets = tin_facet_count(reader)};
    hypso_status status = grow_border(&border, error);
    ARRAY_FREE(&border.at_hand);
    ARRAY_FREE(&border.later);
    ARRAY_FREE(&border.last);
    ARRAY_FREE(&border.primed);
    ARRAY_FREE(&border.entrances);
    HASH_FREE(&border.waiting);
    return status;
}
