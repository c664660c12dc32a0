/* Each wing is a row of wedges. A wedge is halved when its skyline grows long, so a change moves
 * few segments however many the horizon has. */
#include "query/field_of_view/wings.h"

#include "query/field_of_view/skyline.h"

#include <string.h>

enum { WEDGE_MOST_SEGMENTS = 48 };

struct wedge {
    double from, to; /* in t */
    struct skyline skyline;
};

struct wing {
    ARRAY(struct wedge) wedges;
    size_t recent;
};

struct wings {
    struct wing each[WINGS];
};

hypso_status wings_open(struct wings **wings, hypso_error *error)
{
    *wings = calloc(1, sizeof **wings);
    if (!*wings)
        return FAIL_MEMORY(error);
    for (unsigned i = 0; i < WINGS; i++)
        TRY(ARRAY_PUSH(&(*wings)->each[i].wedges, ((struct wedge){.from = -1, .to = 1}), error));
    return HYPSO_OK;
}

void wings_close(struct wings *wings)
{
    for (unsigned i = 0; wings && i < WINGS; i++) {
        struct wing *wing = &wings->each[i];
        for (size_t k = 0; k < wing->wedges.count; k++)
            ARRAY_FREE(&wing->wedges.items[k].skyline.segments);
        ARRAY_FREE(&wing->wedges);
    }
    free(wings);
}

/* Facets come close together, so it is mostly the same wedge as before. */
static struct wedge *wedge_at(struct wing *wing, double t)
{
    struct wedge *wedges = wing->wedges.items;
    if (t >= wedges[wing->recent].from && t < wedges[wing->recent].to)
        return &wedges[wing->recent];
    size_t first = 0;
    for (size_t left = wing->wedges.count; left > 1; left -= left / 2)
        first += wedges[first + left / 2].from <= t ? left / 2 : 0;
    wing->recent = first;
    return &wedges[first];
}

static hypso_status halve_wedge(struct wing *wing, size_t index, hypso_error *error)
{
    TRY(ARRAY_RESERVE(&wing->wedges, wing->wedges.count + 1, error));
    struct wedge *wedge = &wing->wedges.items[index];
    const size_t kept = wedge->skyline.segments.count / 2;
    const size_t moved = wedge->skyline.segments.count - kept;
    const struct segment *first = wedge->skyline.segments.items + kept;
    struct wedge half = {.from = first->t0, .to = wedge->to};
    TRY(ARRAY_RESERVE(&half.skyline.segments, moved, error));
    memcpy(half.skyline.segments.items, first, moved * sizeof *first);
    half.skyline.segments.count = moved;
    wedge->skyline.segments.count = kept;
    wedge->to = half.from;
    memmove(wedge + 2, wedge + 1, (wing->wedges.count++ - index - 1) * sizeof *wedge);
    wedge[1] = half;
    return HYPSO_OK;
}

static hypso_status raise_wing(struct wing *wing, struct segment segment, bool *raised,
                               hypso_error *error)
{
    for (double t = segment.t0; t < segment.t1;) {
        struct wedge *wedge = wedge_at(wing, t);
        const double end = MIN(wedge->to, segment.t1);
        TRY(skyline_merge(&wedge->skyline, &segment, t, end, raised, error));
        if (wedge->skyline.segments.count > WEDGE_MOST_SEGMENTS)
            TRY(halve_wedge(wing, wing->recent, error));
        t = end;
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
    struct segment segment = {facet->bearings[from] - (2 * wing + 1), 1, slope_in(wing, a), 0};
    for (; wing != last; wing = (wing + 1) % WINGS) {
        const hypso_point diagonal = from_wing(wing, 1, 1);
        const double fraction =
            left_of(diagonal, a) / (left_of(diagonal, a) - left_of(diagonal, b));
        segment.s1 = slope_in(wing, point_between(a, b, fraction > 0 ? MIN(fraction, 1) : 0));
        TRY(raise_wing(&wings->each[wing], segment, raised, error));
        segment = (struct segment){-1, 1, segment.s1, 0};
    }
    segment.t1 = facet->bearings[to] - (2 * wing + 1);
    segment.s1 = slope_in(wing, b);
    return raise_wing(&wings->each[wing], segment, raised, error);
}

struct shade wings_shade(struct wings *wings, double bearing)
{
    const unsigned wing = wing_of(bearing);
    const double middle = 2 * wing + 1, t = bearing - middle;
    const struct wedge *wedge = wedge_at(&wings->each[wing % WINGS], t);
    const size_t index = skyline_find(&wedge->skyline, t);
    if (index == wedge->skyline.segments.count)
        return (struct shade){.end = middle + wedge->to, .open = true};
    const struct segment *segment = &wedge->skyline.segments.items[index];
    if (segment->t0 > t)
        return (struct shade){.end = middle + segment->t0, .open = true};
    const double slope = (segment->s1 - segment->s0) / (segment->t1 - segment->t0);
    return (struct shade){middle + segment->t1, false,
                          from_wing(wing, segment->s0 - slope * segment->t0, slope)};
}

static bool wing_hides(struct wing *wing, double from, double to, double steepest)
{
    const struct wedge *const end = wing->wedges.items + wing->wedges.count;
    double covered = from;
    for (const struct wedge *wedge = wedge_at(wing, from); wedge < end; wedge++)
        for (size_t i = skyline_find(&wedge->skyline, covered); i < wedge->skyline.segments.count;
             i++) {
            const struct segment *segment = &wedge->skyline.segments.items[i];
            if (segment->t0 > covered + SLIVER)
                return false;
            if (MIN(segment->s0, segment->s1) <= steepest &&
                MIN(segment_at(segment, MAX(from, segment->t0)),
                    segment_at(segment, MIN(to, segment->t1))) <= steepest)
                return false;
            covered = segment->t1;
            if (covered >= to)
                return true;
        }
    return false;
}

bool wings_hide(struct wings *wings, const struct bound *bound)
{
    const struct arc arc = bound->arc;
    if (arc_is_all(arc))
        return false;
    for (unsigned wing = wing_of(arc.from); 2 * wing < arc.to; wing++) {
        const double middle = 2 * wing + 1;
        if (!wing_hides(&wings->each[wing % WINGS], MAX(arc.from - middle, -1),
                        MIN(arc.to - middle, 1), bound_steepest(bound, wing) + 2 * GRAZING))
            return false;
    }
    return true;
}
