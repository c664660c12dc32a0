/* Carrying out a round's splits: new vertices, facets, neighbours and memberships. */
#include "query/build/hierarchy/adaptive.h"

#include "engine/geometry/plane.h"

static bool is_vertex(const struct adaptive *piece, uint32_t point)
{
    return piece->draft.origins[point].kind != ORIGIN_NONE;
}

/* Whether a place lies on an edge of the facet's parent, and then the ends of that edge. */
static bool on_parent_edge(const struct adaptive *piece, const struct split *split, unsigned place,
                           uint32_t ends[2])
{
    if (place == PLACE_CENTRE)
        return false;
    const struct adaptive_facet *facets = piece->facets.items;
    uint32_t neighbour = split->neighbours[place / 2];
    if (neighbour != NO_INDEX && facets[neighbour].parent == facets[split->children[0]].parent)
        return false;
    ends[0] = split->points[place - 1];
    ends[1] = split->points[(place + 1) % 6];
    for (int i = 0; i < 2; i++) {
        const struct draft_origin *origin = &piece->draft.origins[ends[i]];
        if (origin->level == piece->level) {
            memcpy(ends, origin->ends, sizeof origin->ends);
            break;
        }
    }
    return true;
}

static void add_vertex(struct adaptive *piece, const struct split *split, unsigned place)
{
    uint32_t point = split->points[place];
    struct draft_origin *origin = &piece->draft.origins[point];
    *origin = (struct draft_origin){.kind = ORIGIN_INSIDE, .level = (uint8_t)piece->level};
    if (piece->level == 0)
        return;
    piece->shifts[point] = split_shift(piece, split, place);
    hypso_point reduced = xy_plus(piece_xy(piece, point), 1, piece->shifts[point]);
    if (on_parent_edge(piece, split, place, origin->ends)) {
        hypso_point a = piece_xy(piece, origin->ends[0]), b = piece_xy(piece, origin->ends[1]);
        origin->kind = ORIGIN_EDGE;
        origin->weights[0] =
            (float)(point_precedes(a, b) ? share_along(a, b, reduced) : share_along(b, a, reduced));
        return;
    }
    uint32_t parent = piece->facets.items[split->children[0]].parent;
    const uint32_t *corners = piece->draft.levels[piece->level - 1].triangles[parent].corners;
    hypso_point weights = weights_within(piece_xy(piece, corners[0]), piece_xy(piece, corners[1]),
                                         piece_xy(piece, corners[2]), reduced);
    origin->weights[0] = (float)weights.x;
    origin->weights[1] = (float)weights.y;
}

static hypso_status make_children(struct adaptive *piece, struct split *split, hypso_error *error)
{
    static const uint8_t NEW_PLACES[] = {1, 3, 5, PLACE_CENTRE};
    for (size_t i = 0; i < COUNT_OF(NEW_PLACES); i++) {
        uint32_t point = split->points[NEW_PLACES[i]];
        if (point != NO_INDEX && !is_vertex(piece, point))
            add_vertex(piece, split, NEW_PLACES[i]);
    }
    TRY(ARRAY_RESERVE(&piece->facets, piece->facets.count + MAX_CHILDREN, error));
    const struct adaptive_facet *old = &piece->facets.items[split->children[0]];
    for (unsigned child = 0; child < split->child_count; child++) {
        if (child > 0)
            split->children[child] = (uint32_t)piece->facets.count++;
        struct adaptive_facet *facet = &piece->facets.items[split->children[child]];
        facet->parent = old->parent;
        facet->split = old->split;
        facet->members = NO_INDEX;
        for (int k = 0; k < 3; k++)
            facet->corners[k] = split->points[split->places[child][k]];
    }
    return HYPSO_OK;
}

static uint32_t child_with_edge(const struct adaptive *piece, const struct split *split,
                                uint32_t from, uint32_t to)
{
    for (unsigned child = 0; child < split->child_count; child++) {
        const struct adaptive_facet *facet = &piece->facets.items[split->children[child]];
        unsigned edge = edge_from(facet, from);
        if (facet->corners[edge] == from && facet->corners[side_after(edge)] == to)
            return split->children[child];
    }
    return NO_INDEX;
}

static const struct split *split_of(const struct adaptive *piece, uint32_t facet)
{
    uint32_t index = facet == NO_INDEX ? NO_INDEX : piece->facets.items[facet].split;
    return index == NO_INDEX ? NULL : &piece->splits.items[index];
}

static void link_edge(struct adaptive *piece, const struct split *split, unsigned child,
                      unsigned edge)
{
    struct adaptive_facet *facet = &piece->facets.items[split->children[child]];
    uint32_t from = facet->corners[edge], to = facet->corners[side_after(edge)];
    facet->neighbours[edge] = child_with_edge(piece, split, to, from);
    if (facet->neighbours[edge] != NO_INDEX)
        return;
    uint32_t outer = split->neighbours[split->places[child][edge] / 2];
    const struct split *other = split_of(piece, outer);
    facet->neighbours[edge] = other ? child_with_edge(piece, other, to, from) : outer;
    if (!other && outer != NO_INDEX) {
        struct adaptive_facet *neighbour = &piece->facets.items[outer];
        neighbour->neighbours[edge_from(neighbour, to)] = split->children[child];
    }
}

static bool facet_holds(const struct adaptive *piece, const struct adaptive_facet *facet,
                        hypso_point at)
{
    hypso_point a = piece_xy(piece, facet->corners[0]), b = piece_xy(piece, facet->corners[1]);
    hypso_point c = piece_xy(piece, facet->corners[2]);
    if (!piece->grid.cells) /* products of small whole numbers are exact */
        return MIN(MIN(twice_area(at, a, b), twice_area(at, b, c)), twice_area(at, c, a)) >= 0;
    return orientation(a, b, at) >= 0 && orientation(b, c, at) >= 0 && orientation(c, a, at) >= 0;
}

static bool join_family(struct adaptive *piece, const struct split *split, uint32_t point)
{
    for (unsigned child = 0; child < split->child_count; child++) {
        struct adaptive_facet *facet = &piece->facets.items[split->children[child]];
        if (facet_holds(piece, facet, piece_xy(piece, point))) {
            piece->next[point] = facet->members;
            facet->members = point;
            return true;
        }
    }
    return false;
}

/* What a bend cuts off a facet goes to the children of the neighbour across it. */
static void share_members(struct adaptive *piece, const struct split *split)
{
    for (uint32_t point = split->members, next; point != NO_INDEX; point = next) {
        next = piece->next[point];
        const uint32_t *taken = split->points;
        bool placed = point == taken[1] || point == taken[3] || point == taken[5] ||
                      point == taken[PLACE_CENTRE] || join_family(piece, split, point);
        for (unsigned edge = 0; edge < 3 && !placed; edge++)
            placed = split->bent >> edge & 1 &&
                     join_family(piece, split_of(piece, split->neighbours[edge]), point);
    }
}

static hypso_status list_failing(struct adaptive *piece, hypso_error *error)
{
    size_t waiting = 0;
    for (size_t i = 0; i < piece->failing.count; i++)
        if (!split_of(piece, piece->failing.items[i]))
            piece->failing.items[waiting++] = piece->failing.items[i];
    piece->failing.count = waiting;
    for (size_t i = 0; i < piece->splits.count; i++) {
        const struct split *split = &piece->splits.items[i];
        for (unsigned child = 0; child < split->child_count; child++) {
            struct adaptive_facet *facet = &piece->facets.items[split->children[child]];
            facet->split = NO_INDEX;
            measure_errors(piece, facet);
            if (facet_error(facet) > piece->tolerance)
                TRY(ARRAY_PUSH(&piece->failing, split->children[child], error));
        }
    }
    return HYPSO_OK;
}

hypso_status apply_splits(struct adaptive *piece, hypso_error *error)
{
    for (size_t i = 0; i < piece->splits.count; i++)
        TRY(make_children(piece, &piece->splits.items[i], error));
    for (size_t i = 0; i < piece->splits.count; i++) {
        const struct split *split = &piece->splits.items[i];
        for (unsigned child = 0; child < split->child_count; child++)
            for (unsigned edge = 0; edge < 3; edge++)
                link_edge(piece, split, child, edge);
        share_members(piece, split);
    }
    return list_failing(piece, error);
}
