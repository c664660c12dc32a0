/* Choosing the points that split each facet, and the triangles between them (Scarlatos, 3.2.3.3 to
 * 3.2.3.5). An edge splits only if the triangles on both its sides stay counter-clockwise, which
 * within a fixed boundary is all that a triangulation needs to be sound. */
#include "query/build/hierarchy/adaptive.h"

#include "engine/geometry/plane.h"
#include "engine/hierarchy/ears.h"

#define RELATIVE_SIGNIFICANCE 0.75
/* A bend may leave a triangle no less of its area than this, all through a morph. */
#define MIN_MORPHED_AREA 0.02
/* Of its squared size. Points that are in line but for rounding make a triangle with less area. */
#define HAIR_AREA 1e-7

static bool has_edge(const struct split *split, unsigned edge)
{
    return split->points[2 * edge + 1] != NO_INDEX;
}

static unsigned edge_count(const struct split *split)
{
    return has_edge(split, 0) + has_edge(split, 1) + has_edge(split, 2);
}

static hypso_point centre_shift(const struct adaptive *piece, const uint32_t *points)
{
    hypso_point weights =
        weights_within(piece_xy(piece, points[0]), piece_xy(piece, points[2]),
                       piece_xy(piece, points[4]), piece_xy(piece, points[PLACE_CENTRE]));
    hypso_point first = piece->shifts[points[0]];
    return xy_plus(xy_plus(first, weights.x, xy_minus(piece->shifts[points[2]], first)), weights.y,
                   xy_minus(piece->shifts[points[4]], first));
}

/* A centre keeps its weights in the facet, and a point at an edge goes to its foot on the edge. */
hypso_point split_shift(const struct adaptive *piece, const struct split *split, unsigned place)
{
    const uint32_t *points = split->points;
    if (place == PLACE_CENTRE)
        return centre_shift(piece, points);
    if (place % 2 == 0)
        return piece->shifts[points[place]];
    uint32_t from = points[place - 1], to = points[(place + 1) % 6];
    hypso_point a = piece_xy(piece, from), b = piece_xy(piece, to);
    hypso_point at = piece_xy(piece, points[place]);
    double share = share_along(a, b, at);
    hypso_point shift =
        xy_plus(piece->shifts[from], share, xy_minus(piece->shifts[to], piece->shifts[from]));
    if (split->bent >> place / 2 & 1)
        shift = xy_plus(shift, 1, xy_plus(xy_minus(a, at), share, xy_minus(b, a)));
    return shift;
}

/* A split's points by their places. */
struct split_layout {
    hypso_point3 points[PLACES];
    hypso_point shifts[PLACES];
    bool may_fold; /* without a bend, each child morphs as the facet does */
    bool refuses_hairs;
};

/* The area is quadratic in the share of the way to the reduced state. */
static bool keeps_area(const struct split_layout *layout, const uint32_t places[3])
{
    hypso_point sides[2], moves[2];
    for (int i = 0; i < 2; i++) {
        sides[i] = xy_minus(xy_of(layout->points[places[i + 1]]), xy_of(layout->points[places[0]]));
        moves[i] = xy_minus(layout->shifts[places[i + 1]], layout->shifts[places[0]]);
    }
    double area = xy_cross(sides[0], sides[1]), square = xy_cross(moves[0], moves[1]);
    double linear = xy_cross(sides[0], moves[1]) + xy_cross(moves[0], sides[1]);
    double share = square > 0 ? CLAMP(-linear / (2 * square), 0, 1) : 1;
    return area + share * (linear + share * square) > MIN_MORPHED_AREA * area;
}

static bool is_hair(const struct split_layout *layout, const uint32_t places[3])
{
    const hypso_point first = xy_of(layout->points[places[0]]);
    const hypso_point a = xy_minus(xy_of(layout->points[places[1]]), first);
    const hypso_point b = xy_minus(xy_of(layout->points[places[2]]), first);
    return xy_cross(a, b) < HAIR_AREA * (xy_dot(a, a) + xy_dot(b, b));
}

static bool is_sound(const void *context, const uint32_t places[3])
{
    const struct split_layout *layout = context;
    unsigned used = 1U << places[0] | 1U << places[1] | 1U << places[2];
    bool along_one_edge = used == 007 || used == 034 || used == 061;
    return !along_one_edge && !(layout->refuses_hairs && is_hair(layout, places)) &&
           orientation(xy_of(layout->points[places[0]]), xy_of(layout->points[places[1]]),
                       xy_of(layout->points[places[2]])) > 0 &&
           (!layout->may_fold || keeps_area(layout, places));
}

/* The ways to split, for a first split edge that is edge 0. */
struct pattern {
    uint8_t edges; /* a bit for each */
    bool centre;
    uint8_t count, places[MAX_CHILDREN][3];
};

static const struct pattern PATTERNS[] = {
    {0, true, 3, {{0, 2, 6}, {2, 4, 6}, {4, 0, 6}}},
    {1, false, 2, {{0, 1, 4}, {1, 2, 4}}},
    {1, true, 4, {{0, 1, 6}, {1, 2, 6}, {2, 4, 6}, {4, 0, 6}}},
    /* The line between two edges leaves a quadrilateral, which has two diagonals. */
    {3, false, 3, {{1, 2, 3}, {0, 1, 3}, {0, 3, 4}}},
    {3, false, 3, {{1, 2, 3}, {0, 1, 4}, {1, 3, 4}}},
    {7, false, 4, {{0, 1, 5}, {1, 2, 3}, {3, 4, 5}, {1, 3, 5}}},
};

/* The children's summed sliveriness, if that matters; infinite if any is unsound. */
static double try_pattern(const struct split_layout *layout, const struct pattern *pattern,
                          unsigned turn, hypso_point metres, uint8_t children[MAX_CHILDREN][3])
{
    double cost = 0;
    for (unsigned child = 0; child < pattern->count; child++) {
        uint32_t places[3];
        for (int k = 0; k < 3; k++) {
            unsigned place = pattern->places[child][k];
            places[k] = place == PLACE_CENTRE ? place : (place + 2 * turn) % 6;
            children[child][k] = (uint8_t)places[k];
        }
        if (!is_sound(layout, places))
            return INFINITY;
        if (pattern->edges == 3 && child > 0)
            cost += sliveriness(xy_of(layout->points[places[0]]), xy_of(layout->points[places[1]]),
                                xy_of(layout->points[places[2]]), metres);
    }
    return cost;
}

static bool split_normally(const struct split_layout *layout, struct split *split,
                           hypso_point metres)
{
    static const uint8_t TURNS[8] = {0, 0, 1, 0, 2, 2, 1, 0};
    unsigned edges = has_edge(split, 0) | has_edge(split, 1) << 1 | has_edge(split, 2) << 2;
    unsigned turn = TURNS[edges], turned = (edges | edges << 3) >> turn & 7;
    double least = INFINITY;
    for (const struct pattern *pattern = PATTERNS; pattern < PATTERNS + COUNT_OF(PATTERNS);
         pattern++) {
        if (pattern->edges != turned ||
            pattern->centre != (split->points[PLACE_CENTRE] != NO_INDEX))
            continue;
        uint8_t children[MAX_CHILDREN][3] = {{0}};
        double cost = try_pattern(layout, pattern, turn, metres, children);
        if (cost < least) {
            least = cost;
            split->child_count = pattern->count;
            memcpy(split->places, children, sizeof children);
        }
    }
    return least < INFINITY;
}

static bool split_anomaly(const struct split_layout *layout, struct split *split,
                          hypso_point metres)
{
    uint32_t ring[6], children[MAX_CHILDREN][3];
    size_t count = 0;
    for (unsigned place = 0; place < 6; place++)
        if (split->points[place] != NO_INDEX)
            ring[count++] = place;
    if (split->points[PLACE_CENTRE] != NO_INDEX ||
        !clip_ears((struct ear_job){layout->points, ring, count, metres, is_sound, layout},
                   children))
        return false;
    split->child_count = (uint8_t)(count - 2);
    for (size_t i = 0; i < 3 * (count - 2); i++)
        split->places[i / 3][i % 3] = (uint8_t)children[i / 3][i % 3];
    return true;
}

/* Finds the children for a split's points, if there are sound ones. */
static bool lay_out(const struct adaptive *piece, struct split *split)
{
    struct split_layout layout;
    layout.refuses_hairs = !piece->accepts_hairs;
    layout.may_fold = split->bent && piece->level > 0;
    for (unsigned place = 0; place < PLACES; place++) {
        if (split->points[place] == NO_INDEX)
            continue;
        layout.points[place] = piece->draft.points[split->points[place]];
        if (layout.may_fold)
            layout.shifts[place] = split_shift(piece, split, place);
    }
    return split_normally(&layout, split, piece->draft.metres) ||
           split_anomaly(&layout, split, piece->draft.metres);
}

/* A copy of what is planned for a facet so far. */
static struct split plan_of(const struct adaptive *piece, uint32_t index)
{
    const struct adaptive_facet *facet = &piece->facets.items[index];
    if (facet->split != NO_INDEX)
        return piece->splits.items[facet->split];
    const uint32_t *corners = facet->corners, *neighbours = facet->neighbours;
    return (struct split){
        .points = {corners[0], NO_INDEX, corners[1], NO_INDEX, corners[2], NO_INDEX, NO_INDEX},
        .neighbours = {neighbours[0], neighbours[1], neighbours[2]},
        .members = facet->members,
        .children = {index}};
}

/* There must be room for it. */
static void adopt_plan(struct adaptive *piece, const struct split *plan)
{
    struct adaptive_facet *facet = &piece->facets.items[plan->children[0]];
    if (facet->split == NO_INDEX)
        facet->split = (uint32_t)piece->splits.count++;
    piece->splits.items[facet->split] = *plan;
}

static bool plan_edge(const struct adaptive *piece, struct split *plan, unsigned edge,
                      uint32_t point, bool bends)
{
    if (piece->options->method == HYPSO_HIERARCHY_TERNARY && plan->child_count)
        return false;
    plan->points[2 * edge + 1] = point;
    plan->bent |= (uint8_t)(bends << edge);
    return lay_out(piece, plan);
}

/* Splits an edge from both its sides, if it can. Their errors on it become the point's. */
static bool try_edge(struct adaptive *piece, uint32_t index, unsigned edge, uint32_t point,
                     double error)
{
    struct adaptive_facet *facet = &piece->facets.items[index];
    uint32_t end = facet->corners[side_after(edge)];
    bool bends = orientation(piece_xy(piece, facet->corners[edge]), piece_xy(piece, end),
                             piece_xy(piece, point)) != 0;
    struct split own = plan_of(piece, index);
    if (!plan_edge(piece, &own, edge, point, bends))
        return false;
    if (facet->neighbours[edge] != NO_INDEX) {
        struct adaptive_facet *neighbour = &piece->facets.items[facet->neighbours[edge]];
        struct split other = plan_of(piece, facet->neighbours[edge]);
        if (!plan_edge(piece, &other, edge_from(neighbour, end), point, bends))
            return false;
        adopt_plan(piece, &other);
        neighbour->errors[edge_from(neighbour, end)] = error;
    }
    adopt_plan(piece, &own);
    facet->errors[edge] = error;
    return true;
}

static void choose_edge(struct adaptive *piece, uint32_t index, unsigned edge)
{
    const struct adaptive_facet *facet = &piece->facets.items[index];
    if (facet->split != NO_INDEX && has_edge(&piece->splits.items[facet->split], edge))
        return;
    if (facet->neighbours[edge] != NO_INDEX) {
        const struct adaptive_facet *other = &piece->facets.items[facet->neighbours[edge]];
        unsigned twin = edge_from(other, facet->corners[side_after(edge)]);
        if (other->errors[twin] > facet->errors[edge] &&
            try_edge(piece, index, edge, other->worst[twin], other->errors[twin]))
            return;
    }
    try_edge(piece, index, edge, facet->worst[edge], facet->errors[edge]);
}

static unsigned worst_region(const struct adaptive_facet *facet)
{
    unsigned worst = INTERIOR;
    for (unsigned edge = 0; edge < 3; edge++)
        if (facet->errors[edge] >= facet->errors[worst])
            worst = edge;
    return worst;
}

static bool is_significant(const struct adaptive *piece, const struct adaptive_facet *facet,
                           unsigned region)
{
    hypso_significance option = piece->options->significance;
    if (facet->errors[region] <= piece->tolerance)
        return false;
    if (piece->options->method == HYPSO_HIERARCHY_TERNARY)
        return region == worst_region(facet);
    return option == HYPSO_SIGNIFICANCE_TOLERANCE ||
           option == HYPSO_SIGNIFICANCE_TOLERANCE_CENTRE ||
           facet->errors[region] >= RELATIVE_SIGNIFICANCE * facet_error(facet);
}

static bool centre_joins(const struct adaptive *piece, const struct adaptive_facet *facet,
                         const struct split *plan)
{
    if (edge_count(plan) > 1 || piece->options->method == HYPSO_HIERARCHY_TERNARY ||
        !is_significant(piece, facet, INTERIOR))
        return false;
    unsigned edge = has_edge(plan, 1) + 2 * has_edge(plan, 2);
    return piece->options->significance >= HYPSO_SIGNIFICANCE_TOLERANCE_CENTRE ||
           facet->errors[INTERIOR] >= facet->errors[edge];
}

/* A facet whose edges could not bend takes its worst point as a centre. If that lies exactly on an
 * edge, the neighbour that was in the way splits in this round, and the facet waits. */
static void choose_centre(struct adaptive *piece, uint32_t index)
{
    const struct adaptive_facet *facet = &piece->facets.items[index];
    struct split plan = plan_of(piece, index);
    if (plan.child_count && !centre_joins(piece, facet, &plan))
        return;
    plan.points[PLACE_CENTRE] = facet->worst[plan.child_count ? INTERIOR : worst_region(facet)];
    if (lay_out(piece, &plan))
        adopt_plan(piece, &plan);
}

static hypso_status choose_all(struct adaptive *piece, hypso_error *error)
{
    for (size_t i = 0; i < piece->failing.count; i++) {
        uint32_t index = piece->failing.items[i];
        TRY(ARRAY_RESERVE(&piece->splits, piece->splits.count + REGIONS, error));
        for (unsigned edge = 0; edge < 3; edge++)
            if (is_significant(piece, &piece->facets.items[index], edge))
                choose_edge(piece, index, edge);
    }
    for (size_t i = 0; i < piece->failing.count; i++) {
        TRY(ARRAY_RESERVE(&piece->splits, piece->splits.count + 1, error));
        choose_centre(piece, piece->failing.items[i]);
    }
    return HYPSO_OK;
}

/* A facet that can split only into a hair waits, since its neighbours' splits may change that. */
hypso_status choose_splits(struct adaptive *piece, hypso_error *error)
{
    piece->splits.count = 0;
    piece->accepts_hairs = false;
    TRY(choose_all(piece, error));
    piece->accepts_hairs = true;
    return piece->splits.count > 0 ? HYPSO_OK : choose_all(piece, error);
}
