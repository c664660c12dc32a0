/* Each wing is a row of wedges. A wedge is halved when its skyline grows long, so a change moves
 * few pieces however many the horizon has. A skyline's t is the bearing within its wing, 0 to 2. */
#include "query/visibility/mesh/wings.h"

#include "query/visibility/model/skyline.h"

#include <string.h>

enum { MAX_WEDGE_PIECES = 48 };

struct wing_horizon {
    ARRAY(struct skyline) wedges;
    size_t recent;
};

struct wings {
    struct wing_horizon each[WING_COUNT];
};

hypso_status wings_open(struct wings **wings, hypso_error *error)
{
    *wings = calloc(1, sizeof **wings);
    if (!*wings)
        return FAIL_MEMORY(error);
    for (unsigned i = 0; i < WING_COUNT; i++) {
        struct wing_horizon *wing = &(*wings)->each[i];
        TRY(ARRAY_PUSH(&wing->wedges, (struct skyline){0}, error));
        TRY(skyline_reset(wing->wedges.items, 0, 2, error));
    }
    return HYPSO_OK;
}

void wings_close(struct wings *wings)
{
    for (unsigned i = 0; wings && i < WING_COUNT; i++) {
        struct wing_horizon *wing = &wings->each[i];
        for (size_t k = 0; k < wing->wedges.count; k++)
            ARRAY_FREE(&wing->wedges.items[k].pieces);
        ARRAY_FREE(&wing->wedges);
    }
    free(wings);
}

/* Facets come close together, so it is mostly the same wedge as before. */
static struct skyline *wedge_at(struct wing_horizon *wing, double t)
{
    struct skyline *wedges = wing->wedges.items, *recent = &wedges[wing->recent];
    if (t >= skyline_start(recent) && t < skyline_end(recent))
        return recent;
    size_t first = 0;
    for (size_t left = wing->wedges.count; left > 1; left -= left / 2)
        first += skyline_start(&wedges[first + left / 2]) <= t ? left / 2 : 0;
    wing->recent = first;
    return &wedges[first];
}

static hypso_status halve_wedge(struct wing_horizon *wing, size_t index, hypso_error *error)
{
    TRY(ARRAY_RESERVE(&wing->wedges, wing->wedges.count + 1, error));
    struct skyline *wedge = &wing->wedges.items[index], first = {0};
    const double middle = wedge->pieces.items[wedge->pieces.count / 2].t;
    if (!(middle > skyline_start(wedge) && middle < skyline_end(wedge)))
        return HYPSO_OK;
    TRY(skyline_split(wedge, middle, &first, error));
    memmove(wedge + 1, wedge, (wing->wedges.count++ - index) * sizeof *wedge);
    *wedge = first;
    return HYPSO_OK;
}

struct wing_edge {
    double t0, s0, t1, s1;
};

static hypso_status raise_wing(struct wing_horizon *wing, struct wing_edge edge, bool *raised,
                               hypso_error *error)
{
    double t = edge.t0;
    while (t < edge.t1) {
        struct skyline *wedge = wedge_at(wing, t);
        t = skyline_end(wedge);
        TRY(skyline_raise_edge(wedge, edge.t0, edge.s0, edge.t1, edge.s1, raised, error));
        if (wedge->pieces.count > MAX_WEDGE_PIECES)
            TRY(halve_wedge(wing, wing->recent, error));
    }
    return HYPSO_OK;
}

static double slope_in(unsigned wing, hypso_point3 point)
{
    return point.z / in_wing(wing, point.x, point.y).x;
}

hypso_status wings_raise(struct wings *wings, const struct facet *facet, unsigned from, unsigned to,
                         bool *raised, hypso_error *error)
{
    const hypso_point3 a = facet->local[from], b = facet->local[to];
    const unsigned last = wing_of(facet->bearings[to]);
    unsigned wing = wing_of(facet->bearings[from]);
    struct wing_edge edge = {facet->bearings[from] - 2 * wing, slope_in(wing, a), 2, 0};
    for (; wing != last; wing = (wing + 1) % WING_COUNT) {
        const hypso_point diagonal = from_wing(wing, 1, 1);
        const double fraction =
            left_of(diagonal, a) / (left_of(diagonal, a) - left_of(diagonal, b));
        edge.s1 = slope_in(wing, point3_between(a, b, fraction > 0 ? MIN(fraction, 1) : 0));
        TRY(raise_wing(&wings->each[wing], edge, raised, error));
        edge = (struct wing_edge){0, edge.s1, 2, 0};
    }
    edge.t1 = facet->bearings[to] - 2 * wing;
    edge.s1 = slope_in(wing, b);
    return raise_wing(&wings->each[wing], edge, raised, error);
}

struct horizon_piece wings_piece_at(struct wings *wings, double bearing)
{
    const unsigned wing = wing_of(bearing);
    const double t = bearing - 2 * wing;
    const struct piece *piece = skyline_seek(wedge_at(&wings->each[wing % WING_COUNT], t), t);
    const double end = 2 * wing + piece[1].t;
    if (isinf(piece->intercept))
        return (struct horizon_piece){.end = end, .open = true};
    return (struct horizon_piece){end, false, from_wing(wing, piece_at(piece, 1), piece->slope)};
}

static bool wing_hides(struct wing_horizon *wing, double from, double to, double steepest)
{
    while (from < to) {
        const struct skyline *wedge = wedge_at(wing, from);
        const double end = MIN(skyline_end(wedge), to);
        for (const struct piece *piece = skyline_seek(wedge, from); from < end; piece++) {
            const double next = MIN(piece[1].t, end);
            if (piece[1].t - piece->t > SLIVER &&
                MIN(piece_at(piece, from), piece_at(piece, next)) <= steepest)
                return false;
            from = next;
        }
    }
    return true;
}

bool wings_hide(struct wings *wings, const struct bound *bound)
{
    const struct arc arc = bound->arc;
    if (arc_is_all(arc) || arc.to - arc.from < 4 * SLIVER)
        return false;
    for (unsigned wing = wing_of(arc.from); 2 * wing < arc.to; wing++)
        if (!wing_hides(&wings->each[wing % WING_COUNT], MAX(arc.from - 2 * wing, 0),
                        MIN(arc.to - 2 * wing, 2), bound_steepest(bound, wing) + 2 * GRAZING))
            return false;
    return true;
}
