#include "tests/query/build/hierarchy/meshes.h"

#include <string.h>

hypso_status collect_triangles(void *list, const hypso_triangle *triangles, size_t count,
                               hypso_error *error)
{
    for (size_t i = 0; i < count; i++)
        TRY(ARRAY_PUSH((triangle_list *)list, triangles[i], error));
    return HYPSO_OK;
}

triangle_list level_mesh(hypso_layer *layer, int level, double morph, const hypso_box *box)
{
    hypso_level_options options = HYPSO_LEVEL_DEFAULTS;
    options.level = level;
    options.morph = morph;
    options.box = box;
    triangle_list mesh = {0};
    assert_ok(hypso_hierarchy_mesh(layer, &options, collect_triangles, &mesh, &failure));
    return mesh;
}

double mesh_area(const triangle_list *mesh)
{
    double area = 0;
    for (size_t i = 0; i < mesh->count; i++) {
        const hypso_point3 *c = mesh->items[i].corners;
        area += twice_area(xy_of(c[0]), xy_of(c[1]), xy_of(c[2])) / 2;
    }
    return area;
}

struct edge {
    hypso_point3 low, high;
    int64_t forward;
};

static int compare_edges(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct edge));
}

static double boundary_length(const triangle_list *mesh)
{
    struct edge *edges = calloc(3 * mesh->count + 1, sizeof *edges);
    for (size_t i = 0; i < 3 * mesh->count; i++) {
        const hypso_point3 *c = mesh->items[i / 3].corners;
        const hypso_point3 a = c[i % 3], b = c[(i + 1) % 3];
        edges[i] =
            point_precedes(xy_of(a), xy_of(b)) ? (struct edge){a, b, 1} : (struct edge){b, a, 0};
    }
    qsort(edges, 3 * mesh->count, sizeof *edges, compare_edges);
    double length = 0;
    for (size_t i = 0; i < 3 * mesh->count; i++) {
        const struct edge twin = {edges[i].low, edges[i].high, !edges[i].forward};
        assert_true(compare_edges(&edges[i], &edges[i + 1]) != 0);
        if (compare_edges(&twin, &edges[i + 1]) != 0 &&
            (i == 0 || compare_edges(&twin, &edges[i - 1]) != 0))
            length += hypot(twin.high.x - twin.low.x, twin.high.y - twin.low.y);
    }
    free(edges);
    return length;
}

void assert_watertight(const triangle_list *mesh, const triangle_list *reference)
{
    for (size_t i = 0; i < mesh->count; i++) {
        const hypso_point3 *c = mesh->items[i].corners;
        assert_int_equal(orientation(xy_of(c[0]), xy_of(c[1]), xy_of(c[2])), 1);
    }
    assert_near(mesh_area(mesh) / mesh_area(reference), 1, 1e-9);
    assert_near(boundary_length(mesh) / boundary_length(reference), 1, 1e-9);
}

static int compare_x(const void *a, const void *b)
{
    return COMPARE(((const hypso_point3 *)a)->x, ((const hypso_point3 *)b)->x);
}

void sort_by_x(hypso_point3 *points, size_t count)
{
    qsort(points, count, sizeof *points, compare_x);
}

static size_t first_from(const hypso_point3 *points, size_t count, double x)
{
    size_t low = 0;
    while (low < count) {
        size_t middle = (low + count) / 2;
        if (points[middle].x < x)
            low = middle + 1;
        else
            count = middle;
    }
    return low;
}

double *mesh_heights(const triangle_list *mesh, const hypso_point3 *points, size_t count)
{
    double *heights = malloc(count * sizeof *heights);
    for (size_t i = 0; i < count; i++)
        heights[i] = NAN;
    for (size_t t = 0; t < mesh->count; t++) {
        const hypso_triangle *triangle = &mesh->items[t];
        const hypso_box box = triangle_bounds(triangle);
        for (size_t i = first_from(points, count, box.west); i < count && points[i].x <= box.east;
             i++)
            if (points[i].y >= box.south && points[i].y <= box.north &&
                triangle_holds(triangle, xy_of(points[i])))
                heights[i] = triangle_height(triangle, xy_of(points[i]));
    }
    return heights;
}
