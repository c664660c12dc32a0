#include "engine/tin/greedy.h"
#include "engine/tin/post_scan.h"
#include "tests/engine/geometry/point_sets.h"

#include <libqhull_r/qhull_ra.h>

/* Faces that fit together, are locally Delaunay and have a convex hull are the triangulation. */
static void assert_delaunay(const struct triangulation *mesh, size_t distinct)
{
    const struct vertex *vertices = mesh->vertices.items;
    assert_int_equal(mesh->faces.count, 2 * distinct - 2);
    for (uint32_t edge = 0; edge < 4 * mesh->faces.count; edge++) {
        unsigned side = edge_side(edge);
        if (side == 3)
            continue;
        const struct face *face = &mesh->faces.items[edge_face(edge)];
        uint32_t twin = face->twins[side];
        const struct face *other = &mesh->faces.items[edge_face(twin)];
        assert_int_equal(other->twins[edge_side(twin)], edge);
        assert_int_equal(other->corners[edge_side(twin)], face->corners[side_after(side)]);
        uint32_t far = other->corners[side_before(edge_side(twin))];
        if (far == VERTEX_OUTER)
            continue;
        if (face_is_outer(face)) {
            hypso_point a = vertex_xy(&vertices[face->corners[hull_side(face)]]);
            hypso_point b = vertex_xy(&vertices[face->corners[side_after(hull_side(face))]]);
            assert_true(orientation(a, b, vertex_xy(&vertices[far])) <= 0);
            continue;
        }
        hypso_triangle t = face_triangle(mesh, face);
        hypso_point a = xy_of(t.corners[0]), b = xy_of(t.corners[1]), c = xy_of(t.corners[2]);
        assert_int_equal(orientation(a, b, c), 1);
        assert_true(in_circle(a, b, c, vertex_xy(&vertices[far])) <= 0);
    }
}

static void both_methods_agree_on_hard_input(void **state)
{
    (void)state;
    struct triangulation mesh = {0};
    static const size_t counts[] = {4, 9, 30, 1500};
    for (enum point_set set = 0; set < POINT_SETS; set++) {
        for (size_t i = 0; i < COUNT_OF(counts); i++) {
            struct triangle_list incremental = {0}, bjorke = {0};
            size_t count = set == SET_CIRCLE ? MIN(counts[i], 200) : counts[i];
            make_point_set(&mesh, set, count, i);
            assert_ok(triangulate(&mesh, &failure));
            assert_delaunay(&mesh, count);
            list_faces(&mesh, &incremental);
            assert_ok(triangulate_bjorke(&mesh, &failure));
            assert_delaunay(&mesh, count);
            list_faces(&mesh, &bjorke);
            assert_same_triangles(&incremental, &bjorke);
        }
    }
    triangulation_free(&mesh);
}

static void list_qhull(const struct triangulation *mesh, struct triangle_list *triangles)
{
    const struct vertex *vertices = mesh->vertices.items;
    hypso_point *points = calloc(mesh->vertices.count, sizeof *points);
    assert_non_null(points);
    for (size_t i = 0; i < mesh->vertices.count; i++)
        points[i] = vertex_xy(&vertices[i]);
    qhT state, *qh = &state;
    char options[] = "qhull d Qbb Qt";
    qh_zero(qh, stderr);
    assert_int_equal(qh_new_qhull(qh, 2, (int)mesh->vertices.count, (double *)points, False,
                                  options, NULL, stderr),
                     0);
    for (facetT *facet = qh->facet_list; facet && facet->next; facet = facet->next) {
        if (facet->upperdelaunay)
            continue;
        hypso_point3 c[3];
        for (int k = 0; k < 3; k++)
            c[k] = vertex_xyz(
                &vertices[qh_pointid(qh, ((vertexT *)SETelem_(facet->vertices, k))->point)]);
        int second = twice_area(xy_of(c[0]), xy_of(c[1]), xy_of(c[2])) > 0 ? 1 : 2;
        hypso_triangle triangle = {{c[0], c[second], c[3 - second]}};
        assert_ok(ARRAY_PUSH(&triangles->list, triangle, &failure));
    }
    int pieces, bytes;
    qh_freeqhull(qh, False);
    qh_memfreeshort(qh, &pieces, &bytes);
    free(points);
}

static void equals_qhull(void **state)
{
    (void)state;
    struct triangulation mesh = {0};
    for (size_t count = 5; count < 10000; count *= 4) {
        struct triangle_list ours = {0}, theirs = {0};
        make_point_set(&mesh, SET_RANDOM, count, count);
        list_qhull(&mesh, &theirs);
        assert_ok(triangulate(&mesh, &failure));
        list_faces(&mesh, &ours);
        assert_same_triangles(&ours, &theirs);
    }
    triangulation_free(&mesh);
}

static void repeats_and_lines_make_no_faces(void **state)
{
    (void)state;
    struct triangulation mesh = {0};
    for (int method = 0; method < 2; method++) {
        make_point_set(&mesh, SET_GRID, 400, 1);
        for (size_t i = 100; i < 400; i++)
            mesh.vertices.items[i] = mesh.vertices.items[i % 100];
        assert_ok((method ? triangulate_bjorke : triangulate)(&mesh, &failure));
        assert_delaunay(&mesh, 100);
        for (size_t i = 0; i < 400; i++)
            mesh.vertices.items[i].y = 3 * mesh.vertices.items[i].x;
        assert_ok((method ? triangulate_bjorke : triangulate)(&mesh, &failure));
        assert_int_equal(mesh.faces.count, 0);
    }
    triangulation_free(&mesh);
}

static double plain_error(const struct triangulation *mesh, const struct vertex *points,
                          size_t count)
{
    double most = 0;
    for (size_t i = 0; i < count; i++) {
        const struct face *face =
            &mesh->faces.items[triangulation_locate(mesh, vertex_xy(&points[i]), 0)];
        assert_false(face_is_outer(face));
        hypso_triangle triangle = face_triangle(mesh, face);
        most = fmax(most, fabs(triangle_height(&triangle, vertex_xy(&points[i])) - points[i].z));
    }
    return most;
}

static void greedy_points_hold_each_tolerance(void **state)
{
    (void)state;
    struct triangulation source = {0};
    struct greedy greedy = {0};
    for (enum point_set set = 0; set < POINT_SETS; set++) {
        make_point_set(&source, set, 600, 3);
        assert_ok(greedy_seed_points(&greedy, source.vertices.items, 600, &failure));
        assert_ok(greedy_start_points(&greedy, source.vertices.items, 600, &failure));
        for (int tolerance = 8; tolerance >= 0; tolerance -= 4) {
            assert_ok(greedy_refine(&greedy, tolerance, &failure));
            assert_delaunay(&greedy.mesh, greedy.mesh.vertices.count);
            double error = plain_error(&greedy.mesh, source.vertices.items, 600);
            assert_true(error <= tolerance + 1e-9);
            assert_near(greedy_error(&greedy), error, 1e-9);
            assert_true(set != SET_RANDOM || !tolerance || greedy.mesh.vertices.count < 450);
        }
    }
    greedy_free(&greedy);
    triangulation_free(&source);
}

static void greedy_posts_hold_each_tolerance(void **state)
{
    (void)state;
    enum { COLUMNS = 61, ROWS = 40, POSTS = COLUMNS * ROWS };
    const struct grid grid = {.anchor = {19.1, 49.3}, .step_x = 1 / 1200.0, .step_y = 1 / 2400.0};
    hypso_raster raster = make_terrain(
        (struct terrain){square_lattice(COLUMNS, ROWS, 30), 5, .relief = 200, .roughness = 2});
    const struct greedy_posts posts = {&grid, {-7, 3, COLUMNS - 7, ROWS + 3}, raster.samples};
    struct vertex *source = calloc(POSTS, sizeof *source);
    assert_non_null(source);
    for (int row = 0, i = 0; row < ROWS; row++) {
        for (int column = 0; column < COLUMNS; column++, i++) {
            hypso_point at = grid_point(&grid, column - 7, row + 3);
            source[i] = (struct vertex){at.x, at.y, posts.heights[i], 0};
        }
    }
    struct greedy greedy = {0};
    assert_ok(greedy_seed_posts(&greedy, &posts, &failure));
    assert_ok(greedy_start_posts(&greedy, &posts, &failure));
    for (int tolerance = 20; tolerance >= 0; tolerance -= 10) {
        assert_ok(greedy_refine(&greedy, tolerance, &failure));
        assert_delaunay(&greedy.mesh, greedy.mesh.vertices.count);
        assert_true(greedy_error(&greedy) <= tolerance + 1e-9);
        assert_near(greedy_error(&greedy), plain_error(&greedy.mesh, source, POSTS), 1e-7);
    }
    greedy_free(&greedy);
    free(source);
    hypso_raster_free(&raster);
}

static void the_vector_scan_equals_the_portable_one(void **state)
{
    (void)state;
    hypso_raster raster =
        make_terrain((struct terrain){square_lattice(37, 29, 30), 6, 9, 1, 0.1, true});
    const struct post_array array = {raster.samples, 37, 29};
    uint64_t seed = 6;
    for (int i = 0; i < 3000; i++) {
        hypso_triangle triangle;
        for (int k = 0; k < 3; k++)
            triangle.corners[k] = (hypso_point3){(double)random_below(&seed, 60) - 10,
                                                 (double)random_below(&seed, 50) - 10,
                                                 (double)random_below(&seed, 1 + i % 9)};
        struct farthest_post portable = farthest_post(CPU_PORTABLE, &array, &triangle);
        struct farthest_post vector = farthest_post(cpu_level(), &array, &triangle);
        assert_near(vector.error, portable.error, 0);
        assert_int_equal(vector.post, portable.post);
    }
    hypso_raster_free(&raster);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(both_methods_agree_on_hard_input),
        cmocka_unit_test(equals_qhull),
        cmocka_unit_test(repeats_and_lines_make_no_faces),
        cmocka_unit_test(greedy_points_hold_each_tolerance),
        cmocka_unit_test(greedy_posts_hold_each_tolerance),
        cmocka_unit_test(the_vector_scan_equals_the_portable_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
