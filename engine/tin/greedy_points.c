/* Greedy insertion from points: each face lists the points in it, and hands them on when it is
 * replaced. */
#include "engine/tin/greedy_source.h"

/* More than any height's error, and multiplied by a point's distance from the hull. */
#define OUTSIDE_ERROR 1e100

hypso_status greedy_seed_points(struct greedy *greedy, const struct vertex *points, size_t count,
                                hypso_error *error)
{
    greedy->mesh.vertices.count = 0;
    if (!count)
        return HYPSO_OK;
    const struct vertex *first = points, *last = points, *farthest = NULL;
    for (const struct vertex *point = points; point < points + count; point++) {
        first = point_precedes(vertex_xy(point), vertex_xy(first)) ? point : first;
        last = point_precedes(vertex_xy(last), vertex_xy(point)) ? point : last;
    }
    double most = 0;
    for (const struct vertex *point = points; point < points + count; point++) {
        double area = fabs(twice_area(vertex_xy(first), vertex_xy(last), vertex_xy(point)));
        if ((!farthest || area > most) &&
            orientation(vertex_xy(first), vertex_xy(last), vertex_xy(point))) {
            most = area;
            farthest = point;
        }
    }
    TRY(ARRAY_PUSH(&greedy->mesh.vertices, *first, error));
    if (last != first)
        TRY(ARRAY_PUSH(&greedy->mesh.vertices, *last, error));
    return farthest ? ARRAY_PUSH(&greedy->mesh.vertices, *farthest, error) : HYPSO_OK;
}

static double point_error(const struct triangulation *mesh, const struct face *face,
                          const struct vertex *point)
{
    if (!face_is_outer(face)) {
        hypso_triangle triangle = face_triangle(mesh, face);
        return fabs(point->z - triangle_height(&triangle, vertex_xy(point)));
    }
    unsigned side = hull_side(face);
    hypso_point a = vertex_xy(&mesh->vertices.items[face->corners[side]]);
    hypso_point b = vertex_xy(&mesh->vertices.items[face->corners[side_after(side)]]);
    double beyond = twice_area(a, b, vertex_xy(point));
    return OUTSIDE_ERROR * (beyond > 1e-30 ? beyond : 1e-30);
}

/* The face that took the last point, which is likely to take the next. */
struct point_placing {
    uint32_t face;
    bool has_plane; /* else it is outer, or too thin for slopes to be accurate */
    hypso_triangle triangle;
    double per_x, per_y;
};

static void turn_to_face(const struct triangulation *mesh, uint32_t face,
                         struct point_placing *placing)
{
    placing->face = face;
    placing->has_plane = false;
    if (face_is_outer(&mesh->faces.items[face]))
        return;
    placing->triangle = face_triangle(mesh, &mesh->faces.items[face]);
    const hypso_point3 *corners = placing->triangle.corners, a = corners[0];
    const hypso_point3 b = {corners[1].x - a.x, corners[1].y - a.y, corners[1].z - a.z};
    const hypso_point3 c = {corners[2].x - a.x, corners[2].y - a.y, corners[2].z - a.z};
    double area = b.x * c.y - b.y * c.x;
    placing->has_plane = area > 1e-3 * (b.x * b.x + b.y * b.y + c.x * c.x + c.y * c.y) + DBL_MIN;
    placing->per_x = placing->has_plane ? (b.z * c.y - c.z * b.y) / area : 0;
    placing->per_y = placing->has_plane ? (c.z * b.x - b.z * c.x) / area : 0;
}

ALWAYS_INLINE bool face_takes(const struct point_placing *placing, hypso_point point)
{
    const hypso_point3 *corners = placing->triangle.corners;
    return placing->has_plane && (orientation(xy_of(corners[0]), xy_of(corners[1]), point) |
                                  orientation(xy_of(corners[1]), xy_of(corners[2]), point) |
                                  orientation(xy_of(corners[2]), xy_of(corners[0]), point)) >= 0;
}

/* Lists a point in the face that holds it. */
ALWAYS_INLINE void place_point(struct greedy *greedy, uint32_t point, struct point_placing *placing)
{
    const struct triangulation *mesh = &greedy->mesh;
    const struct vertex *source = &greedy->points[point];
    if (!face_takes(placing, vertex_xy(source)))
        turn_to_face(mesh, triangulation_locate(mesh, vertex_xy(source), placing->face), placing);
    uint32_t face = placing->face;
    const hypso_point3 corner = placing->triangle.corners[0];
    double error = placing->has_plane
                       ? fabs(source->z - corner.z - placing->per_x * (source->x - corner.x) -
                              placing->per_y * (source->y - corner.y))
                       : point_error(mesh, &mesh->faces.items[face], source);
    if (error > greedy->worst.items[face].error)
        greedy->worst.items[face] = (struct greedy_candidate){error, point, face};
    greedy->next_point.items[point] = greedy->first_point.items[face];
    greedy->first_point.items[face] = point;
}

static hypso_status empty_faces(struct greedy *greedy, const uint32_t *faces, size_t count,
                                hypso_error *error)
{
    greedy->loose.count = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t point = greedy->first_point.items[faces[i]];
        for (; point != NO_POINT; point = greedy->next_point.items[point])
            if (point != greedy->taken)
                TRY(ARRAY_PUSH(&greedy->loose, point, error));
        greedy->first_point.items[faces[i]] = NO_POINT;
        greedy->worst.items[faces[i]] = no_candidate(faces[i]);
    }
    return HYPSO_OK;
}

static hypso_status add_lists(struct greedy *greedy, hypso_error *error)
{
    TRY(ARRAY_RESERVE(&greedy->first_point, greedy->mesh.faces.count, error));
    while (greedy->first_point.count < greedy->mesh.faces.count)
        greedy->first_point.items[greedy->first_point.count++] = NO_POINT;
    return HYPSO_OK;
}

static hypso_status measure_points(struct greedy *greedy, const uint32_t *faces, size_t count,
                                   hypso_error *error)
{
    TRY(add_lists(greedy, error));
    TRY(empty_faces(greedy, faces, count, error));
    struct point_placing placing = {.face = count ? faces[0] : 0};
    for (size_t i = 0; i < greedy->loose.count; i++)
        place_point(greedy, greedy->loose.items[i], &placing);
    return HYPSO_OK;
}

static struct vertex take_point(struct greedy *greedy, uint32_t point)
{
    greedy->taken = point;
    return greedy->points[point];
}

hypso_status greedy_start_points(struct greedy *greedy, const struct vertex *points, size_t count,
                                 hypso_error *error)
{
    static const struct greedy_source source = {take_point, measure_points};
    greedy->points = points;
    greedy->first_point.count = 0;
    TRY(triangulation_require_size(count, error));
    TRY(greedy_start(greedy, &source, error));
    TRY(add_lists(greedy, error));
    TRY(ARRAY_RESERVE(&greedy->next_point, count, error));
    struct point_placing placing = {0};
    for (uint32_t point = 0; point < count && greedy->mesh.faces.count; point++)
        place_point(greedy, point, &placing);
    return HYPSO_OK;
}
