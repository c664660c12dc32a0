/* The edges that a segment crosses are flipped away (Sloan), and then all that were touched are
 * flipped until they are locally Delaunay (Lawson). */
#include "engine/tin/constrain.h"

/* Every detour shortens an edge, so this bounds only what rounding might do. */
enum { MAX_DETOURS_PER_VERTEX = 64 };

struct wanted_edge {
    struct vertex_pair ends;
    unsigned reasons;
};

void constrainer_free(struct constrainer *constrainer)
{
    ARRAY_FREE(&constrainer->face_at);
    ARRAY_FREE(&constrainer->crossed);
    ARRAY_FREE(&constrainer->doubtful);
    ARRAY_FREE(&constrainer->wanted);
}

static void note_corners(struct constrainer *constrainer, uint32_t face)
{
    const uint32_t *corners = constrainer->mesh->faces.items[face].corners;
    for (unsigned k = 0; k < 3; k++)
        if (corners[k] != VERTEX_OUTER)
            constrainer->face_at.items[corners[k]] = face;
}

hypso_status constrainer_start(struct constrainer *constrainer, hypso_error *error)
{
    TRY(ARRAY_RESERVE(&constrainer->face_at, constrainer->mesh->vertices.count, error));
    for (uint32_t face = 0; face < constrainer->mesh->faces.count; face++)
        note_corners(constrainer, face);
    constrainer->last_face = 0;
    constrainer->wanted.count = constrainer->doubtful.count = 0;
    return HYPSO_OK;
}

static hypso_point place_of(const struct constrainer *constrainer, uint32_t vertex)
{
    return vertex_xy(&constrainer->mesh->vertices.items[vertex]);
}

static uint32_t first_edge_from(const struct constrainer *constrainer, uint32_t vertex)
{
    const uint32_t face = constrainer->face_at.items[vertex];
    const uint32_t *corners = constrainer->mesh->faces.items[face].corners;
    return edge_of(face, corners[0] == vertex ? 0 : corners[1] == vertex ? 1 : 2);
}

/* Counter-clockwise round the vertex that it leaves. */
static uint32_t next_edge_round(const struct triangulation *mesh, uint32_t edge)
{
    return mesh->faces.items[edge_face(edge)].twins[side_before(edge_side(edge))];
}

/* An edge's own two corners, and then the third of its face. */
static uint32_t corner_from(const struct triangulation *mesh, uint32_t edge, unsigned steps)
{
    return mesh->faces.items[edge_face(edge)].corners[(edge_side(edge) + steps) % 3];
}

static uint32_t twin_of(const struct triangulation *mesh, uint32_t edge)
{
    return mesh->faces.items[edge_face(edge)].twins[edge_side(edge)];
}

uint32_t constrainer_edge(const struct constrainer *constrainer, struct vertex_pair ends)
{
    const uint32_t first = first_edge_from(constrainer, ends.from);
    uint32_t edge = first;
    do {
        if (corner_from(constrainer->mesh, edge, 1) == ends.to)
            return edge;
        edge = next_edge_round(constrainer->mesh, edge);
    } while (edge != first);
    return NO_EDGE;
}

/* Turns the edge from a to b, between the faces with apexes c and d, into one from d to c. */
static hypso_status flip(struct constrainer *constrainer, uint32_t edge, hypso_error *error)
{
    struct triangulation *mesh = constrainer->mesh;
    struct face *faces = mesh->faces.items;
    const uint32_t twin = twin_of(mesh, edge), f = edge_face(edge), g = edge_face(twin);
    const uint32_t a = corner_from(mesh, edge, 0), b = corner_from(mesh, edge, 1);
    const uint32_t c = corner_from(mesh, edge, 2), d = corner_from(mesh, twin, 2);
    const struct face left = faces[f], right = faces[g];
    faces[f] = (struct face){{a, d, c},
                             {right.twins[side_after(edge_side(twin))], edge_of(g, 1),
                              left.twins[side_before(edge_side(edge))]}};
    faces[g] = (struct face){{b, c, d},
                             {left.twins[side_after(edge_side(edge))], edge_of(f, 1),
                              right.twins[side_before(edge_side(twin))]}};
    const uint32_t rim[] = {edge_of(f, 0), edge_of(f, 2), edge_of(g, 0), edge_of(g, 2)};
    for (unsigned i = 0; i < 4; i++) {
        const uint32_t outside = twin_of(mesh, rim[i]);
        faces[edge_face(outside)].twins[edge_side(outside)] = rim[i];
    }
    note_corners(constrainer, f);
    note_corners(constrainer, g);
    const struct vertex_pair touched[] = {{a, d}, {c, a}, {b, c}, {d, b}, {d, c}};
    for (unsigned i = 0; i < COUNT_OF(touched); i++)
        TRY(ARRAY_PUSH(&constrainer->doubtful, touched[i], error));
    return HYPSO_OK;
}

static hypso_status restore_delaunay(struct constrainer *constrainer, hypso_error *error)
{
    const struct triangulation *mesh = constrainer->mesh;
    while (constrainer->doubtful.count > 0) {
        const struct vertex_pair ends = constrainer->doubtful.items[--constrainer->doubtful.count];
        const uint32_t edge = constrainer_edge(constrainer, ends);
        if (edge == NO_EDGE || kept_reasons(mesh, ends.from, ends.to))
            continue;
        const uint32_t c = corner_from(mesh, edge, 2),
                       d = corner_from(mesh, twin_of(mesh, edge), 2);
        if (c != VERTEX_OUTER && d != VERTEX_OUTER &&
            circle_holds(place_of(constrainer, ends.from), place_of(constrainer, ends.to),
                         place_of(constrainer, c), place_of(constrainer, d)))
            TRY(flip(constrainer, edge, error));
    }
    return HYPSO_OK;
}

static double squared_distance(hypso_point a, hypso_point b)
{
    return (b.x - a.x) * (b.x - a.x) + (b.y - a.y) * (b.y - a.y);
}

/* Whether the chain between two vertices takes in a third. Both its parts are then shorter. */
static bool lies_along(const struct constrainer *constrainer, struct vertex_pair ends,
                       uint32_t vertex)
{
    if (vertex == VERTEX_OUTER || vertex == ends.from || vertex == ends.to)
        return false;
    const hypso_point a = place_of(constrainer, ends.from), b = place_of(constrainer, ends.to);
    const hypso_point point = place_of(constrainer, vertex);
    const double length = squared_distance(a, b);
    return segment_holds(a, b, point) ||
           (fabs(twice_area(a, b, point)) < constrainer->snap * sqrt(length) &&
            squared_distance(a, point) < length && squared_distance(b, point) < length);
}

static double height_along(const struct constrainer *constrainer, struct vertex_pair ends,
                           hypso_point point)
{
    const struct vertex *a = &constrainer->mesh->vertices.items[ends.from];
    const struct vertex *b = &constrainer->mesh->vertices.items[ends.to];
    const double share = ((point.x - a->x) * (b->x - a->x) + (point.y - a->y) * (b->y - a->y)) /
                         squared_distance(vertex_xy(a), vertex_xy(b));
    return a->z + (share > 0 ? MIN(share, 1) : 0) * (b->z - a->z);
}

static void compare_heights(struct constrainer *constrainer, double ours, double theirs)
{
    constrainer->conflicts +=
        constrainer->has_own_heights && fabs(ours - theirs) > constrainer->agreement;
}

static hypso_status want_by_way_of(struct constrainer *constrainer, struct wanted_edge edge,
                                   uint32_t vertex, hypso_error *error)
{
    const struct wanted_edge first = {{edge.ends.from, vertex}, edge.reasons};
    const struct wanted_edge second = {{vertex, edge.ends.to}, edge.reasons};
    TRY(ARRAY_PUSH(&constrainer->wanted, second, error));
    return ARRAY_PUSH(&constrainer->wanted, first, error);
}

static hypso_status cannot_place(hypso_point near, hypso_error *error)
{
    return FAIL(
        error, HYPSO_ERROR_INPUT,
        "the lines near %.10g,%.10g cross too closely to be told apart; simplify them there",
        near.x, near.y);
}

/* Frees a kept edge, and gives its reasons. */
static hypso_status release(struct constrainer *constrainer, struct wanted_edge *edge,
                            hypso_error *error)
{
    edge->reasons = triangulation_release(constrainer->mesh, edge->ends.from, edge->ends.to);
    if (edge->reasons & KEPT_FENCE)
        return cannot_place(place_of(constrainer, edge->ends.from), error);
    TRY(ARRAY_PUSH(&constrainer->doubtful, edge->ends, error));
    return restore_delaunay(constrainer, error);
}

/* An inner face for a point that may lie outside the hull by rounding, which moves it in. */
static uint32_t face_for(const struct constrainer *constrainer, hypso_point *point)
{
    const struct triangulation *mesh = constrainer->mesh;
    uint32_t face = triangulation_locate(mesh, *point, constrainer->last_face);
    if (!face_is_outer(&mesh->faces.items[face]))
        return face;
    const struct face *outer = &mesh->faces.items[face];
    const hypso_point start = *point;
    const hypso_point inside =
        place_of(constrainer, corner_from(mesh, outer->twins[hull_side(outer)], 2));
    for (int bits = DBL_MANT_DIG; face_is_outer(&mesh->faces.items[face]); bits--) {
        *point = bits > 0 ? (hypso_point){start.x + ldexp(inside.x - start.x, -bits),
                                          start.y + ldexp(inside.y - start.y, -bits)}
                          : inside;
        face = triangulation_locate(mesh, *point, face);
    }
    return face;
}

/* A kept edge that passes a new vertex within `snap` goes through it, or a sliver would remain. */
static hypso_status attract_kept_edge(struct constrainer *constrainer, uint32_t vertex,
                                      hypso_error *error)
{
    const struct triangulation *mesh = constrainer->mesh;
    for (size_t i = 0; i < mesh->fan.count; i++) {
        const uint32_t *corners = mesh->faces.items[mesh->fan.items[i]].corners;
        struct wanted_edge edge = {{corners[0], corners[1]},
                                   kept_reasons(mesh, corners[0], corners[1])};
        if (edge.reasons && !(edge.reasons & KEPT_FENCE) &&
            lies_along(constrainer, edge.ends, vertex)) {
            TRY(release(constrainer, &edge, error));
            return want_by_way_of(constrainer, edge, vertex, error);
        }
    }
    return HYPSO_OK;
}

static hypso_status add_vertex(struct constrainer *constrainer, hypso_point3 place,
                               uint32_t *vertex, hypso_error *error)
{
    struct triangulation *mesh = constrainer->mesh;
    hypso_point point =
        constrainer->lattice ? grid_snap(constrainer->lattice, xy_of(place)) : xy_of(place);
    const uint32_t face = constrainer->last_face = face_for(constrainer, &point);
    for (unsigned k = 0; k < 3; k++) {
        *vertex = mesh->faces.items[face].corners[k];
        if (squared_distance(place_of(constrainer, *vertex), point) <=
            constrainer->snap * constrainer->snap) {
            compare_heights(constrainer, place.z, mesh->vertices.items[*vertex].z);
            return HYPSO_OK;
        }
    }
    *vertex = (uint32_t)mesh->vertices.count;
    TRY(ARRAY_RESERVE(&constrainer->face_at, mesh->vertices.count + 1, error));
    TRY(triangulation_insert(mesh, (struct vertex){point.x, point.y, place.z, 0}, face, error));
    for (size_t i = 0; i < mesh->fan.count; i++)
        note_corners(constrainer, mesh->fan.items[i]);
    return attract_kept_edge(constrainer, *vertex, error);
}

/* Both edges go by way of their crossing. It is found along the kept one, so that the rim of a void
 * stays on its lattice line. */
static hypso_status cross_kept_edge(struct constrainer *constrainer, struct wanted_edge edge,
                                    struct vertex_pair ends, hypso_error *error)
{
    const hypso_point a = place_of(constrainer, edge.ends.from),
                      b = place_of(constrainer, edge.ends.to);
    const hypso_point c = place_of(constrainer, ends.from), d = place_of(constrainer, ends.to);
    const double before = fabs(twice_area(a, b, c)), after = fabs(twice_area(a, b, d));
    const double share = before + after > 0 ? before / (before + after) : 0.5;
    const hypso_point point = {c.x + share * (d.x - c.x), c.y + share * (d.y - c.y)};
    const double ours = height_along(constrainer, edge.ends, point);
    const double theirs = height_along(constrainer, ends, point);
    compare_heights(constrainer, ours, theirs);

    struct wanted_edge kept = {ends, 0};
    uint32_t vertex;
    TRY(release(constrainer, &kept, error));
    const double height = kept.reasons & KEPT_LINE ? (ours + theirs) / 2 : ours;
    TRY(add_vertex(constrainer, (hypso_point3){point.x, point.y, height}, &vertex, error));
    TRY(want_by_way_of(constrainer, edge, vertex, error));
    return want_by_way_of(constrainer, kept, vertex, error);
}

/* Where a walk along a segment came to an end. */
struct obstacle_met {
    uint32_t vertex;         /* one that lies along it, or VERTEX_OUTER */
    struct vertex_pair kept; /* or else the last edge crossed, if that is kept */
    bool is_kept;
};

/* The edge opposite the segment's start through which it leaves, with its right end first. */
static uint32_t first_crossing(const struct constrainer *constrainer, struct vertex_pair ends,
                               struct obstacle_met *met)
{
    const struct triangulation *mesh = constrainer->mesh;
    const hypso_point a = place_of(constrainer, ends.from), b = place_of(constrainer, ends.to);
    const uint32_t first = first_edge_from(constrainer, ends.from);
    uint32_t edge = first, found = NO_EDGE;
    do {
        const uint32_t right = corner_from(mesh, edge, 1), left = corner_from(mesh, edge, 2);
        if (lies_along(constrainer, ends, right))
            met->vertex = right;
        if (right != VERTEX_OUTER && left != VERTEX_OUTER &&
            orientation(a, b, place_of(constrainer, right)) < 0 &&
            orientation(a, b, place_of(constrainer, left)) > 0)
            found = edge_of(edge_face(edge), side_after(edge_side(edge)));
        edge = next_edge_round(mesh, edge);
    } while (edge != first);
    return found;
}

/* Lists the edges that a segment crosses, up to the first obstacle. */
static hypso_status walk_along(struct constrainer *constrainer, struct vertex_pair ends,
                               struct obstacle_met *met, hypso_error *error)
{
    const struct triangulation *mesh = constrainer->mesh;
    const hypso_point a = place_of(constrainer, ends.from), b = place_of(constrainer, ends.to);
    *met = (struct obstacle_met){.vertex = VERTEX_OUTER};
    constrainer->crossed.count = 0;
    if (constrainer_edge(constrainer, ends) != NO_EDGE)
        return HYPSO_OK;
    for (uint32_t edge = first_crossing(constrainer, ends, met); met->vertex == VERTEX_OUTER;) {
        met->kept = (struct vertex_pair){corner_from(mesh, edge, 0), corner_from(mesh, edge, 1)};
        met->is_kept = kept_reasons(mesh, met->kept.from, met->kept.to) != 0;
        TRY(ARRAY_PUSH(&constrainer->crossed, met->kept, error));
        const uint32_t twin = twin_of(mesh, edge), apex = corner_from(mesh, twin, 2);
        if (met->is_kept || apex == ends.to)
            break;
        if (lies_along(constrainer, ends, apex))
            met->vertex = apex;
        const bool is_left = orientation(a, b, place_of(constrainer, apex)) > 0;
        edge = edge_of(edge_face(twin),
                       is_left ? side_after(edge_side(twin)) : side_before(edge_side(twin)));
    }
    return HYPSO_OK;
}

static bool separates(const struct constrainer *constrainer, struct vertex_pair line,
                      struct vertex_pair points)
{
    const hypso_point a = place_of(constrainer, line.from), b = place_of(constrainer, line.to);
    return orientation(a, b, place_of(constrainer, points.from)) *
               orientation(a, b, place_of(constrainer, points.to)) <
           0;
}

/* Some crossed edge always has a convex quadrilateral, so every pass flips one. */
static hypso_status flip_crossed_edges(struct constrainer *constrainer, struct vertex_pair ends,
                                       hypso_error *error)
{
    const struct triangulation *mesh = constrainer->mesh;
    while (constrainer->crossed.count > 0) {
        size_t left = 0;
        for (size_t i = 0; i < constrainer->crossed.count; i++) {
            struct vertex_pair pair = constrainer->crossed.items[i];
            const uint32_t edge = constrainer_edge(constrainer, pair);
            const struct vertex_pair apexes = {corner_from(mesh, edge, 2),
                                               corner_from(mesh, twin_of(mesh, edge), 2)};
            if (separates(constrainer, apexes, pair)) {
                TRY(flip(constrainer, edge, error));
                pair = apexes;
            }
            constrainer->crossed.items[left] = pair;
            left += separates(constrainer, ends, pair);
        }
        constrainer->crossed.count = left;
    }
    return HYPSO_OK;
}

static hypso_status place_edge(struct constrainer *constrainer, struct wanted_edge edge,
                               hypso_error *error)
{
    struct obstacle_met met;
    TRY(walk_along(constrainer, edge.ends, &met, error));
    if (met.vertex != VERTEX_OUTER) {
        const struct vertex *vertex = &constrainer->mesh->vertices.items[met.vertex];
        compare_heights(constrainer, height_along(constrainer, edge.ends, vertex_xy(vertex)),
                        vertex->z);
        return want_by_way_of(constrainer, edge, met.vertex, error);
    }
    if (met.is_kept)
        return cross_kept_edge(constrainer, edge, met.kept, error);
    TRY(flip_crossed_edges(constrainer, edge.ends, error));
    TRY(triangulation_keep(constrainer->mesh, edge.ends.from, edge.ends.to, edge.reasons, error));
    return restore_delaunay(constrainer, error);
}

hypso_status constrain_edge(struct constrainer *constrainer, struct vertex_pair ends,
                            unsigned reasons, hypso_error *error)
{
    const size_t most = MAX_DETOURS_PER_VERTEX * constrainer->mesh->vertices.count;
    TRY(ARRAY_PUSH(&constrainer->wanted, ((struct wanted_edge){ends, reasons}), error));
    for (size_t steps = 0; constrainer->wanted.count > 0; steps++) {
        const struct wanted_edge edge = constrainer->wanted.items[--constrainer->wanted.count];
        if (steps > most)
            return cannot_place(place_of(constrainer, edge.ends.from), error);
        if (edge.ends.from != edge.ends.to)
            TRY(place_edge(constrainer, edge, error));
    }
    return HYPSO_OK;
}

hypso_status constrain_segment(struct constrainer *constrainer, hypso_point3 from, hypso_point3 to,
                               bool has_own_heights, hypso_error *error)
{
    struct vertex_pair ends;
    constrainer->has_own_heights = has_own_heights;
    TRY(add_vertex(constrainer, from, &ends.from, error));
    TRY(add_vertex(constrainer, to, &ends.to, error));
    return constrain_edge(constrainer, ends, KEPT_LINE, error);
}
