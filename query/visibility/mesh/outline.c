#include "query/visibility/mesh/outline.h"

/* Metres. Detail below this is rounding, and could make a polygon cross itself on the map. */
#define FINEST 1e-6

void slice_of_facet(struct slice *slice)
{
    slice->count = 3;
    for (unsigned i = 0; i < 3; i++) {
        slice->corners[i] = (hypso_point){i == 1, i == 2};
        slice->sides[i] = SIDE_OTHER;
    }
}

static void slice_push(struct slice *slice, hypso_point corner, uint8_t side)
{
    slice->corners[slice->count] = corner;
    slice->sides[slice->count++] = side;
}

void slice_cut(struct slice *slice, const double values[3], enum slice_side side)
{
    if (values[0] >= 0 && values[1] >= 0 && values[2] >= 0)
        return;
    const unsigned count = slice->count;
    hypso_point corners[MAX_SLICE_CORNERS];
    uint8_t sides[MAX_SLICE_CORNERS];
    double levels[MAX_SLICE_CORNERS];
    for (unsigned i = 0; i < count; i++) {
        const hypso_point at = corners[i] = slice->corners[i];
        sides[i] = slice->sides[i];
        levels[i] = (1 - at.x - at.y) * values[0] + at.x * values[1] + at.y * values[2];
    }
    slice->count = 0;
    for (unsigned i = 0; i < count; i++) {
        const unsigned next = i + 1 < count ? i + 1 : 0;
        const bool kept = levels[i] >= 0;
        if (kept)
            slice_push(slice, corners[i], sides[i]);
        if (kept == (levels[next] >= 0))
            continue;
        const hypso_point a = corners[i], b = corners[next];
        double fraction = levels[i] / (levels[i] - levels[next]);
        slice_push(slice, (hypso_point){a.x + (b.x - a.x) * fraction, a.y + (b.y - a.y) * fraction},
                   kept ? (uint8_t)side : sides[i]);
    }
}

/* The corner where a side starts, or `count` if the slice has no such side. */
static unsigned find_side(const struct slice *slice, enum slice_side side)
{
    unsigned corner = 0;
    while (corner < slice->count && slice->sides[corner] != side)
        corner++;
    return corner;
}

static double corner_distance(const struct facet *facet, const struct slice *slice, unsigned corner)
{
    hypso_point3 local = point_within(facet->local, slice->corners[corner % slice->count]);
    return sqrt(local.x * local.x + local.y * local.y);
}

void part_outline_free(struct part_outline *outline)
{
    ARRAY_FREE(&outline->far);
    ARRAY_FREE(&outline->near);
}

bool part_outline_meets(const struct part_outline *outline, const struct facet *facet,
                        const struct slice *slice)
{
    unsigned first = find_side(slice, SIDE_FIRST_RAY);
    if (outline->far.count == 0 || first == slice->count)
        return false;
    double from = corner_distance(facet, slice, first);
    double to = corner_distance(facet, slice, first + 1);
    return MIN(to, outline->open_to) - MAX(from, outline->open_from) > 10 * FINEST;
}

hypso_status part_outline_add(struct part_outline *outline, const struct facet *facet,
                              const struct slice *slice, hypso_error *error)
{
    /* A slice runs outward along its first ray, along its far side, and inward along its last. */
    const unsigned count = slice->count, last = find_side(slice, SIDE_LAST_RAY);
    const unsigned first = outline->far.count ? find_side(slice, SIDE_FIRST_RAY) : last;
    const unsigned far_count =
        last == count || last == first ? count : (last + count - first) % count;
    for (unsigned i = 1; i <= far_count; i++)
        TRY(ARRAY_PUSH(&outline->far, slice->corners[(first + i) % count], error));
    for (unsigned i = count; i > far_count; i--)
        TRY(ARRAY_PUSH(&outline->near, slice->corners[(first + i) % count], error));
    outline->open_to = last < count ? corner_distance(facet, slice, last) : 0;
    outline->open_from = last < count ? corner_distance(facet, slice, last + 1) : 0;
    return HYPSO_OK;
}

/* Whether the path through b makes a triangle that is thinner than the finest detail. */
static bool is_needless(const struct facet *facet, hypso_point a, hypso_point b, hypso_point c)
{
    const hypso_point3 p = point_within(facet->local, a), q = point_within(facet->local, b);
    const hypso_point3 r = point_within(facet->local, c);
    const hypso_point u = {q.x - p.x, q.y - p.y}, v = {r.x - q.x, r.y - q.y};
    double twice_area = u.x * v.y - u.y * v.x;
    return twice_area * twice_area <=
           FINEST * FINEST * MAX(u.x * u.x + u.y * u.y, v.x * v.x + v.y * v.y);
}

hypso_status part_outline_close(struct part_outline *outline, const struct facet *facet,
                                const hypso_point **ring, size_t *count, hypso_error *error)
{
    while (outline->near.count > 0)
        TRY(ARRAY_PUSH(&outline->far, outline->near.items[--outline->near.count], error));
    hypso_point *points = outline->far.items;
    size_t first = 0, end = 0;
    for (size_t i = 0; i < outline->far.count; i++) {
        while (end >= 2 && is_needless(facet, points[end - 2], points[end - 1], points[i]))
            end--;
        points[end++] = points[i];
    }
    while (end - first >= 3) {
        if (is_needless(facet, points[end - 2], points[end - 1], points[first]))
            end--;
        else if (is_needless(facet, points[end - 1], points[first], points[first + 1]))
            first++;
        else
            break;
    }
    outline->far.count = 0;
    *count = end - first >= 3 ? end - first : 0;
    *ring = *count ? points + first : NULL;
    return HYPSO_OK;
}
