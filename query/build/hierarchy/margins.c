#include "query/build/hierarchy/margins.h"

#include "engine/geometry/plane.h"

/* A triangle widened by its margins is convex, so it holds a descendant if it holds its corners. */
static void include_vertex(struct margins *margins, const hypso_triangle *shape,
                           hypso_point3 vertex)
{
    hypso_point at = xy_of(vertex);
    if (triangle_holds(shape, at)) {
        margins_include(margins, vertex.z - triangle_height(shape, at));
        return;
    }
    double nearest = INFINITY, height = 0;
    for (int k = 0; k < 3; k++) {
        hypso_point3 a = shape->corners[k], b = shape->corners[(k + 1) % 3];
        double share = share_along(xy_of(a), xy_of(b), at);
        share = CLAMP(share, 0, 1);
        double distance =
            xy_length(xy_plus(xy_minus(xy_of(a), at), share, xy_minus(xy_of(b), xy_of(a))));
        if (distance < nearest) {
            nearest = distance;
            height = a.z + share * (b.z - a.z);
        }
    }
    margins->reach = MAX(margins->reach, float_above(nearest));
    margins_include(margins, vertex.z - height);
}

/* Each triangle's descendants follow one another, so `last_seen` spares nearly all repeats. */
static void measure_level(struct draft *draft, unsigned level, const uint32_t *ancestors,
                          uint32_t *last_seen)
{
    const struct draft_level *finest = &draft->levels[draft->level_count - 1];
    memset(last_seen, 0xff, draft->point_count * sizeof *last_seen);
    for (uint32_t t = 0; t < finest->count;) {
        uint32_t ancestor = ancestors[t];
        struct draft_triangle *above = &draft->levels[level].triangles[ancestor];
        hypso_triangle shape = draft_shape(draft, above->corners);
        for (int k = 0; k < 3; k++)
            last_seen[above->corners[k]] = ancestor;
        for (; t < finest->count && ancestors[t] == ancestor; t++)
            for (int k = 0; k < 3; k++) {
                uint32_t vertex = finest->triangles[t].corners[k];
                if (last_seen[vertex] != ancestor)
                    include_vertex(&above->margins, &shape, draft->points[vertex]);
                last_seen[vertex] = ancestor;
            }
    }
}

hypso_status measure_tree_margins(struct draft *draft, hypso_error *error)
{
    uint32_t count = draft->levels[draft->level_count - 1].count;
    uint32_t *ancestors = malloc(((size_t)count + draft->point_count) * sizeof *ancestors);
    if (!ancestors)
        return FAIL_MEMORY(error);
    for (uint32_t t = 0; t < count; t++)
        ancestors[t] = t;
    for (unsigned level = draft->level_count - 1; level > 0; level--) {
        for (uint32_t t = 0; t < count; t++)
            ancestors[t] = draft->levels[level].parents.targets[ancestors[t]];
        measure_level(draft, level - 1, ancestors, ancestors + count);
    }
    free(ancestors);
    return HYPSO_OK;
}

struct margin_walk {
    const hypso_point3 *points;
    const struct incidence *finest;
    hypso_point3 from, to;
    struct margins *margins;
};

static int side_of(const struct margin_walk *walk, uint32_t vertex)
{
    return orientation(xy_of(walk->from), xy_of(walk->to), xy_of(walk->points[vertex]));
}

/* Returns how far it lies above the line. */
static double include_point(const struct margin_walk *walk, hypso_point at, double height)
{
    double share = share_along(xy_of(walk->from), xy_of(walk->to), at);
    double rise = height - walk->from.z - share * (walk->to.z - walk->from.z);
    margins_include(walk->margins, rise);
    return rise;
}

static void include_span(const struct margin_walk *walk, uint32_t a, uint32_t b)
{
    hypso_point edge = xy_minus(xy_of(walk->points[a]), xy_of(walk->points[b]));
    if (xy_dot(edge, edge) > (double)walk->margins->span * walk->margins->span)
        walk->margins->span = float_above(xy_length(edge));
}

static void include_crossing(const struct margin_walk *walk, uint32_t right, uint32_t left)
{
    hypso_point3 a = walk->points[right], b = walk->points[left];
    double from_a = fabs(twice_area(xy_of(walk->from), xy_of(walk->to), xy_of(a)));
    double from_b = fabs(twice_area(xy_of(walk->from), xy_of(walk->to), xy_of(b)));
    double share = from_a > 0 ? from_a / (from_a + from_b) : 0;
    include_point(walk, xy_plus(xy_of(a), share, xy_minus(xy_of(b), xy_of(a))),
                  a.z + share * (b.z - a.z));
}

/* Crosses edges from the sector at `vertex` on, and returns the next vertex that is on the line. */
static uint32_t cross_edges(const struct margin_walk *walk, uint32_t vertex,
                            struct vertex_corner sector)
{
    uint32_t right = sector.from, left = sector.to;
    include_span(walk, vertex, right);
    include_span(walk, vertex, left);
    include_span(walk, right, left);
    for (;;) {
        include_crossing(walk, right, left);
        uint32_t apex = incidence_apex(walk->finest, left, right);
        if (apex == NO_INDEX)
            return apex;
        include_span(walk, apex, right);
        include_span(walk, apex, left);
        int side = side_of(walk, apex);
        if (side == 0)
            return apex;
        *(side > 0 ? &left : &right) = apex;
    }
}

static uint32_t step_from(const struct margin_walk *walk, uint32_t vertex)
{
    const struct incidence *finest = walk->finest;
    for (uint32_t i = finest->starts[vertex]; i < finest->starts[vertex + 1]; i++) {
        struct vertex_corner sector = finest->sectors[i];
        int right = side_of(walk, sector.from);
        int left = right > 0 ? -1 : side_of(walk, sector.to);
        if (left < 0)
            continue;
        if (right == 0 || left == 0)
            return right == 0 ? sector.from : sector.to;
        return cross_edges(walk, vertex, sector);
    }
    return NO_INDEX;
}

void measure_edge_margins(const hypso_point3 *points, const struct incidence *finest, uint32_t from,
                          uint32_t to, struct margins *margins)
{
    if (incidence_apex(finest, from, to) != NO_INDEX)
        return;
    const struct margin_walk walk = {points, finest, points[from], points[to], margins};
    for (uint32_t vertex = step_from(&walk, from); vertex != to;
         vertex = step_from(&walk, vertex)) {
        if (vertex == NO_INDEX) {
            margins->above = margins->below = FLT_MAX / 2;
            return;
        }
        double rise = include_point(&walk, xy_of(points[vertex]), points[vertex].z);
        margins->error = MAX(margins->error, float_above(fabs(rise)));
    }
}
