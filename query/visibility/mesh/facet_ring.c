/* Two facets whose arcs overlap lie in the same order along every ray that meets both. Those pairs
 * are linked, and a search in depth emits each facet after all that lie in front of it.
 *
 * Unless the mesh is Delaunay, the links can form a cycle, like the blades of a pinwheel. A cycle
 * must go round the eye, so cutting its facets along one fixed ray opens it. */
#include "query/visibility/mesh/facet_ring.h"

#include "engine/geometry/predicates.h"

#define NO_LINK UINT32_MAX

/* The bearing of that ray, which no two posts of a lattice have in common. */
#define CUT_BEARING 0.6180339887

/* Arcs that overlap by less share only a corner. */
#define LEAST_OVERLAP (SLIVER / 4)

/* When so many facets wait behind ones that reach out of the circle, those that are so much deeper
 * than the facet behind them are cut across. */
enum { PILE = 2048, DEEP = 8 };

/* Cuts make headway, so this bounds only what folds and rounding might do. */
enum { MAX_PASSES = 1024 };

enum ring_state { RING_READY, RING_ON_PATH, RING_EMITTED, RING_HELD, RING_OUTSIDE };
enum ring_cut { CUT_NONE, CUT_ACROSS, CUT_AT_RAY };

struct ring_member {
    struct arc arc;
    /* The chord joins the corners at the ends of the arc. It is the line of the points whose dot
     * product with this is 1. */
    hypso_point chord;
    double farthest;
    double holds_up; /* with CUT_ACROSS: the least `farthest` of the facets that wait for it */
    float depth;     /* from its nearest point to its farthest */
    uint32_t facet, first_link;
    uint8_t state, cut;
    bool is_before_chord; /* its third corner is */
};

struct front_link {
    uint32_t front, next;
};

void facet_ring_free(struct facet_ring *ring)
{
    ARRAY_FREE(&ring->members);
    ARRAY_FREE(&ring->facets);
    ARRAY_FREE(&ring->spare);
    ARRAY_FREE(&ring->sorted);
    ARRAY_FREE(&ring->keys);
    ARRAY_FREE(&ring->links);
    ARRAY_FREE(&ring->path);
}

static struct ring_member member_of(const struct facet *facet)
{
    const double turns[3] = {0, bearing_turn(facet->bearings[0], facet->bearings[1]),
                             bearing_turn(facet->bearings[0], facet->bearings[2])};
    unsigned first = turns[1] < 0, last = turns[1] >= 0;
    first = turns[2] < turns[first] ? 2 : first;
    last = turns[2] > turns[last] ? 2 : last;
    const hypso_point3 a = facet->local[first], b = facet->local[last];
    const hypso_point3 apex = facet->local[(3 - first - last) % 3];
    const double scale = 1 / (a.x * (b.y - a.y) - a.y * (b.x - a.x));
    const hypso_point chord = {(b.y - a.y) * scale, (a.x - b.x) * scale};
    const double farthest = sqrt(
        MAX(MAX(a.x * a.x + a.y * a.y, b.x * b.x + b.y * b.y), apex.x * apex.x + apex.y * apex.y));
    return (struct ring_member){.arc = facet->arc,
                                .chord = chord,
                                .farthest = farthest,
                                .depth = (float)(farthest - facet_nearest(facet)),
                                .is_before_chord = (last == NEXT(first)) != facet_is_folded(facet)};
}

hypso_status facet_ring_add(struct facet_ring *ring, const struct facet *facet, hypso_error *error)
{
    /* It has no area, hides nothing and has no place in the order. Its posts lie on others too. */
    if (!(facet->arc.to - facet->arc.from > 2 * LEAST_OVERLAP) || facet->incident)
        return HYPSO_OK;
    struct ring_member member = member_of(facet);
    if (ring->spare.count) {
        member.facet = ring->spare.items[--ring->spare.count];
        ring->facets.items[member.facet] = *facet;
    } else {
        member.facet = (uint32_t)ring->facets.count;
        TRY(ARRAY_PUSH(&ring->facets, *facet, error));
    }
    return ARRAY_PUSH(&ring->members, member, error);
}

static hypso_status sort_by_bearing(struct facet_ring *ring, double radius, hypso_error *error)
{
    const size_t count = ring->members.count;
    TRY(ARRAY_RESERVE(&ring->keys, 2 * count, error));
    TRY(ARRAY_RESERVE(&ring->sorted, count, error));
    TRY(ARRAY_RESERVE(&ring->path, count, error));
    struct keyed *keys = ring->keys.items;
    for (size_t i = 0; i < count; i++)
        keys[i] = (struct keyed){(uint64_t)(ring->members.items[i].arc.from * 0x1p40), i};
    key_sort(keys, keys + count, count);
    for (size_t i = 0; i < count; i++) {
        struct ring_member *member = &ring->sorted.items[i];
        *member = ring->members.items[keys[i].value];
        member->first_link = NO_LINK;
        member->state = member->farthest <= radius ? RING_READY : RING_OUTSIDE;
        member->cut = CUT_NONE;
    }
    ring->sorted.count = count;
    return HYPSO_OK;
}

/* Positive if `a` lies in front along the ray, and negative if `b` does. Facets that share their
 * chord lie on either side of it. */
static int compare_along(const struct ring_member *a, const struct ring_member *b, double bearing)
{
    const hypso_point ray = bearing_vector(bearing);
    const double lead = (a->chord.x - b->chord.x) * ray.x + (a->chord.y - b->chord.y) * ray.y;
    const double doubt = 2e-14 * (fabs(a->chord.x) + fabs(a->chord.y));
    return fabs(lead) > doubt ? (lead > 0 ? 1 : -1) : a->is_before_chord - b->is_before_chord;
}

/* Links a member with those whose arcs begin within its own. */
static hypso_status link_member(struct facet_ring *ring, uint32_t one, hypso_error *error)
{
    struct ring_member *members = ring->sorted.items;
    const uint32_t count = (uint32_t)ring->sorted.count;
    const struct ring_member *a = &members[one];
    double turn = 0;
    for (uint32_t other = one + 1;; other++) {
        if (other == count) {
            other = 0;
            turn = FULL_TURN;
        }
        const struct ring_member *b = &members[other];
        const double from = b->arc.from + turn, to = MIN(a->arc.to, b->arc.to + turn);
        if (!(from + LEAST_OVERLAP < a->arc.to) || other == one)
            return HYPSO_OK;
        const int order = compare_along(a, b, (from + to) / 2);
        struct ring_member *behind = &members[order > 0 ? other : one];
        TRY(ARRAY_RESERVE(&ring->links, ring->links.count + 1, error));
        ring->links.items[ring->links.count] =
            (struct front_link){order > 0 ? one : other, behind->first_link};
        const bool is_needed = (order != 0) & (behind->state == RING_READY);
        behind->first_link = is_needed ? (uint32_t)ring->links.count : behind->first_link;
        ring->links.count += is_needed;
    }
}

static bool lies_on_cut(const struct ring_member *member)
{
    const double past = bearing_wrapped(CUT_BEARING - member->arc.from);
    return past > LEAST_OVERLAP && past + LEAST_OVERLAP < member->arc.to - member->arc.from;
}

/* The path ends in a cycle that starts at `front`. Returns whether it goes round the eye. If not,
 * the ellipsoid has folded a sliver over its neighbours, and no order is right. */
static bool mark_cycle(struct facet_ring *ring, uint32_t front)
{
    bool goes_round = false;
    for (size_t i = ring->path.count; i-- > 0;) {
        struct ring_member *member = &ring->sorted.items[ring->path.items[i]];
        if (ring->may_cut && lies_on_cut(member)) {
            member->cut = CUT_AT_RAY;
            goes_round = true;
        }
        if (ring->path.items[i] == front)
            break;
    }
    return goes_round;
}

/* Emits a member after all that lie in front of it, or holds it if one of those must wait. */
static hypso_status emit_member(struct facet_ring *ring, uint32_t start, double radius,
                                hypso_error *error)
{
    struct ring_member *members = ring->sorted.items;
    members[start].state = RING_ON_PATH;
    ring->path.items[0] = start;
    for (ring->path.count = 1; ring->path.count > 0;) {
        struct ring_member *member = &members[ring->path.items[ring->path.count - 1]];
        if (member->first_link == NO_LINK) {
            member->state = RING_EMITTED;
            ring->path.count--;
            TRY(facet_order_emit(ring->order, &ring->facets.items[member->facet], ring->total,
                                 error));
            continue;
        }
        const struct front_link link = ring->links.items[member->first_link];
        struct ring_member *front = &members[link.front];
        member->first_link = link.next;
        if (front->state == RING_READY) {
            front->state = RING_ON_PATH;
            ring->path.items[ring->path.count++] = link.front;
        } else if (front->state == RING_ON_PATH ? mark_cycle(ring, link.front)
                                                : front->state != RING_EMITTED) {
            if (front->state == RING_OUTSIDE && front->depth > DEEP * member->depth &&
                member->farthest < 0.999 * radius) {
                front->holds_up =
                    front->cut ? MIN(front->holds_up, member->farthest) : member->farthest;
                front->cut = CUT_ACROSS;
            }
            while (ring->path.count > 0)
                members[ring->path.items[--ring->path.count]].state = RING_HELD;
        }
    }
    return HYPSO_OK;
}

/* Adds the two sides of a facet, of which `values` are the corners' signed distances from a line.
 * A side is cut from its positive end, so that both its facets get the same point. */
static hypso_status add_cut(struct facet_ring *ring, const struct facet *facet,
                            const double values[3], hypso_error *error)
{
    struct facet_vertex polygons[2][4];
    unsigned counts[2] = {0, 0};
    for (unsigned k = 0; k < 3; k++) {
        if (values[k] >= 0)
            polygons[0][counts[0]++] = facet_vertex(facet, k);
        if (values[k] <= 0)
            polygons[1][counts[1]++] = facet_vertex(facet, k);
        const unsigned from = values[k] > 0 ? k : NEXT(k), to = values[k] > 0 ? NEXT(k) : k;
        if (values[from] > 0 && values[to] < 0) {
            const struct facet_vertex a = facet_vertex(facet, from), b = facet_vertex(facet, to);
            polygons[0][counts[0]++] = polygons[1][counts[1]++] =
                vertex_between(&a, &b, values[from] / (values[from] - values[to]));
        }
    }
    for (unsigned side = 0; side < 2; side++)
        for (unsigned k = 2; k < counts[side]; k++) {
            struct facet piece;
            facet_of(&piece, &polygons[side][0], &polygons[side][k - 1], &polygons[side][k]);
            TRY(facet_ring_add(ring, &piece, error));
        }
    return HYPSO_OK;
}

/* A cut across leaves the farthest corner on a piece that lies beyond the facet that waits. */
static hypso_status add_pieces(struct facet_ring *ring, const struct ring_member *member,
                               double radius, hypso_error *error)
{
    const struct facet facet = ring->facets.items[member->facet];
    hypso_point3 far = facet.local[0];
    for (unsigned k = 1; k < 3; k++)
        far =
            hypot(facet.local[k].x, facet.local[k].y) > hypot(far.x, far.y) ? facet.local[k] : far;
    double values[3];
    for (unsigned k = 0; k < 3; k++) {
        const hypso_point3 corner = facet.local[k];
        values[k] = member->cut == CUT_AT_RAY
                        ? left_of(bearing_vector(CUT_BEARING), corner)
                        : (corner.x * far.x + corner.y * far.y) / member->farthest -
                              (member->holds_up + radius) / 2;
    }
    return add_cut(ring, &facet, values, error);
}

/* Keeps the members that were not emitted. Sets `has_cut` if some are now in pieces. */
static hypso_status keep_the_rest(struct facet_ring *ring, double radius, bool *has_cut,
                                  hypso_error *error)
{
    size_t held = 0, outside = 0;
    for (size_t i = 0; i < ring->sorted.count; i++) {
        held += ring->sorted.items[i].state == RING_HELD;
        outside += ring->sorted.items[i].state == RING_OUTSIDE;
    }
    const enum ring_cut least_cut =
        ring->may_cut && held > PILE + 2 * outside ? CUT_ACROSS : CUT_AT_RAY;
    ring->members.count = 0;
    *has_cut = false;
    for (size_t i = 0; i < ring->sorted.count; i++) {
        const struct ring_member *member = &ring->sorted.items[i];
        const bool is_left = member->state != RING_EMITTED;
        if (is_left && member->cut < least_cut) {
            TRY(ARRAY_PUSH(&ring->members, *member, error));
            continue;
        }
        *has_cut |= is_left;
        if (is_left)
            TRY(add_pieces(ring, member, radius, error));
        TRY(ARRAY_PUSH(&ring->spare, member->facet, error));
    }
    return HYPSO_OK;
}

hypso_status facet_ring_emit(struct facet_ring *ring, double radius, hypso_error *error)
{
    bool has_cut = true;
    for (unsigned pass = 0; has_cut && ring->members.count > 0; pass++) {
        ring->may_cut = pass < MAX_PASSES;
        TRY(sort_by_bearing(ring, radius, error));
        ring->links.count = 0;
        for (uint32_t i = 0; i < ring->sorted.count; i++)
            TRY(link_member(ring, i, error));
        for (uint32_t i = 0; i < ring->sorted.count; i++)
            if (ring->sorted.items[i].state == RING_READY)
                TRY(emit_member(ring, i, radius, error));
        TRY(keep_the_rest(ring, radius, &has_cut, error));
    }
    return HYPSO_OK;
}
