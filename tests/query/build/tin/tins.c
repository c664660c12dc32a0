#include "tests/query/build/tin/tins.h"

#include "query/surface/kind.h"

#include <hypso/points.h>

uint64_t trials_or(uint64_t usual)
{
    const char *asked = getenv("HYPSO_TIN_TRIALS");
    return asked ? strtoull(asked, NULL, 10) : usual;
}

void load_points(struct fixture *fixture, const char *name, const struct triangulation *mesh)
{
    hypso_points_options options = HYPSO_POINTS_DEFAULTS;
    options.layer = name;
    options.threshold = 8;
    hypso_points_load *load;
    assert_ok(hypso_points_open(fixture->store, &options, &load, &failure));
    for (size_t i = 0; i < mesh->vertices.count; i++) {
        hypso_point3 point = vertex_xyz(&mesh->vertices.items[i]);
        assert_ok(hypso_points_add(load, &point, 1, &failure));
    }
    assert_ok(hypso_points_close(load, HYPSO_OK, NULL, &failure));
}

hypso_status collect(void *context, const hypso_triangle *triangles, size_t count,
                     hypso_error *error)
{
    struct triangle_list *all = context;
    for (size_t i = 0; i < count; i++)
        TRY(ARRAY_PUSH(&all->list, triangles[i], error));
    return HYPSO_OK;
}

struct triangle_list triangles_in(hypso_layer *layer, hypso_box box)
{
    struct triangle_list found = {0};
    assert_ok(kind_of(layer)->triangles(layer, box, collect, &found, &failure));
    return found;
}

double height_at(hypso_layer *layer, void *sampler, hypso_point point)
{
    double height;
    assert_ok(kind_of(layer)->sample(sampler, point, &height, &failure));
    return height;
}

static bool cell_is_valid(const hypso_raster *raster, int64_t column, int64_t row)
{
    return !isnan(hypso_raster_value(raster, column, row) +
                  hypso_raster_value(raster, column + 1, row) +
                  hypso_raster_value(raster, column, row + 1) +
                  hypso_raster_value(raster, column + 1, row + 1));
}

void assert_follows_grid(hypso_layer *layer, const hypso_raster *raster, double tolerance)
{
    const hypso_lattice lattice = raster->lattice;
    void *sampler;
    assert_ok(kind_of(layer)->sampler_open(layer, &sampler, &failure));
    for (int64_t row = -1; row < lattice.rows; row++) {
        for (int64_t column = -1; column < lattice.columns; column++) {
            hypso_point post = {lattice.origin.x + (double)column * lattice.step_x,
                                lattice.origin.y + (double)row * lattice.step_y};
            hypso_point inside = {post.x + 0.3 * lattice.step_x, post.y + 0.6 * lattice.step_y};
            bool is_valid = cell_is_valid(raster, column, row);
            assert_int_equal(!isnan(height_at(layer, sampler, inside)), is_valid);
            is_valid = is_valid || cell_is_valid(raster, column - 1, row) ||
                       cell_is_valid(raster, column, row - 1) ||
                       cell_is_valid(raster, column - 1, row - 1);
            assert_near(height_at(layer, sampler, post),
                        is_valid ? hypso_raster_value(raster, column, row) : NAN, tolerance + 1e-7);
        }
    }
    kind_of(layer)->sampler_close(sampler);
}

/* The point's share of the way along the segment, or NaN if it is not on it. */
static double share_along(struct test_segment segment, hypso_point3 point, double slack)
{
    const double x = segment.to.x - segment.from.x, y = segment.to.y - segment.from.y;
    const double px = point.x - segment.from.x, py = point.y - segment.from.y;
    const double share = fmin(fmax((px * x + py * y) / (x * x + y * y), 0), 1);
    const double off_x = px - share * x, off_y = py - share * y;
    return off_x * off_x + off_y * off_y <= slack * slack ? share : NAN;
}

static int by_first_number(const void *a, const void *b)
{
    return COMPARE(*(const double *)a, *(const double *)b);
}

double share_on_edges(const struct triangle_list *triangles, struct test_segment segment,
                      double slack)
{
    ARRAY(hypso_point) spans = {0};
    for (size_t i = 0; i < triangles->list.count; i++)
        for (int k = 0; k < 3; k++) {
            const hypso_point3 *corners = triangles->list.items[i].corners;
            const double a = share_along(segment, corners[k], slack);
            const double b = isnan(a) ? NAN : share_along(segment, corners[(k + 1) % 3], slack);
            if (!isnan(b))
                assert_ok(ARRAY_PUSH(&spans, ((hypso_point){fmin(a, b), fmax(a, b)}), &failure));
        }
    ARRAY_SORT(&spans, by_first_number);
    double covered = 0, end = 0;
    for (size_t i = 0; i < spans.count; i++) {
        covered += fmax(spans.items[i].y - fmax(spans.items[i].x, end), 0);
        end = fmax(end, spans.items[i].y);
    }
    ARRAY_FREE(&spans);
    return covered;
}

struct half_edge {
    hypso_point3 from, to, apex;
};

static int by_ends(const void *first, const void *second)
{
    const struct half_edge *a = first, *b = second;
    const int order[] = {COMPARE(a->from.x, b->from.x), COMPARE(a->from.y, b->from.y),
                         COMPARE(a->to.x, b->to.x), COMPARE(a->to.y, b->to.y)};
    return order[0] ? order[0] : order[1] ? order[1] : order[2] ? order[2] : order[3];
}

/* The sine of the sum of the two angles opposite an edge, which is Delaunay unless that is below 0.
 */
static long double opposite_angles(struct half_edge edge, hypso_point3 other)
{
    long double sines[2], cosines[2];
    for (int i = 0; i < 2; i++) {
        const hypso_point3 apex = i ? other : edge.apex;
        const long double ax = (long double)edge.from.x - apex.x,
                          ay = (long double)edge.from.y - apex.y;
        const long double bx = (long double)edge.to.x - apex.x,
                          by = (long double)edge.to.y - apex.y;
        const long double lengths = sqrtl((ax * ax + ay * ay) * (bx * bx + by * by));
        sines[i] = fabsl(ax * by - ay * bx) / lengths;
        cosines[i] = (ax * bx + ay * by) / lengths;
    }
    return sines[0] * cosines[1] + cosines[0] * sines[1];
}

double assert_constrained_delaunay(const struct triangle_list *triangles,
                                   const struct test_segment *segments, size_t count, double slack)
{
    ARRAY(struct half_edge) edges = {0};
    double area = 0;
    for (size_t i = 0; i < triangles->list.count; i++) {
        const hypso_point3 *p = triangles->list.items[i].corners;
        assert_int_equal(orientation(xy_of(p[0]), xy_of(p[1]), xy_of(p[2])), 1);
        area += twice_area(xy_of(p[0]), xy_of(p[1]), xy_of(p[2])) / 2;
        for (int k = 0; k < 3; k++)
            assert_ok(ARRAY_PUSH(&edges, ((struct half_edge){p[k], p[(k + 1) % 3], p[(k + 2) % 3]}),
                                 &failure));
    }
    ARRAY_SORT(&edges, by_ends);
    for (size_t i = 0; i < edges.count; i++) {
        const struct half_edge edge = edges.items[i], back = {edge.to, edge.from, edge.apex};
        assert_true(i == 0 || by_ends(&edges.items[i - 1], &edge) != 0);
        const struct half_edge *twin =
            bsearch(&back, edges.items, edges.count, sizeof back, by_ends);
        if (!twin)
            continue;
        assert_true(twin->to.z == edge.from.z);
        bool is_right = opposite_angles(edge, twin->apex) > -1e-15;
        for (size_t k = 0; k < count && !is_right; k++)
            is_right = !isnan(share_along(segments[k], edge.from, slack) +
                              share_along(segments[k], edge.to, slack));
        assert_true(is_right);
    }
    ARRAY_FREE(&edges);
    return area;
}
