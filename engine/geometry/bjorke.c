/* Bjorke's triangulation: starting from one edge, each edge that lacks a face on its left searches
 * the point quadtree for the third point whose circle is empty. */
#include "engine/geometry/circle.h"
#include "engine/geometry/point_quadtree.h"

#define NO_EDGE UINT32_MAX

/* The faces and their twins stand for the paper's T-table and E-table. */
struct advance {
    struct triangulation *mesh;
    struct quadtree_node *nodes;
    /* The edges that still lack a twin, listed by the vertex they leave. */
    uint32_t *first_open, *next_open;
    ARRAY(uint32_t) stack;
};

struct vertex_search {
    hypso_point from, to;
    uint32_t best;
    struct disc window; /* holds whatever can beat `best` */
};

static bool may_hold_better(const struct vertex_search *search, hypso_box box)
{
    hypso_point centre = search->window.centre, a = search->from, b = search->to;
    double dx = centre.x - CLAMP(centre.x, box.west, box.east);
    double dy = centre.y - CLAMP(centre.y, box.south, box.north);
    if (dx * dx + dy * dy > search->window.radius * search->window.radius)
        return false;
    hypso_point leftmost = {b.y > a.y ? box.west : box.east, b.x > a.x ? box.north : box.south};
    return orientation(a, b, leftmost) > 0;
}

static void consider(struct vertex_search *search, const struct vertex *vertices,
                     uint32_t candidate)
{
    hypso_point point = vertex_xy(&vertices[candidate]);
    if (orientation(search->from, search->to, point) <= 0)
        return;
    if (search->best == VERTEX_OUTER ||
        circle_holds(search->from, search->to, vertex_xy(&vertices[search->best]), point)) {
        search->best = candidate;
        search->window = disc_around(search->from, search->to, point);
    }
}

/* The paper widens a circle step by step until it holds a point. This starts from the half-plane
 * and narrows to the best circle so far, nearest quadrants first, so one descent is enough. */
static hypso_status find_third_point(struct advance *advance, uint32_t from, uint32_t to,
                                     uint32_t *third, hypso_error *error)
{
    const struct vertex *vertices = advance->mesh->vertices.items;
    hypso_point a = vertex_xy(&vertices[from]), b = vertex_xy(&vertices[to]);
    hypso_point middle = {a.x / 2 + b.x / 2, a.y / 2 + b.y / 2};
    struct vertex_search search = {a, b, VERTEX_OUTER, {middle, INFINITY}};
    advance->stack.count = 0;
    TRY(ARRAY_PUSH(&advance->stack, 0, error));
    while (advance->stack.count) {
        uint32_t at = advance->stack.items[--advance->stack.count];
        const struct quadtree_node *node = &advance->nodes[at];
        if (!may_hold_better(&search, node->bounds))
            continue;
        consider(&search, vertices, at);
        unsigned nearest = quadtree_child(vertex_xy(&vertices[at]), middle);
        for (unsigned away = 4; away-- > 0;)
            if (node->children[nearest ^ away] != QUADTREE_NONE)
                TRY(ARRAY_PUSH(&advance->stack, node->children[nearest ^ away], error));
    }
    *third = search.best;
    return HYPSO_OK;
}

static size_t open_slot(uint32_t edge)
{
    return (size_t)3 * edge_face(edge) + edge_side(edge);
}

/* Takes the open edge between two vertices off its list. */
static uint32_t take_open(struct advance *advance, uint32_t from, uint32_t to)
{
    const struct face *faces = advance->mesh->faces.items;
    uint32_t *link = &advance->first_open[from];
    for (; *link != NO_EDGE; link = &advance->next_open[open_slot(*link)]) {
        uint32_t edge = *link;
        if (faces[edge_face(edge)].corners[side_after(edge_side(edge))] == to) {
            *link = advance->next_open[open_slot(edge)];
            return edge;
        }
    }
    return NO_EDGE;
}

/* Joins an edge to its twin, or leaves it open. No list is kept for the outer vertex: its edges are
 * joined at the end. */
static void join_edge(struct advance *advance, uint32_t edge, uint32_t from, uint32_t to)
{
    struct face *faces = advance->mesh->faces.items;
    uint32_t twin = to == VERTEX_OUTER ? NO_EDGE : take_open(advance, to, from);
    faces[edge_face(edge)].twins[edge_side(edge)] = twin;
    if (twin != NO_EDGE) {
        faces[edge_face(twin)].twins[edge_side(twin)] = edge;
    } else if (from != VERTEX_OUTER) {
        advance->next_open[open_slot(edge)] = advance->first_open[from];
        advance->first_open[from] = edge;
    }
}

static void add_face(struct advance *advance, uint32_t a, uint32_t b, uint32_t c)
{
    uint32_t face = (uint32_t)advance->mesh->faces.count++;
    advance->mesh->faces.items[face] = (struct face){{a, b, c}, {NO_EDGE, NO_EDGE, NO_EDGE}};
    join_edge(advance, edge_of(face, 0), a, b);
    join_edge(advance, edge_of(face, 1), b, c);
    join_edge(advance, edge_of(face, 2), c, a);
}

/* Adds the face on the left of an edge: an outer one if the edge is on the hull. */
static hypso_status complete_edge(struct advance *advance, uint32_t from, uint32_t to,
                                  hypso_error *error)
{
    uint32_t third;
    TRY(find_third_point(advance, from, to, &third, error));
    add_face(advance, from, to, third);
    return HYPSO_OK;
}

/* The first of the vertices, and its successor on the hull: an edge that is known exactly. False if
 * all are on one line. */
static bool find_first_edge(const struct vertex *vertices, size_t count, uint32_t *from,
                            uint32_t *to)
{
    *from = 0;
    for (uint32_t i = 1; i < count; i++)
        if (point_precedes(vertex_xy(&vertices[i]), vertex_xy(&vertices[*from])))
            *from = i;
    *to = *from == 0;
    bool has_area = false;
    for (uint32_t i = 0; i < count; i++) {
        if (i == *from)
            continue;
        hypso_point point = vertex_xy(&vertices[i]), end = vertex_xy(&vertices[*to]);
        int turn = orientation(vertex_xy(&vertices[*from]), end, point);
        has_area |= turn != 0;
        if (turn < 0 || (turn == 0 && point_precedes(point, end)))
            *to = i;
    }
    return has_area;
}

static hypso_status grow_faces(struct advance *advance, size_t count, hypso_error *error)
{
    struct triangulation *mesh = advance->mesh;
    uint32_t from, to;
    if (!find_first_edge(mesh->vertices.items, count, &from, &to))
        return HYPSO_OK;
    TRY(complete_edge(advance, from, to, error));
    for (size_t i = 0; i < mesh->faces.count; i++) {
        const struct face *face = &mesh->faces.items[i];
        for (unsigned k = 0; k < 3 && !face_is_outer(face); k++)
            if (face->twins[k] == NO_EDGE)
                TRY(complete_edge(advance, face->corners[side_after(k)], face->corners[k], error));
    }
    for (uint32_t i = 0; i < mesh->faces.count; i++) {
        const struct face *face = &mesh->faces.items[i];
        if (face->twins[2] == NO_EDGE)
            join_edge(advance, edge_of(i, 2), VERTEX_OUTER, face->corners[0]);
    }
    return HYPSO_OK;
}

static int compare_positions(const void *a, const void *b)
{
    return point_precedes(vertex_xy(b), vertex_xy(a)) - point_precedes(vertex_xy(a), vertex_xy(b));
}

/* Moves repeats to the end, and returns how many vertices are distinct. */
static size_t set_repeats_aside(struct triangulation *mesh)
{
    ARRAY_SORT(&mesh->vertices, compare_positions);
    struct vertex *vertices = mesh->vertices.items;
    size_t distinct = 0;
    for (size_t i = 0; i < mesh->vertices.count; i++) {
        struct vertex vertex = vertices[i];
        if (distinct && points_equal(vertex_xy(&vertex), vertex_xy(&vertices[distinct - 1])))
            continue;
        vertices[i] = vertices[distinct];
        vertices[distinct++] = vertex;
    }
    return distinct;
}

hypso_status triangulate_bjorke(struct triangulation *mesh, hypso_error *error)
{
    mesh->faces.count = 0;
    TRY(triangulation_require_size(mesh->vertices.count, error));
    size_t count = set_repeats_aside(mesh);
    if (count < 3)
        return HYPSO_OK;
    TRY(ARRAY_RESERVE(&mesh->faces, 2 * count, error));
    struct advance advance = {.mesh = mesh,
                              .nodes = malloc(count * sizeof *advance.nodes),
                              .first_open = malloc(count * sizeof(uint32_t)),
                              .next_open = malloc(6 * count * sizeof(uint32_t))};
    hypso_status status = HYPSO_OK;
    if (advance.nodes && advance.first_open && advance.next_open) {
        point_quadtree_build(mesh->vertices.items, count, advance.nodes);
        for (size_t i = 0; i < count; i++)
            advance.first_open[i] = NO_EDGE;
        status = grow_faces(&advance, count, error);
    } else {
        status = FAIL_MEMORY(error);
    }
    free(advance.nodes);
    free(advance.first_open);
    free(advance.next_open);
    ARRAY_FREE(&advance.stack);
    return status;
}
