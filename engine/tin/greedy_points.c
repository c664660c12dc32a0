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

/* Lists a point in the face that holds it, and returns that face. */
static uint32_t place_point(struct greedy *greedy, uint32_t point, uint32_t near)
{
    const struct vertex *source = &greedy->points[point];
    uint32_t face = triangulation_locate(&greedy->mesh, vertex_xy(source), near);
    double error = point_error(&greedy->mesh, &greedy->mesh.faces.items[face], source);
    if (error > greedy->worst.items[face].error)
        greedy->worst.items[face] = (struct candidate){error, point, face};
    greedy->next_point.items[point] = greedy->first_point.items[face];
    greedy->first_point.items[face] = point;
    return face;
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
    uint32_t near = count ? faces[0] : 0;
    for (size_t i = 0; i < greedy->loose.count; i++)
        near = place_point(greedy, greedy->loose.items[i], near);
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
    uint32_t near = 0;
    for (uint32_t point = 0; point < count && greedy->mesh.faces.count; point++)
        near = place_point(greedy, point, near);
    return HYPSO_OK;
}
