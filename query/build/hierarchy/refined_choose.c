/* Choosing the vertices that a level removes, and the heir of each (Scarlatos, 3.1.3.1). */
#include "query/build/hierarchy/refined.h"

#include "engine/geometry/plane.h"
#include "storage/base/key_sort.h"

enum {
    MAX_DEGREE = 14,
    /* A level takes only from the less significant half of the queue, unless that yields fewer than
     * one vertex in this many. */
    MIN_YIELD = 12
};

#define MAX_SLIVERINESS 200
/* Straightening a given line by a metre counts as this much height. */
#define BEND_AS_HEIGHT 0.1
/* Metres. On a plane, shape alone decides. */
#define MIN_GAP 1e-6

/* A vertex and its polygon, whose corners come in no order. */
struct star {
    uint32_t vertex, degree;
    const struct vertex_corner *sectors;
    uint32_t corners[MAX_DEGREE + 1], corner_count;
    uint32_t on_lines[MAX_DEGREE + 1], line_count;
    uint32_t on_boundary[2]; /* NO_INDEX inside */
};

static void add_corner(struct star *star, uint32_t corner, bool is_critical)
{
    star->corners[star->corner_count++] = corner;
    if (is_critical)
        star->on_lines[star->line_count++] = corner;
}

/* False if the vertex must stay: at a corner of the boundary, or where given lines end or meet. */
static bool star_of(const struct refined *refined, uint32_t vertex, struct star *star)
{
    const uint32_t first = refined->stars.starts[vertex];
    const struct vertex_corner *sectors = star->sectors = refined->stars.sectors + first;
    star->vertex = vertex;
    star->degree = refined->stars.starts[vertex + 1] - first;
    star->corner_count = star->line_count = 0;
    star->on_boundary[0] = star->on_boundary[1] = NO_INDEX;
    if (star->degree < 2 || star->degree > MAX_DEGREE)
        return false;
    uint32_t loose_start = 0;
    for (uint32_t i = 0; i < star->degree; i++) {
        add_corner(star, sectors[i].from, refined->critical[first + i] & CRITICAL_FROM);
        loose_start ^= sectors[i].from ^ sectors[i].to;
        bool goes_on = false;
        for (uint32_t k = 0; k < star->degree; k++)
            goes_on |= sectors[k].from == sectors[i].to;
        if (goes_on)
            continue;
        if (star->on_boundary[1] != NO_INDEX)
            return false;
        star->on_boundary[1] = sectors[i].to;
        add_corner(star, sectors[i].to, refined->critical[first + i] & CRITICAL_TO);
    }
    if (refined->build->lines && star->line_count != 0 && star->line_count != 2)
        return false;
    if (star->on_boundary[1] == NO_INDEX)
        return true;
    star->on_boundary[0] = loose_start ^ star->on_boundary[1];
    return segment_holds(refined_xy(refined, star->on_boundary[0]),
                         refined_xy(refined, star->on_boundary[1]), refined_xy(refined, vertex));
}

/* Metres from the star's vertex. */
static hypso_point offset_of(const struct refined *refined, const struct star *star,
                             uint32_t corner)
{
    return xy_scaled(xy_minus(refined_xy(refined, corner), refined_xy(refined, star->vertex)),
                     refined->draft.metres);
}

/* With mean value weights, the average of the neighbours on a plane is the vertex's own height. */
static double average_height(const struct refined *refined, const struct star *star)
{
    const hypso_point3 *points = refined->draft.points;
    if (star->on_boundary[0] != NO_INDEX) {
        const hypso_point3 a = points[star->on_boundary[0]], b = points[star->on_boundary[1]];
        return a.z +
               share_along(xy_of(a), xy_of(b), refined_xy(refined, star->vertex)) * (b.z - a.z);
    }
    double sum = 0, weights = 0;
    for (uint32_t i = 0; i < star->degree; i++) {
        const struct vertex_corner sector = star->sectors[i];
        const hypso_point a = offset_of(refined, star, sector.from),
                          b = offset_of(refined, star, sector.to);
        const double to_a = xy_length(a), to_b = xy_length(b);
        const double half_tangent =
            xy_cross(a, b) / MAX(to_a * to_b + xy_dot(a, b), to_a * to_b * DBL_EPSILON);
        sum += half_tangent * (points[sector.from].z / to_a + points[sector.to].z / to_b);
        weights += half_tangent * (1 / to_a + 1 / to_b);
    }
    return sum / weights;
}

static double significance(const struct refined *refined, const struct star *star)
{
    double value = fabs(refined->draft.points[star->vertex].z - average_height(refined, star));
    if (refined->build->lines && star->line_count == 2) {
        const hypso_point a = offset_of(refined, star, star->on_lines[0]),
                          b = offset_of(refined, star, star->on_lines[1]);
        const double share = share_along(a, b, (hypso_point){0, 0});
        value += BEND_AS_HEIGHT * xy_length(xy_plus(a, CLAMP(share, 0, 1), xy_minus(b, a)));
    }
    return value > MIN_GAP ? MIN(value, FLT_MAX) : 0;
}

/* The fan's distance from the vertex, times its sliveriness. Infinite if it does not fit. */
static double fan_cost(const struct refined *refined, const struct star *star, uint32_t heir,
                       double least_gap)
{
    const hypso_point3 gone = refined->draft.points[star->vertex];
    const hypso_point apex = refined_xy(refined, heir), metres = refined->draft.metres;
    double sum = 0, gap = 0;
    for (uint32_t i = 0; i < star->degree; i++) {
        const struct vertex_corner sector = star->sectors[i];
        if (sector.from == heir || sector.to == heir)
            continue;
        const hypso_point a = refined_xy(refined, sector.from), b = refined_xy(refined, sector.to);
        if (orientation(apex, a, b) <= 0)
            return INFINITY;
        const double thinness = sliveriness(apex, a, b, metres);
        if (thinness > MAX_SLIVERINESS && thinness > sliveriness(xy_of(gone), a, b, metres))
            return INFINITY;
        sum += thinness;
        if (twice_area(apex, a, xy_of(gone)) >= 0 && twice_area(b, apex, xy_of(gone)) >= 0) {
            const hypso_triangle shape =
                draft_shape(&refined->draft, (uint32_t[]){heir, sector.from, sector.to});
            gap = fabs(gone.z - triangle_height(&shape, xy_of(gone)));
        }
    }
    return (gap + least_gap) * sum;
}

static bool may_inherit(const struct refined *refined, const struct star *star, uint32_t corner)
{
    if (star->on_boundary[0] != NO_INDEX) {
        if (corner != star->on_boundary[0] && corner != star->on_boundary[1])
            return false;
        /* A ridge that ends on the boundary may slide along it. */
        if (!refined->build->lines)
            return true;
    }
    for (uint32_t i = 0; i < star->line_count; i++)
        if (star->on_lines[i] == corner)
            return true;
    return star->line_count == 0;
}

/* Returns how many triangles go with it: none if no fan fits. */
static uint32_t try_removing(struct refined *refined, uint32_t vertex)
{
    struct star star;
    if (refined->heirs[vertex] != NO_INDEX || !star_of(refined, vertex, &star))
        return 0;
    const double least_gap = significance(refined, &star) + MIN_GAP;
    double least = INFINITY;
    for (uint32_t i = 0; i < star.corner_count; i++) {
        const uint32_t corner = star.corners[i];
        const double cost = may_inherit(refined, &star, corner)
                                ? fan_cost(refined, &star, corner, least_gap)
                                : INFINITY;
        if (cost < least) {
            least = cost;
            refined->heirs[vertex] = corner;
        }
    }
    if (!is_removed(refined, vertex))
        return 0;
    for (uint32_t i = 0; i < star.corner_count; i++)
        refined->heirs[star.corners[i]] = HEIR_BLOCKED;
    return star.on_boundary[0] == NO_INDEX ? 2 : 1;
}

/* By significance, and then by the number of neighbours. */
static size_t fill_queue(const struct refined *refined, struct keyed *queue)
{
    size_t count = 0;
    for (uint32_t vertex = 0; vertex < refined->draft.point_count; vertex++) {
        struct star star;
        if (!star_of(refined, vertex, &star))
            continue;
        const float value = (float)significance(refined, &star);
        uint32_t bits;
        memcpy(&bits, &value, sizeof bits);
        queue[count++] = (struct keyed){(uint64_t)bits << 4 | star.corner_count, vertex};
    }
    return count;
}

hypso_status refined_choose(struct refined *refined, uint32_t *lost, hypso_error *error)
{
    const size_t most =
        MIN(refined->draft.point_count, 3 * refined->draft.levels[refined->level].count);
    struct keyed *queue = malloc(2 * most * sizeof *queue);
    if (!queue)
        return FAIL_MEMORY(error);
    const size_t count = fill_queue(refined, queue);
    key_sort(queue, queue + count, count);
    memset(refined->heirs, 0xff, refined->draft.point_count * sizeof *refined->heirs);
    *lost = 0;
    for (size_t i = 0; i < count && (i < count / 2 || *lost / 2 <= count / MIN_YIELD); i++)
        *lost += try_removing(refined, (uint32_t)queue[i].value);
    free(queue);
    return HYPSO_OK;
}
