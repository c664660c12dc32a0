#include "engine/geometry/edge_index.h"

#include "engine/geometry/box.h"
#include "engine/geometry/predicates.h"

#include <string.h>

struct edge_crossing {
    hypso_point at;
    double along, across; /* both grow along the segment */
    unsigned area, flips;
};

void edge_index_free(struct edge_index *index)
{
    ARRAY_FREE(&index->edges);
    ARRAY_FREE(&index->band_ends);
    ARRAY_FREE(&index->members);
}

static size_t band_at(const struct edge_index *index, double y)
{
    double band = (y - index->south) * index->bands_per_unit;
    return band > 0 ? (size_t)MIN(band, (double)(index->band_ends.count - 1)) : 0;
}

static size_t lowest_band(const struct edge_index *index, const struct flat_edge *edge)
{
    return band_at(index, MIN(edge->from.y, edge->to.y));
}

static size_t highest_band(const struct edge_index *index, const struct flat_edge *edge)
{
    return band_at(index, MAX(edge->from.y, edge->to.y));
}

/* A counting sort: each band's end moves up from its start as the band fills. */
static hypso_status file_edges(struct edge_index *index, hypso_error *error)
{
    const struct flat_edge *edges = index->edges.items;
    size_t *ends = memset(index->band_ends.items, 0, index->band_ends.count * sizeof *ends);
    for (size_t i = 0; i < index->edges.count; i++)
        for (size_t b = lowest_band(index, &edges[i]); b <= highest_band(index, &edges[i]); b++)
            ends[b]++;
    size_t total = 0;
    for (size_t band = 0; band < index->band_ends.count; band++) {
        total += ends[band];
        ends[band] = total - ends[band];
    }
    TRY(ARRAY_RESERVE(&index->members, total, error));
    for (size_t i = 0; i < index->edges.count; i++)
        for (size_t b = lowest_band(index, &edges[i]); b <= highest_band(index, &edges[i]); b++)
            index->members.items[ends[b]++] = i;
    return HYPSO_OK;
}

hypso_status edge_index_file(struct edge_index *index, hypso_error *error)
{
    hypso_box bounds = BOX_EMPTY;
    double climb = 0;
    for (size_t i = 0; i < index->edges.count; i++) {
        const struct flat_edge *edge = &index->edges.items[i];
        bounds = box_joining(bounds, box_around(edge->from, edge->to));
        climb += fabs(edge->to.y - edge->from.y);
    }
    /* With bands as high as the mean edge, an edge lies in about two. */
    double height = bounds.north - bounds.south;
    size_t bands = climb > 0 ? 1 + (size_t)((double)index->edges.count * (height / climb)) : 1;
    bands = MIN(bands, index->edges.count + 1);
    TRY(ARRAY_RESERVE(&index->band_ends, bands, error));
    index->band_ends.count = bands;
    index->south = bounds.south;
    index->bands_per_unit = climb > 0 ? (double)bands / height : 0;
    return file_edges(index, error);
}

hypso_status edge_index_build(struct edge_index *index, const hypso_object *area,
                              hypso_error *error)
{
    index->edges.count = 0;
    for (struct edge e = {0}; next_edge(area, &e);) {
        const struct flat_edge edge = {object_xy(area, e.from), object_xy(area, e.to),
                                       e.from == part_start(area, e.part)};
        TRY(ARRAY_PUSH(&index->edges, edge, error));
    }
    return edge_index_file(index, error);
}

struct edge_search edges_near(const struct edge_index *index, hypso_box box)
{
    size_t first = band_at(index, box.south);
    return (struct edge_search){.index = index,
                                .box = box,
                                .first_band = first,
                                .band = first,
                                .last_band = band_at(index, box.north),
                                .next = first > 0 ? index->band_ends.items[first - 1] : 0};
}

const struct flat_edge *next_near(struct edge_search *search)
{
    const struct edge_index *index = search->index;
    for (; search->band <= search->last_band; search->band++)
        while (search->next < index->band_ends.items[search->band]) {
            const struct flat_edge *edge =
                &index->edges.items[index->members.items[search->next++]];
            if (boxes_meet(search->box, box_around(edge->from, edge->to)) &&
                (search->band == search->first_band || search->band == lowest_band(index, edge)))
                return edge;
        }
    return NULL;
}

static struct edge_search edges_east_of(const struct edge_index *index, hypso_point point)
{
    return edges_near(index, (hypso_box){point.x, point.y, INFINITY, point.y});
}

enum side edge_index_side(const struct edge_index *index, hypso_point point)
{
    bool is_inside = false;
    struct edge_search search = edges_east_of(index, point);
    for (const struct flat_edge *edge; (edge = next_near(&search));) {
        enum side side = ray_crossing(edge->from, edge->to, point);
        if (side == ON_BOUNDARY)
            return ON_BOUNDARY;
        is_inside ^= side == INSIDE;
    }
    return is_inside ? INSIDE : OUTSIDE;
}

bool edge_index_owns(const struct edge_index *index, hypso_point point)
{
    bool is_inside = false;
    struct edge_search search = edges_east_of(index, point);
    for (const struct flat_edge *edge; (edge = next_near(&search));)
        is_inside ^= ray_crossing(edge->from, edge->to, point) == INSIDE;
    return is_inside;
}

/* Whether an edge crosses the ray east from a point that lies a vanishing step from `a` towards
 * `b`, and a far smaller step to the left (`hand` 1) or right (-1). No edge can hold that point. */
static bool crosses_ray_beside(const struct flat_edge *edge, hypso_point a, hypso_point b, int hand)
{
    const hypso_point c = edge->from;
    const hypso_point d = edge->to;
    bool steps_south = b.y != a.y ? b.y < a.y : (b.x > a.x) != (hand > 0);
    bool ends_above = d.y > a.y || (d.y == a.y && steps_south);
    if (ends_above == (c.y > a.y || (c.y == a.y && steps_south)))
        return false;
    int turn = orientation(c, d, a);
    turn = turn ? turn : orientation(c, d, b);
    turn = turn ? turn : point_precedes(a, b) == point_precedes(c, d) ? hand : -hand;
    return (turn > 0) == ends_above;
}

static unsigned sides_at_start(const struct edge_index *index, hypso_point a, hypso_point b)
{
    unsigned sides = 0;
    struct edge_search search = edges_east_of(index, a);
    for (const struct flat_edge *edge; (edge = next_near(&search));)
        sides ^= crosses_ray_beside(edge, a, b, 1) * ON_LEFT |
                 crosses_ray_beside(edge, a, b, -1) * ON_RIGHT;
    return sides;
}

static struct flat_edge ascending(hypso_point a, hypso_point b)
{
    return point_precedes(a, b) ? (struct flat_edge){a, b, false} : (struct flat_edge){b, a, false};
}

static double extent_of(struct flat_edge edge)
{
    return fabs(edge.to.x - edge.from.x) + fabs(edge.to.y - edge.from.y);
}

/* Interpolates along the shorter edge, which rounds less. Clamping keeps the point exactly on an
 * edge that runs along an axis. */
static hypso_point crossing_of(struct flat_edge one, struct flat_edge other)
{
    bool swaps = extent_of(one) != extent_of(other) ? extent_of(other) < extent_of(one)
                                                    : point_precedes(other.from, one.from);
    const struct flat_edge shorter = swaps ? other : one;
    const struct flat_edge longer = swaps ? one : other;
    double before = fabs(twice_area(longer.from, longer.to, shorter.from));
    double after = fabs(twice_area(longer.from, longer.to, shorter.to));
    double total = before > 0 ? before + after : 1;
    hypso_point at = {shorter.from.x + (shorter.to.x - shorter.from.x) * before / total,
                      shorter.from.y + (shorter.to.y - shorter.from.y) * before / total};
    const hypso_box p = box_around(one.from, one.to);
    const hypso_box q = box_around(other.from, other.to);
    return (hypso_point){CLAMP(at.x, MAX(p.west, q.west), MIN(p.east, q.east)),
                         CLAMP(at.y, MAX(p.south, q.south), MIN(p.north, q.north))};
}

static hypso_status find_crossings(hypso_point a, hypso_point b, const struct edge_index *index,
                                   unsigned area, struct stretches *stretches, hypso_error *error)
{
    bool is_steep = fabs(b.y - a.y) > fabs(b.x - a.x);
    struct edge_search search = edges_near(index, box_around(a, b));
    for (const struct flat_edge *edge; (edge = next_near(&search));) {
        int from = orientation(a, b, edge->from);
        int to = orientation(a, b, edge->to);
        if (from == to ||
            orientation(edge->from, edge->to, a) * orientation(edge->from, edge->to, b) >= 0)
            continue;
        hypso_point at = from == 0 ? edge->from : edge->to;
        if (from != 0 && to != 0)
            at = crossing_of(ascending(a, b), ascending(edge->from, edge->to));
        double x = b.x < a.x ? -at.x : at.x;
        double y = b.y < a.y ? -at.y : at.y;
        unsigned flips = ((from > 0) != (to > 0)) * ON_LEFT | ((from < 0) != (to < 0)) * ON_RIGHT;
        const struct edge_crossing crossing = {at, is_steep ? y : x, is_steep ? x : y, area, flips};
        TRY(ARRAY_PUSH(&stretches->crossings, crossing, error));
    }
    return HYPSO_OK;
}

static int compare_crossings(const void *a, const void *b)
{
    const struct edge_crossing *p = a;
    const struct edge_crossing *q = b;
    return p->along != q->along ? COMPARE(p->along, q->along) : COMPARE(p->across, q->across);
}

hypso_status divide_segment(hypso_point from, hypso_point to, const struct edge_index *first,
                            const struct edge_index *second, struct stretches *stretches,
                            hypso_error *error)
{
    stretches->list.count = stretches->crossings.count = 0;
    struct edge_stretch stretch = {.from = from};
    const struct edge_index *areas[] = {first, second};
    for (unsigned area = 0; area < 2 && areas[area]; area++) {
        stretch.sides[area] = sides_at_start(areas[area], from, to);
        TRY(find_crossings(from, to, areas[area], area, stretches, error));
    }
    ARRAY_SORT(&stretches->crossings, compare_crossings);
    TRY(ARRAY_PUSH(&stretches->crossings, ((struct edge_crossing){.at = to}), error));
    for (size_t i = 0; i < stretches->crossings.count; i++) {
        const struct edge_crossing *crossing = &stretches->crossings.items[i];
        stretch.to = crossing->at;
        if (!points_equal(stretch.from, stretch.to))
            TRY(ARRAY_PUSH(&stretches->list, stretch, error));
        stretch.from = stretch.to;
        stretch.sides[crossing->area] ^= crossing->flips;
    }
    return HYPSO_OK;
}

void stretches_free(struct stretches *stretches)
{
    ARRAY_FREE(&stretches->list);
    ARRAY_FREE(&stretches->crossings);
}
