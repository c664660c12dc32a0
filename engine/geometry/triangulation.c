/* Incremental insertion after Bowyer and Watson: the faces whose circles hold the new vertex form
 * a cavity, and a fan from the vertex fills it. */
#include "engine/geometry/triangulation.h"

#include "engine/geometry/insertion_order.h"
#include "storage/base/cpu.h"

_Static_assert(2 * sizeof(struct face) >= ORDER_SCRATCH_BYTES, "ordering borrows the faces' room");

void triangulation_free(struct triangulation *mesh)
{
    ARRAY_FREE(&mesh->vertices);
    ARRAY_FREE(&mesh->faces);
    ARRAY_FREE(&mesh->fan);
    ARRAY_FREE(&mesh->cavity);
    ARRAY_FREE(&mesh->pending);
    HASH_FREE(&mesh->kept);
}

hypso_status triangulation_keep(struct triangulation *mesh, uint32_t a, uint32_t b,
                                unsigned reasons, hypso_error *error)
{
    const uint64_t key = kept_key(a, b);
    TRY(HASH_RESERVE(&mesh->kept, 1, error));
    HASH_ADD(&mesh->kept, &key)->value |= reasons;
    return HYPSO_OK;
}

unsigned triangulation_release(struct triangulation *mesh, uint32_t a, uint32_t b)
{
    const uint64_t key = kept_key(a, b);
    struct kept_edge *edge = HASH_FIND(&mesh->kept, &key);
    if (!edge)
        return 0;
    const unsigned reasons = (unsigned)edge->value;
    HASH_REMOVE(&mesh->kept, edge);
    return reasons;
}

ALWAYS_INLINE uint32_t locate(const struct triangulation *mesh, hypso_point point, uint32_t start,
                              bool has_kept)
{
    const struct vertex *vertices = mesh->vertices.items;
    const struct face *faces = mesh->faces.items, *face = &faces[start];
    uint32_t edge = face_is_outer(face) ? face->twins[hull_side(face)] : edge_of(start, 0);
    face = &faces[edge_face(edge)];
    hypso_point a = vertex_xy(&vertices[face->corners[edge_side(edge)]]);
    hypso_point b = vertex_xy(&vertices[face->corners[side_after(edge_side(edge))]]);
    if (orientation(a, b, point) < 0) {
        hypso_point other = a;
        a = b;
        b = other;
        edge = face->twins[edge_side(edge)];
    }
    /* The walk comes in over the edge from a to b. In a Delaunay triangulation it cannot circle.
     * Among kept edges it could, so there it tosses a coin where both ways lead on. */
    for (uint64_t steps = 1;; steps++) {
        face = &faces[edge_face(edge)];
        unsigned before = side_before(edge_side(edge));
        if (face->corners[before] == VERTEX_OUTER)
            return edge_face(edge);
        hypso_point c = vertex_xy(&vertices[face->corners[before]]);
        if (orientation(b, c, point) < 0 &&
            !(has_kept && hash_word(steps) & 1 && orientation(c, a, point) < 0)) {
            edge = face->twins[side_after(edge_side(edge))];
            a = c;
        } else if (orientation(c, a, point) < 0) {
            edge = face->twins[before];
            b = c;
        } else {
            return edge_face(edge);
        }
    }
}

uint32_t triangulation_locate(const struct triangulation *mesh, hypso_point point, uint32_t start)
{
    return locate(mesh, point, start, mesh->kept.table.count > 0);
}

/* An outer face's circle is the open half-plane beyond its edge, with the inside of that edge. */
static bool outer_circle_holds(const struct vertex *vertices, const struct face *face,
                               hypso_point point)
{
    unsigned side = hull_side(face);
    hypso_point a = vertex_xy(&vertices[face->corners[side]]);
    hypso_point b = vertex_xy(&vertices[face->corners[side_after(side)]]);
    int turn = orientation(a, b, point);
    return turn ? turn > 0 : point_precedes(a, point) == point_precedes(point, b);
}

ALWAYS_INLINE bool face_circle_holds(const struct vertex *vertices, const struct face *face,
                                     hypso_point point)
{
    const uint32_t *corners = face->corners;
    if (__builtin_expect((corners[0] | corners[1] | corners[2]) == VERTEX_OUTER, 0))
        return outer_circle_holds(vertices, face, point);
    return circle_holds(vertex_xy(&vertices[corners[0]]), vertex_xy(&vertices[corners[1]]),
                        vertex_xy(&vertices[corners[2]]), point);
}

static hypso_status make_cavity_room(struct triangulation *mesh, size_t faces, hypso_error *error)
{
    TRY(ARRAY_RESERVE(&mesh->cavity, faces + 4, error));
    TRY(ARRAY_RESERVE(&mesh->pending, faces + 4, error));
    return ARRAY_RESERVE(&mesh->fan, faces + 4, error);
}

/* Lists the faces to remove in `fan`, and the edges around them in `cavity`. The faces form a tree,
 * so a search in depth needs no marks and meets the edges in order. */
ALWAYS_INLINE hypso_status open_cavity(struct triangulation *mesh, hypso_point point,
                                       uint32_t first, bool has_kept, hypso_error *error)
{
    const struct vertex *vertices = mesh->vertices.items;
    const struct face *faces = mesh->faces.items;
    size_t removed = 1, edges = 0, waiting = 2;
    size_t room = MIN(mesh->fan.capacity, MIN(mesh->cavity.capacity, mesh->pending.capacity));
    uint32_t edge = faces[first].twins[0];
    mesh->fan.items[0] = first;
    mesh->pending.items[0] = faces[first].twins[2];
    mesh->pending.items[1] = faces[first].twins[1];
    for (;;) {
        const struct face *face = &faces[edge_face(edge)];
        unsigned after = side_after(edge_side(edge));
        if (face_circle_holds(vertices, face, point) &&
            !(has_kept &&
              kept_reasons(mesh, face->corners[edge_side(edge)], face->corners[after]))) {
            if (__builtin_expect(removed + 4 > room, 0))
                TRY(make_cavity_room(mesh, removed, error));
            mesh->fan.items[removed++] = edge_face(edge);
            mesh->pending.items[waiting++] = face->twins[side_before(edge_side(edge))];
            edge = face->twins[after];
            continue;
        }
        mesh->cavity.items[edges++] = (struct cavity_edge){face->corners[after], edge};
        if (!waiting)
            break;
        edge = mesh->pending.items[--waiting];
    }
    mesh->fan.count = edges;
    return HYPSO_OK;
}

ALWAYS_INLINE void fill_cavity(struct triangulation *mesh, uint32_t vertex)
{
    struct face *faces = mesh->faces.items;
    struct cavity_edge *cavity = mesh->cavity.items;
    uint32_t *fan = mesh->fan.items;
    size_t count = mesh->fan.count;
    fan[count - 2] = (uint32_t)mesh->faces.count++;
    fan[count - 1] = (uint32_t)mesh->faces.count++;
    fan[count] = fan[0];
    cavity[count] = cavity[0];
    uint32_t previous = fan[count - 1];
    for (size_t i = 0; i < count; i++) {
        uint32_t face = fan[i], twin = cavity[i].twin;
        faces[face] = (struct face){{cavity[i].from, cavity[i + 1].from, vertex},
                                    {twin, edge_of(fan[i + 1], 2), edge_of(previous, 1)}};
        faces[edge_face(twin)].twins[edge_side(twin)] = edge_of(face, 0);
        previous = face;
    }
}

/* If a vertex lies on a kept side of a face, its two halves are kept instead. */
static hypso_status split_kept_side(struct triangulation *mesh, const struct face *face,
                                    uint32_t vertex, hypso_error *error)
{
    const struct vertex *vertices = mesh->vertices.items;
    for (unsigned side = 0; side < 3 && !face_is_outer(face); side++) {
        const uint32_t a = face->corners[side], b = face->corners[side_after(side)];
        if (orientation(vertex_xy(&vertices[a]), vertex_xy(&vertices[b]),
                        vertex_xy(&vertices[vertex])) != 0 ||
            !kept_reasons(mesh, a, b))
            continue;
        const unsigned reasons = triangulation_release(mesh, a, b);
        TRY(triangulation_keep(mesh, a, vertex, reasons, error));
        return triangulation_keep(mesh, vertex, b, reasons, error);
    }
    return HYPSO_OK;
}

/* There must be room for two more faces. */
ALWAYS_INLINE hypso_status connect(struct triangulation *mesh, uint32_t vertex, uint32_t start,
                                   bool has_kept, hypso_error *error)
{
    const struct vertex *vertices = mesh->vertices.items;
    hypso_point point = vertex_xy(&vertices[vertex]);
    uint32_t first = locate(mesh, point, start, has_kept);
    const struct face *face = &mesh->faces.items[first];
    mesh->fan.count = 0;
    if (!face_is_outer(face))
        for (unsigned k = 0; k < 3; k++)
            if ((vertices[face->corners[k]].x == point.x) &
                (vertices[face->corners[k]].y == point.y))
                return HYPSO_OK;
    if (has_kept)
        TRY(split_kept_side(mesh, face, vertex, error));
    TRY(open_cavity(mesh, point, first, has_kept, error));
    fill_cavity(mesh, vertex);
    return HYPSO_OK;
}

hypso_status triangulation_require_size(size_t vertices, hypso_error *error)
{
    if (vertices <= MAX_TRIANGULATION_VERTICES)
        return HYPSO_OK;
    return FAIL(error, HYPSO_ERROR_LIMIT, "more than %d points cannot be triangulated at once",
                MAX_TRIANGULATION_VERTICES);
}

hypso_status triangulation_insert(struct triangulation *mesh, struct vertex vertex, uint32_t start,
                                  hypso_error *error)
{
    TRY(triangulation_require_size(mesh->vertices.count + 1, error));
    TRY(make_cavity_room(mesh, 1, error));
    TRY(ARRAY_RESERVE(&mesh->faces, mesh->faces.count + 2, error));
    TRY(ARRAY_PUSH(&mesh->vertices, vertex, error));
    hypso_status status =
        connect(mesh, (uint32_t)mesh->vertices.count - 1, start, mesh->kept.table.count > 0, error);
    mesh->vertices.count -= mesh->fan.count == 0;
    return status;
}

static void swap_vertices(struct vertex *vertices, size_t a, size_t b)
{
    struct vertex other = vertices[a];
    vertices[a] = vertices[b];
    vertices[b] = other;
}

/* Moves three vertices that run counter-clockwise to the front, if there are any. */
static bool lead_with_triangle(struct vertex *vertices, size_t count)
{
    size_t second = 1;
    while (second < count && points_equal(vertex_xy(vertices), vertex_xy(&vertices[second])))
        second++;
    for (size_t third = second + 1; third < count; third++) {
        int turn = orientation(vertex_xy(vertices), vertex_xy(&vertices[second]),
                               vertex_xy(&vertices[third]));
        if (turn == 0)
            continue;
        swap_vertices(vertices, 1, second);
        swap_vertices(vertices, 2, third);
        if (turn < 0)
            swap_vertices(vertices, 1, 2);
        return true;
    }
    return false;
}

static void make_first_faces(struct triangulation *mesh)
{
    struct face *faces = mesh->faces.items;
    faces[0] = (struct face){{0, 1, 2}, {edge_of(1, 0), edge_of(2, 0), edge_of(3, 0)}};
    for (unsigned k = 0; k < 3; k++)
        faces[1 + k] = (struct face){
            {side_after(k), k, VERTEX_OUTER},
            {edge_of(0, k), edge_of(1 + side_before(k), 2), edge_of(1 + side_after(k), 1)}};
    mesh->faces.count = 4;
}

hypso_status triangulate(struct triangulation *mesh, hypso_error *error)
{
    size_t count = mesh->vertices.count;
    mesh->faces.count = 0;
    HASH_FREE(&mesh->kept);
    TRY(triangulation_require_size(count, error));
    TRY(ARRAY_RESERVE(&mesh->faces, 2 * count, error));
    TRY(make_cavity_room(mesh, 1, error));
    order_for_insertion(mesh->vertices.items, count, mesh->faces.items);
    if (!lead_with_triangle(mesh->vertices.items, count))
        return HYPSO_OK;
    make_first_faces(mesh);
    for (uint32_t vertex = 3; vertex < count; vertex++)
        TRY(connect(mesh, vertex, (uint32_t)mesh->faces.count - 1, false, error));
    return HYPSO_OK;
}
