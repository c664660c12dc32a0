#include "tests/query/build/rqt/oracle.h"

#include "query/build/rqt/build.h"
#include "query/surface/kind.h"

static hypso_status keep(void *context, const hypso_triangle *triangles, size_t count,
                         hypso_error *error)
{
    struct lattice_mesh *mesh = context;
    for (size_t i = 0; i < count; i++)
        TRY(ARRAY_PUSH(&mesh->triangles, triangles[i], error));
    return HYPSO_OK;
}

struct lattice_mesh mesh_of_layer(hypso_layer *layer, const hypso_box *box)
{
    struct lattice_mesh mesh = {0};
    hypso_lattice lattice;
    assert_ok(hypso_layer_lattice(layer, &lattice, &failure));
    assert_ok(kind_of(layer)->triangles(layer, box ? *box : layer->extent, keep, &mesh, &failure));
    for (size_t i = 0; i < 3 * mesh.triangles.count; i++) {
        hypso_point3 *corner = &mesh.triangles.items[i / 3].corners[i % 3];
        corner->y = lattice.origin.y - corner->y;
    }
    return mesh;
}

/* Positive if the point is to the left of the edge, seen from above. */
static double left_of(hypso_point3 from, hypso_point3 to, hypso_point point)
{
    return (to.y - from.y) * (point.x - from.x) - (to.x - from.x) * (point.y - from.y);
}

static double triangle_height(const hypso_triangle *triangle, hypso_point point)
{
    const hypso_point3 *corners = triangle->corners;
    double sum = 0;
    double area = 0;
    for (size_t i = 0; i < 3; i++) {
        double weight = left_of(corners[(i + 1) % 3], corners[(i + 2) % 3], point);
        if (weight < 0)
            return NAN;
        sum += weight * corners[i].z;
        area += weight;
    }
    return sum / area;
}

double mesh_height(const struct lattice_mesh *mesh, hypso_point position)
{
    double height = NAN;
    for (size_t i = 0; i < mesh->triangles.count && isnan(height); i++)
        height = triangle_height(&mesh->triangles.items[i], position);
    return height;
}

bool cell_is_valid(const hypso_raster *grid, int64_t column, int64_t row)
{
    double sum = 0;
    for (int corner = 0; corner < 4; corner++)
        sum += hypso_raster_value(grid, column + corner % 2, row + corner / 2);
    return !isnan(sum);
}

/* A point in each of the four parts into which a cell's diagonals cut it. */
static const hypso_point PROBES[] = {{0.5, 0.25}, {0.25, 0.5}, {0.75, 0.5}, {0.5, 0.75}};

/* Counts the probes that a triangle covers, and returns its greatest error. */
static double paint(const hypso_triangle *triangle, const hypso_raster *grid, uint8_t *covered)
{
    const hypso_point3 *c = triangle->corners;
    assert_true(left_of(c[0], c[1], (hypso_point){c[2].x, c[2].y}) > 0);
    for (size_t i = 0; i < 3; i++)
        assert_true(c[i].z == hypso_raster_value(grid, (int64_t)c[i].x, (int64_t)c[i].y));
    const int64_t west = (int64_t)fmin(c[0].x, fmin(c[1].x, c[2].x));
    const int64_t east = (int64_t)fmax(c[0].x, fmax(c[1].x, c[2].x));
    const int64_t north = (int64_t)fmin(c[0].y, fmin(c[1].y, c[2].y));
    const int64_t south = (int64_t)fmax(c[0].y, fmax(c[1].y, c[2].y));
    double greatest = 0;
    for (int64_t row = north; row <= south; row++)
        for (int64_t column = west; column <= east; column++) {
            const hypso_point post = {(double)column, (double)row};
            double height = triangle_height(triangle, post);
            greatest = fmax(greatest, fabs(height - hypso_raster_value(grid, column, row)));
            for (int64_t i = 0; i < 4; i++) {
                const hypso_point probe = {post.x + PROBES[i].x, post.y + PROBES[i].y};
                covered[(row * grid->lattice.columns + column) * 4 + i] +=
                    !isnan(triangle_height(triangle, probe));
            }
        }
    return greatest;
}

static uint64_t edge_key(hypso_point3 from, hypso_point3 to)
{
    return (uint64_t)from.x << 48 | (uint64_t)from.y << 32 | (uint64_t)to.x << 16 | (uint64_t)to.y;
}

static int compare_keys(const void *a, const void *b)
{
    return COMPARE(*(const uint64_t *)a, *(const uint64_t *)b);
}

/* Whether every cell to the right of an edge along a row or a column is void. */
static bool borders_void(const hypso_raster *grid, hypso_point3 from, hypso_point3 to)
{
    if (from.x != to.x && from.y != to.y)
        return false;
    double length = fabs(to.x - from.x) + fabs(to.y - from.y);
    const hypso_point step = {(to.x - from.x) / length, (to.y - from.y) / length};
    for (int i = 0; i < (int)length; i++)
        if (cell_is_valid(grid, (int64_t)floor(from.x + (i + 0.5) * step.x - step.y / 2),
                          (int64_t)floor(from.y + (i + 0.5) * step.y + step.x / 2)))
            return false;
    return true;
}

static void assert_watertight(const struct lattice_mesh *mesh, const hypso_raster *grid)
{
    ARRAY(uint64_t) edges = {0};
    const hypso_triangle *triangles = mesh->triangles.items;
    for (size_t i = 0; i < 3 * mesh->triangles.count; i++) {
        const hypso_point3 *corners = triangles[i / 3].corners;
        assert_ok(ARRAY_PUSH(&edges, edge_key(corners[i % 3], corners[(i + 1) % 3]), &failure));
    }
    ARRAY_SORT(&edges, compare_keys);
    for (size_t i = 0; i < edges.count; i++) {
        const hypso_point3 from = triangles[i / 3].corners[i % 3];
        const hypso_point3 to = triangles[i / 3].corners[(i + 1) % 3];
        uint64_t twin = edge_key(to, from);
        if (!bsearch(&twin, edges.items, edges.count, sizeof twin, compare_keys) &&
            !borders_void(grid, from, to))
            fail_msg("a crack from %g,%g to %g,%g", from.x, from.y, to.x, to.y);
    }
    ARRAY_FREE(&edges);
}

double judge_mesh(const struct lattice_mesh *mesh, const hypso_raster *grid)
{
    const int64_t columns = grid->lattice.columns;
    const int64_t posts = columns * grid->lattice.rows;
    uint8_t *covered = calloc((size_t)posts, 4);
    assert_non_null(covered);
    double greatest = 0;
    for (size_t i = 0; i < mesh->triangles.count; i++)
        greatest = fmax(greatest, paint(&mesh->triangles.items[i], grid, covered));
    for (int64_t post = 0; post < posts; post++) {
        bool valid = cell_is_valid(grid, post % columns, post / columns);
        for (int64_t i = 0; i < 4; i++)
            assert_int_equal(covered[4 * post + i], valid);
    }
    free(covered);
    assert_watertight(mesh, grid);
    return greatest;
}

hypso_layer *build_rqt(struct fixture *fixture, hypso_rqt_options options, unsigned block_bits)
{
    options.block = block_bits ? 1U << block_bits : 0;
    assert_ok(hypso_rqt_build(fixture->store, &options, &failure));
    return fixture_layer(fixture, options.into);
}

hypso_rqt_options rqt_options(const char *layer, double tolerance)
{
    hypso_rqt_options options = HYPSO_RQT_DEFAULTS;
    options.into = layer;
    options.tolerance = tolerance;
    return options;
}
