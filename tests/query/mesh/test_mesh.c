#include "engine/geometry/predicates.h"
#include "tests/query/mesh/surfaces.h"

struct edge {
    hypso_point3 from, to;
};

struct edges {
    ARRAY(struct edge) list;
};

static int compare_edges(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct edge)); // NOLINT(bugprone-suspicious-memory-comparison)
}

static int compare_vertices(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(hypso_point3)); // NOLINT(bugprone-suspicious-memory-comparison)
}

static double area_of(const struct soup *soup)
{
    double area = 0;
    for (size_t i = 0; i < soup->triangles.count; i++) {
        const hypso_point3 *at = soup->triangles.items[i].corners;
        assert_int_equal(orientation(xy_of(at[0]), xy_of(at[1]), xy_of(at[2])), 1);
        area += twice_area(xy_of(at[0]), xy_of(at[1]), xy_of(at[2])) / 2;
    }
    return area;
}

static void add_edges(const struct soup *soup, struct edges *edges)
{
    for (size_t i = 0; i < 3 * soup->triangles.count; i++) {
        const hypso_point3 *at = soup->triangles.items[i / 3].corners;
        assert_ok(ARRAY_PUSH(&edges->list, ((struct edge){at[i % 3], at[(i + 1) % 3]}), &failure));
    }
}

/* The length of the edges that have no twin with the same bits. Frees the edges. */
static double border_length(struct edges *edges)
{
    ARRAY_SORT(&edges->list, compare_edges);
    double length = 0;
    for (size_t i = 0; i < edges->list.count; i++) {
        const struct edge twin = {edges->list.items[i].to, edges->list.items[i].from};
        if (!bsearch(&twin, edges->list.items, edges->list.count, sizeof twin, compare_edges))
            length += hypot(twin.to.x - twin.from.x, twin.to.y - twin.from.y);
    }
    ARRAY_FREE(&edges->list);
    return length;
}

static void a_grid_has_two_triangles_in_each_valid_cell(void **state)
{
    (void)state;
    struct fixture fixture;
    fixture_open(&fixture, 1, 0);
    hypso_raster raster =
        make_terrain((struct terrain){square_lattice(300, 140, 10), 1, 90, 2, 0.05, false});
    hypso_layer *layer = fixture_load(&fixture, "terrain", &raster, HYPSO_CRS_NONE);
    size_t cells = 0;
    for (int64_t row = 0; row < 140; row++)
        for (int64_t column = 0; column < 300; column++)
            cells += !isnan(hypso_raster_value(&raster, column, row) +
                            hypso_raster_value(&raster, column + 1, row) +
                            hypso_raster_value(&raster, column, row + 1) +
                            hypso_raster_value(&raster, column + 1, row + 1));
    struct soup soup = soup_of(layer, NULL);
    assert_int_equal(soup.triangles.count, 2 * cells);
    assert_near(area_of(&soup), 100.0 * (double)cells, 0);
    for (size_t i = 0; i < 3 * soup.triangles.count; i++) {
        const hypso_point3 at = soup.triangles.items[i / 3].corners[i % 3];
        assert_near(at.z, hypso_raster_value(&raster, llround(at.x / 10), 139 - llround(at.y / 10)),
                    0);
    }
    ARRAY_FREE(&soup.triangles);
    hypso_raster_free(&raster);
    hypso_layer_close(layer);
    fixture_close(&fixture);
}

/* Nine boxes, whose sides lie at `xs` and `ys`, together have the layer's area and border. */
static void check_boxes(hypso_layer *layer, const double xs[4], const double ys[4])
{
    struct soup whole = soup_of(layer, NULL);
    struct edges edges = {0};
    add_edges(&whole, &edges);
    const double border = border_length(&edges);
    double area = 0;
    for (size_t i = 0; i < 9; i++) {
        const hypso_box box = {xs[i % 3], ys[i / 3], xs[i % 3 + 1], ys[i / 3 + 1]};
        struct soup part = soup_of(layer, &box);
        area += area_of(&part);
        add_edges(&part, &edges);
        for (size_t j = 0; j < 3 * part.triangles.count; j++) {
            const hypso_point3 at = part.triangles.items[j / 3].corners[j % 3];
            assert_near(at.x, CLAMP(at.x, box.west, box.east), 1e-10);
            assert_near(at.y, CLAMP(at.y, box.south, box.north), 1e-10);
        }
        ARRAY_FREE(&part.triangles);
    }
    assert_near(area / area_of(&whole), 1, 1e-10);
    assert_near(border_length(&edges) / border, 1, 1e-10);
    ARRAY_FREE(&whole.triangles);
}

static void adjacent_boxes_meet_without_gaps(void **state)
{
    (void)state;
    const double step = 1.0 / 1200;
    const hypso_lattice lattice = {{19, 49 + 44 * step}, step, -step, 53, 45};
    struct surfaces surfaces;
    surfaces_open(&surfaces, make_terrain((struct terrain){lattice, 2, 200, 2, 0.02, false}),
                  HYPSO_CRS_GEOGRAPHIC, 4);
    uint64_t seed = 5;
    for (int round = 0; round < 4 * SURFACE_KINDS; round++) {
        /* Sides that pass through posts but for rounding, through diagonals, and anywhere. */
        const int halves = round / SURFACE_KINDS;
        double offset = halves * 0.5;
        double xs[] = {-INFINITY, 12 + offset, 24 + offset, INFINITY};
        double ys[] = {-1, 12 + offset, 36 + offset, 99};
        for (size_t i = 0; i < 4; i++) {
            xs[i] = 19 + (xs[i] + (offset > 0.5 ? random_between(&seed, -5, 5) : 0)) / 1200;
            ys[i] = 49 + (ys[i] + (offset > 0.5 ? random_between(&seed, -5, 0) : 0)) / 1200;
        }
        check_boxes(surfaces.layers[round % SURFACE_KINDS], xs, ys);
    }
    const hypso_mesh_options far = {sizeof far, &(hypso_box){49, 19, 50, 20}, NULL};
    assert_fails(hypso_mesh(surfaces.layers[AS_GRID], &far, NULL, NULL, &failure),
                 HYPSO_ERROR_OUTSIDE, "misses the layer");
    surfaces_close(&surfaces);
}

static void check_numbers(hypso_layer *layer, const struct soup *soup)
{
    const size_t corners = 3 * soup->triangles.count;
    uint64_t *numbers = calloc(corners, sizeof *numbers);
    hypso_point3 *vertices = calloc(corners, sizeof *vertices);
    hypso_vertex_index *index;
    assert_ok(hypso_vertex_index_open(layer, &index, &failure));
    assert_ok(hypso_vertex_index_add(index, soup->triangles.items, corners / 3, numbers, &failure));
    hypso_vertex_index_close(index);
    size_t count = 0;
    for (size_t i = 0; i < corners; i++) {
        const hypso_point3 *at = &soup->triangles.items[i / 3].corners[i % 3];
        assert_in_range(numbers[i], 0, count);
        if (numbers[i] == count)
            vertices[count++] = *at;
        assert_memory_equal(&vertices[numbers[i]], at, sizeof *at);
    }
    qsort(vertices, count, sizeof *vertices, compare_vertices);
    for (size_t i = 1; i < count; i++)
        assert_int_not_equal(compare_vertices(&vertices[i - 1], &vertices[i]), 0);
    free(numbers);
    free(vertices);
}

static void each_vertex_gets_one_number_in_any_order(void **state)
{
    (void)state;
    struct surfaces surfaces;
    surfaces_open(&surfaces,
                  make_terrain((struct terrain){square_lattice(150, 70, 5), 3, 90, 2, 0.05, false}),
                  HYPSO_CRS_NONE, 1.5);
    uint64_t seed = 1;
    for (int kind = 0; kind < SURFACE_KINDS; kind++) {
        struct soup soup = soup_of(surfaces.layers[kind], NULL);
        check_numbers(surfaces.layers[kind], &soup);
        hypso_triangle *triangles = soup.triangles.items;
        for (size_t i = 1; i < soup.triangles.count; i++) {
            const int64_t other = random_below(&seed, (int64_t)i + 1);
            const hypso_triangle swapped = triangles[i];
            triangles[i] = triangles[other];
            triangles[other] = swapped;
        }
        check_numbers(surfaces.layers[kind], &soup);
        ARRAY_FREE(&soup.triangles);
    }
    surfaces_close(&surfaces);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_grid_has_two_triangles_in_each_valid_cell),
        cmocka_unit_test(adjacent_boxes_meet_without_gaps),
        cmocka_unit_test(each_vertex_gets_one_number_in_any_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
