#include "query/build/rqt/block.h"

/* A node's state. Its low four bits say which sectors are known to fit as they now are. */
enum { EXISTS = 16, SPLIT = 32, WAITING = 64, EMPTY = 128 };
enum { MIDPOINT_ON = 1 };

hypso_status rqt_block_init(struct rqt_block *block, unsigned bits, double tolerance,
                            bool eight_triangles, hypso_error *error)
{
    size_t side = (size_t)1 << bits;
    *block = (struct rqt_block){
        .side = (int)side,
        .eight_triangles = eight_triangles,
        .gauge = {tolerance, 0},
        .states = malloc((side + 1) * (side + 1)),
        .waiting = malloc(side * side / 3 * sizeof *block->waiting),
    };
    return block->states && block->waiting ? HYPSO_OK : FAIL_MEMORY(error);
}

void rqt_block_free(struct rqt_block *block)
{
    free(block->states);
    free(block->waiting);
    *block = (struct rqt_block){0};
}

static inline ptrdiff_t post_at(const struct rqt_block *block, int x, int y)
{
    return (ptrdiff_t)y * (block->side + 1) + x;
}

static inline ptrdiff_t outward(const struct rqt_block *block, unsigned side)
{
    return post_at(block, OUTWARD_X[side], OUTWARD_Y[side]);
}

static inline bool is_inside(const struct rqt_block *block, int x, int y)
{
    return (unsigned)x <= (unsigned)block->side && (unsigned)y <= (unsigned)block->side;
}

static inline void examine_later(struct rqt_block *block, int x, int y)
{
    uint8_t *state = &block->states[post_at(block, x, y)];
    if (!(*state & (WAITING | EMPTY))) {
        *state |= EXISTS | WAITING;
        block->waiting[block->waiting_count++] = (uint32_t)x | (uint32_t)y << 16;
    }
}

static void split(struct rqt_block *block, int x, int y, int half);

/* Sivan's incorporate: splits what covers a node until that node exists. */
static inline void incorporate(struct rqt_block *block, int x, int y, int half)
{
    if (!(block->states[post_at(block, x, y)] & (EXISTS | EMPTY)))
        split(block, (x & -4 * half) + 2 * half, (y & -4 * half) + 2 * half, 2 * half);
}

/* Turns on the midpoint of a side of a node that exists. Its own sector is the caller's concern. */
ALWAYS_INLINE void turn_on(struct rqt_block *block, int x, int y, int half, enum rqt_side side)
{
    uint8_t *midpoint = &block->states[post_at(block, x, y) + half * outward(block, side)];
    if (*midpoint)
        return;
    *midpoint = MIDPOINT_ON;
    x += 2 * half * OUTWARD_X[side];
    y += 2 * half * OUTWARD_Y[side];
    if (!is_inside(block, x, y))
        return;
    incorporate(block, x, y, half);
    uint8_t *beyond = &block->states[post_at(block, x, y)];
    if (half > 1 && !(*beyond & SPLIT)) {
        *beyond &= (uint8_t) ~(1U << rqt_opposite(side));
        examine_later(block, x, y);
    }
}

static void split(struct rqt_block *block, int x, int y, int half)
{
    incorporate(block, x, y, half);
    block->states[post_at(block, x, y)] |= SPLIT;
    for (unsigned child = 4; child-- > 0;)
        examine_later(block, child_centre(x, half, child & 1), child_centre(y, half, child & 2));
#pragma GCC unroll 4
    for (enum rqt_side side = 0; side < RQT_SIDES; side++)
        turn_on(block, x, y, half, side);
}

static unsigned valid_cells(const struct rqt_block *block, ptrdiff_t centre)
{
    unsigned cells = 0;
    for (int cell = 0; cell < 4; cell++) {
        const double *north = block->heights + centre + post_at(block, cell % 2 - 1, cell / 2 - 1);
        const double *south = north + post_at(block, 0, 1);
        bool has_void = isunordered(north[0], north[1]) || isunordered(south[0], south[1]);
        cells |= (unsigned)!has_void << cell;
    }
    return cells;
}

static unsigned children_with_ground(const struct rqt_block *block, int x, int y, int half)
{
    unsigned children = 0;
    for (unsigned child = 0; child < 4; child++) {
        ptrdiff_t centre =
            post_at(block, child_centre(x, half, child & 1), child_centre(y, half, child & 2));
        children |= (unsigned)!(block->states[centre] & EMPTY) << child;
    }
    return children;
}

static void mark_empty_nodes(struct rqt_block *block)
{
    for (int half = 1; half < block->side; half *= 2)
        for (int y = half; y < block->side; y += 2 * half)
            for (int x = half; x < block->side; x += 2 * half) {
                ptrdiff_t centre = post_at(block, x, y);
                if (half == 1 ? !valid_cells(block, centre)
                              : !children_with_ground(block, x, y, half))
                    block->states[centre] = EMPTY;
            }
}

bool rqt_block_start(struct rqt_block *block, const double *heights, bool may_have_voids)
{
    block->heights = heights;
    block->has_voids = may_have_voids;
    block->gauge.greatest = 0;
    memset(block->states, 0, (size_t)post_at(block, block->side, block->side) + 1);
    if (may_have_voids)
        mark_empty_nodes(block);
    block->waiting_count = 0;
    examine_later(block, block->side / 2, block->side / 2);
    return block->waiting_count > 0;
}

void rqt_block_force(struct rqt_block *block, int x, int y)
{
    int half = (x | y) & -(x | y);
    if (half == 0 || half == block->side)
        return;
    if (x & y & half) {
        incorporate(block, x, y, half);
        return;
    }
    enum rqt_side side = x & half ? (y ? RQT_SOUTH : RQT_NORTH) : (x ? RQT_EAST : RQT_WEST);
    x -= half * OUTWARD_X[side];
    y -= half * OUTWARD_Y[side];
    incorporate(block, x, y, half);
    turn_on(block, x, y, half, side);
}

ALWAYS_INLINE bool sector_fits(struct rqt_block *block, ptrdiff_t centre, int half,
                               enum rqt_side side, bool halved)
{
    ptrdiff_t out = outward(block, side);
    ptrdiff_t along = outward(block, side + 1);
    const double *midpoint = block->heights + centre + half * out;
    double first = midpoint[-half * along];
    double last = midpoint[half * along];
    double middle = halved ? *midpoint : (first + last) / 2;
    if (half == 1)
        return within_tolerance(&block->gauge, *midpoint, middle);
    const struct leaf_sector sector = sector_of(block->heights[centre], first, middle, last, half);
    struct sector_error gauge = block->gauge;
    for (int line = half; line > 0; line--)
        if (!sector_line_fits(&sector, line, -line, line,
                              block->heights + centre + line * (out - along), along, &gauge))
            return false;
    block->gauge.greatest = gauge.greatest;
    return true;
}

ALWAYS_INLINE bool diagonals_fit(const struct rqt_block *block, ptrdiff_t centre, int half)
{
    const double *post = block->heights + centre;
    bool fit = true;
#pragma GCC unroll 4
    for (int corner = 0; corner < 4; corner++) {
        ptrdiff_t step = half / 2 * post_at(block, corner % 2 * 2 - 1, corner / 2 * 2 - 1);
        fit &= diagonal_fits(*post, post[step], post[2 * step], block->gauge.tolerance);
    }
    return fit;
}

/* The sides that the 8-triangle rule halves. */
static unsigned sides_with_no_larger_leaf(const struct rqt_block *block, int x, int y, int half)
{
    unsigned sides = 0;
    for (enum rqt_side side = 0; side < RQT_SIDES; side++) {
        int beyond_x = x + 2 * half * OUTWARD_X[side];
        int beyond_y = y + 2 * half * OUTWARD_Y[side];
        if (is_inside(block, beyond_x, beyond_y) &&
            block->states[post_at(block, beyond_x, beyond_y)] & (EXISTS | EMPTY))
            sides |= 1U << side;
    }
    return sides;
}

/* Turns on the midpoints that a leaf needs. False if none are enough. */
ALWAYS_INLINE bool leaf_fits(struct rqt_block *block, int x, int y, int half)
{
    ptrdiff_t centre = post_at(block, x, y);
    unsigned known = block->states[centre] & RQT_ALL;
    if (half > 1 && !known && !diagonals_fit(block, centre, half))
        return false;
    unsigned halved = block->eight_triangles ? sides_with_no_larger_leaf(block, x, y, half) : 0;
    unsigned cells = half == 1 && block->has_voids ? valid_cells(block, centre) : RQT_ALL;
    if (cells != RQT_ALL) {
        halved |= rqt_quarter_sides(cells);
        known = RQT_ALL;
    }
#pragma GCC unroll 4
    for (enum rqt_side side = 0; side < RQT_SIDES; side++) {
        bool was_on = block->states[centre + half * outward(block, side)];
        bool on = was_on || halved >> side & 1;
        if (!(known >> side & 1) || on != was_on) {
            on = on || !sector_fits(block, centre, half, side, false);
            if (on && half > 1 && !sector_fits(block, centre, half, side, true))
                return false;
        }
        if (on)
            turn_on(block, x, y, half, side);
    }
    block->states[centre] |= RQT_ALL;
    return true;
}

void rqt_block_top_down(struct rqt_block *block)
{
    while (block->waiting_count > 0) {
        uint32_t entry = block->waiting[--block->waiting_count];
        int x = (int)(entry & UINT16_MAX);
        int y = (int)(entry >> 16);
        int half = x & -x;
        uint8_t *state = &block->states[post_at(block, x, y)];
        *state &= (uint8_t)~WAITING;
        if (*state & SPLIT)
            continue;
        /* Most leaves are small, and worth code of their own. */
        bool fits = half == 1   ? leaf_fits(block, x, y, 1)
                    : half == 2 ? leaf_fits(block, x, y, 2)
                                : leaf_fits(block, x, y, half);
        if (!fits)
            split(block, x, y, half);
    }
}

/* A node can be merged away only if it fits with no optional vertices (Sivan, Figure 3.11). */
static bool is_mergeable(struct rqt_block *block, ptrdiff_t centre, int half)
{
    if (half == 1 ? block->has_voids && valid_cells(block, centre) != RQT_ALL
                  : !diagonals_fit(block, centre, half))
        return false;
    for (enum rqt_side side = 0; side < RQT_SIDES; side++)
        if (!sector_fits(block, centre, half, side, false))
            return false;
    return true;
}

/* Goes up level by level from the atomic nodes. A node that cannot be merged away stays, and keeps
 * its siblings, its ancestors and the neighbours that the restriction needs. */
void rqt_block_bottom_up(struct rqt_block *block)
{
    for (int half = 1; half < block->side / 2; half *= 2)
        for (int y = half; y < block->side; y += 2 * half)
            for (int x = half; x < block->side; x += 2 * half) {
                ptrdiff_t centre = post_at(block, x, y);
                if (!(block->states[centre] & (EXISTS | EMPTY)) &&
                    !is_mergeable(block, centre, half))
                    incorporate(block, x, y, half);
            }
    block->gauge.greatest = 0;
    rqt_block_top_down(block);
}

void rqt_block_node(const struct rqt_block *block, int x, int y, int half, struct rqt_node *node)
{
    ptrdiff_t centre = post_at(block, x, y);
    if (block->states[centre] & SPLIT) {
        node->kind = RQT_INNER;
        node->quarters = block->has_voids ? children_with_ground(block, x, y, half) : RQT_ALL;
        node->whole = node->quarters == RQT_ALL;
        node->midpoints = RQT_ALL;
        return;
    }
    node->kind = RQT_LEAF;
    node->quarters = half == 1 && block->has_voids ? valid_cells(block, centre) : RQT_ALL;
    node->whole = node->quarters == RQT_ALL;
    unsigned midpoints = 0;
#pragma GCC unroll 4
    for (enum rqt_side side = 0; side < RQT_SIDES; side++)
        midpoints |= (unsigned)block->states[centre + half * outward(block, side)] << side;
    node->midpoints = (uint8_t)(node->whole ? midpoints : rqt_quarter_sides(node->quarters));
#pragma GCC unroll 9
    for (int vertex = 0; vertex < RQT_VERTICES; vertex++)
        node->heights[vertex] =
            block->heights[centre + half * post_at(block, vertex % 3 - 1, vertex / 3 - 1)];
}
