#include "tests/engine/geometry/point_sets.h"

#include <string.h>

static hypso_point set_point(enum point_set set, size_t index, size_t count, uint64_t *seed)
{
    size_t side = (size_t)ceil(sqrt((double)count)), row_index = index / side;
    double column = (double)(index % side), row = (double)row_index, along = (double)index;
    double track = (double)(index % 7), spread = pow(1e-3, (double)(index % 4));
    switch (set) {
    case SET_CLUSTERED:
        return (hypso_point){300 + random_between(seed, 0, 1000) * spread,
                             200 + random_between(seed, 0, 1000) * spread};
    case SET_GRID:
        return (hypso_point){column, row};
    case SET_DECIMAL_GRID:
        return (hypso_point){-0.7 + column * 0.1, 49 + row / 1200};
    case SET_ROTATED_GRID:
        return (hypso_point){column * cos(1e-3) - row * sin(1e-3),
                             column * sin(1e-3) + row * cos(1e-3)};
    case SET_CIRCLE:
        return (hypso_point){cos(2 * M_PI * along / (double)count),
                             sin(2 * M_PI * along / (double)count)};
    case SET_TRACKS:
        return (hypso_point){along * cos(track) + 90 * track, along * sin(track)};
    case SET_LINE_AND_APEX:
        return index == count / 2 ? (hypso_point){5, -40} : (hypso_point){3 * along, along};
    default:
        return (hypso_point){random_between(seed, 0, 1000), random_between(seed, 0, 1000)};
    }
}

void make_point_set(struct triangulation *mesh, enum point_set set, size_t count, uint64_t seed)
{
    mesh->vertices.count = 0;
    for (size_t i = 0; i < count; i++) {
        hypso_point at = set_point(set, i, count, &seed);
        double z = 30 * sin(at.x / 90) * cos(at.y / 70) + random_between(&seed, 0, 2);
        assert_ok(ARRAY_PUSH(&mesh->vertices, ((struct vertex){at.x, at.y, z, i}), &failure));
    }
}

void list_faces(const struct triangulation *mesh, struct triangle_list *triangles)
{
    for (size_t i = 0; i < mesh->faces.count; i++)
        if (!face_is_outer(&mesh->faces.items[i]))
            assert_ok(
                ARRAY_PUSH(&triangles->list, face_triangle(mesh, &mesh->faces.items[i]), &failure));
}

static int compare_triangles(const void *a, const void *b)
{
    const hypso_point3 *ours = a, *theirs = b;
    for (int k = 0; k < 3; k++) {
        hypso_point3 p = ours[k], q = theirs[k];
        if (p.x != q.x || p.y != q.y || p.z != q.z)
            return p.x != q.x   ? COMPARE(p.x, q.x)
                   : p.y != q.y ? COMPARE(p.y, q.y)
                                : COMPARE(p.z, q.z);
    }
    return 0;
}

static void normalize(struct triangle_list *triangles)
{
    for (size_t i = 0; i < triangles->list.count; i++) {
        hypso_triangle *triangle = &triangles->list.items[i];
        const hypso_point3 *corners = triangle->corners;
        while (point_precedes(xy_of(corners[1]), xy_of(corners[0])) ||
               point_precedes(xy_of(corners[2]), xy_of(corners[0])))
            *triangle = (hypso_triangle){{corners[1], corners[2], corners[0]}};
    }
    ARRAY_SORT(&triangles->list, compare_triangles);
}

void assert_same_triangles(struct triangle_list *a, struct triangle_list *b)
{
    assert_int_equal(a->list.count, b->list.count);
    normalize(a);
    normalize(b);
    for (size_t i = 0; i < a->list.count; i++)
        assert_int_equal(compare_triangles(&a->list.items[i], &b->list.items[i]), 0);
    ARRAY_FREE(&a->list);
    ARRAY_FREE(&b->list);
}
