/* Greedy insertion from a grid: a face finds its worst post by scanning its rows. */
#include "engine/tin/greedy_source.h"

/* In cells. A post on an edge counts for both faces, despite rounding. */
#define EDGE_SLACK 1e-6

static int64_t columns_of(const struct greedy_posts *posts)
{
    return posts->rect.east - posts->rect.west;
}

static int64_t rows_of(const struct greedy_posts *posts)
{
    return posts->rect.south - posts->rect.north;
}

/* Columns and rows count from the rectangle's corner in this file. */
static struct vertex post_vertex(const struct greedy_posts *posts, int64_t column, int64_t row)
{
    hypso_point point = grid_point(posts->grid, (double)(posts->rect.west + column),
                                   (double)(posts->rect.north + row));
    return (struct vertex){point.x, point.y, posts->heights[row * columns_of(posts) + column], 0};
}

static double nearest_whole(double value)
{
    return (double)(int64_t)(value + copysign(0.5, value));
}

/* A vertex's column, row and height. */
static hypso_point3 post_of(const struct greedy_posts *posts, const struct vertex *vertex)
{
    const struct grid *grid = posts->grid;
    double column = nearest_whole((vertex->x - grid->anchor.x) / grid->step_x);
    double row = nearest_whole((grid->anchor.y - vertex->y) / grid->step_y);
    return (hypso_point3){column - (double)posts->rect.west, row - (double)posts->rect.north,
                          vertex->z};
}

static bool is_void(const struct greedy_posts *posts, int64_t column, int64_t row)
{
    return column >= 0 && column < columns_of(posts) && row >= 0 && row < rows_of(posts) &&
           isnan(posts->heights[row * columns_of(posts) + column]);
}

/* The tag that spans_void() reads. */
static unsigned void_cells(const struct greedy_posts *posts, int64_t column, int64_t row)
{
    unsigned cells = 0;
    for (unsigned cell = 0; cell < 4; cell++) {
        int64_t other_column = column + (cell == 0 || cell == 3 ? 1 : -1);
        int64_t other_row = row + (cell < 2 ? -1 : 1);
        if (is_void(posts, other_column, row) || is_void(posts, column, other_row) ||
            is_void(posts, other_column, other_row))
            cells |= 1U << cell;
    }
    return cells;
}

static bool row_has_void(const struct greedy_posts *posts, int64_t row)
{
    if (row >= rows_of(posts))
        return false;
    const double *heights = posts->heights + row * columns_of(posts);
    bool found = false;
    for (int64_t column = 0; column < columns_of(posts); column++)
        found |= isnan(heights[column]);
    return found;
}

static hypso_status seed_row(struct greedy *greedy, const struct greedy_posts *posts, int64_t row,
                             hypso_error *error)
{
    bool is_outer_row = row == 0 || row == rows_of(posts) - 1;
    for (int64_t column = 0; column < columns_of(posts); column++) {
        if (is_void(posts, column, row))
            continue;
        struct vertex vertex = post_vertex(posts, column, row);
        vertex.tag = void_cells(posts, column, row);
        if (vertex.tag || (is_outer_row && (column == 0 || column == columns_of(posts) - 1)))
            TRY(ARRAY_PUSH(&greedy->mesh.vertices, vertex, error));
    }
    return HYPSO_OK;
}

hypso_status greedy_seed_posts(struct greedy *greedy, const struct greedy_posts *posts,
                               hypso_error *error)
{
    greedy->mesh.vertices.count = 0;
    unsigned void_rows = row_has_void(posts, 0); /* a bit for each of the three around `row` */
    for (int64_t row = 0; row < rows_of(posts); row++) {
        void_rows = (void_rows << 1 | row_has_void(posts, row + 1)) & 7;
        if (void_rows || row == 0 || row == rows_of(posts) - 1)
            TRY(seed_row(greedy, posts, row, error));
    }
    return HYPSO_OK;
}

/* One face on its way down the rows. */
struct scan {
    const struct greedy_posts *posts;
    hypso_point3 top;
    double per_column, per_row; /* the plane's slopes */
    struct candidate worst;
};

static void scan_row(struct scan *scan, int64_t row, double west, double east)
{
    int64_t columns = columns_of(scan->posts);
    /* The offsets keep what is truncated positive. */
    int64_t first = columns - (int64_t)((double)columns - MIN(west, (double)columns) + EDGE_SLACK);
    int64_t end = (int64_t)(MAX(east, -1.0) + 1 + EDGE_SLACK);
    first = MAX(first, 0);
    end = MIN(end, columns);
    const double *heights = scan->posts->heights + row * columns;
    double base = scan->top.z + scan->per_row * ((double)row - scan->top.y);
    double across = (double)first - scan->top.x, most = scan->worst.error;
    uint32_t point = scan->worst.point;
    for (int64_t column = first; column < end; column++) {
        double error = fabs(heights[column] - (base + scan->per_column * across));
        point = error > most ? (uint32_t)(row * columns + column) : point;
        most = error > most ? error : most;
        across += 1;
    }
    scan->worst.error = most;
    scan->worst.point = point;
}

/* The rows [first, last] between the long edge, from the top to `bottom`, and a short one. */
static void scan_rows(struct scan *scan, hypso_point3 bottom, hypso_point3 from, hypso_point3 to,
                      double first, double last)
{
    if (from.y == to.y)
        return;
    double long_slope = (bottom.x - scan->top.x) / (bottom.y - scan->top.y);
    double short_slope = (to.x - from.x) / (to.y - from.y);
    int64_t end = MIN((int64_t)last + 1, rows_of(scan->posts));
    for (int64_t row = MAX((int64_t)first, 0); row < end; row++) {
        double on_long = scan->top.x + long_slope * ((double)row - scan->top.y);
        double on_short = from.x + short_slope * ((double)row - from.y);
        scan_row(scan, row, MIN(on_long, on_short), MAX(on_long, on_short));
    }
}

static void order_by_row(hypso_point3 *a, hypso_point3 *b)
{
    if (a->y > b->y) {
        hypso_point3 other = *a;
        *a = *b;
        *b = other;
    }
}

static struct candidate worst_post(const struct greedy *greedy, uint32_t index)
{
    const struct face *face = &greedy->mesh.faces.items[index];
    const struct vertex *vertices = greedy->mesh.vertices.items;
    if (face_is_outer(face) || spans_void(&vertices[face->corners[0]], &vertices[face->corners[1]]))
        return no_candidate(index);
    hypso_point3 a = post_of(&greedy->posts, &vertices[face->corners[0]]);
    hypso_point3 b = post_of(&greedy->posts, &vertices[face->corners[1]]);
    hypso_point3 c = post_of(&greedy->posts, &vertices[face->corners[2]]);
    order_by_row(&a, &b);
    order_by_row(&b, &c);
    order_by_row(&a, &b);
    double area = twice_area(xy_of(a), xy_of(b), xy_of(c));
    if (fabs(area) <= 1) /* by Pick's theorem, its corners are its only posts */
        return no_candidate(index);
    struct scan scan = {
        &greedy->posts, a, ((b.z - a.z) * (c.y - a.y) - (c.z - a.z) * (b.y - a.y)) / area,
        ((c.z - a.z) * (b.x - a.x) - (b.z - a.z) * (c.x - a.x)) / area, no_candidate(index)};
    scan_rows(&scan, c, a, b, a.y, b.y == c.y ? b.y : b.y - 1);
    scan_rows(&scan, c, b, c, b.y, c.y);
    return scan.worst;
}

static hypso_status measure_posts(struct greedy *greedy, const uint32_t *faces, size_t count,
                                  hypso_error *error)
{
    (void)error;
    for (size_t i = 0; i < count; i++)
        greedy->worst.items[faces[i]] = worst_post(greedy, faces[i]);
    return HYPSO_OK;
}

static struct vertex take_post(struct greedy *greedy, uint32_t point)
{
    uint32_t columns = (uint32_t)columns_of(&greedy->posts);
    struct vertex vertex = post_vertex(&greedy->posts, point % columns, point / columns);
    greedy->posts.heights[point] = NAN;
    return vertex;
}

hypso_status greedy_start_posts(struct greedy *greedy, const struct greedy_posts *posts,
                                hypso_error *error)
{
    static const struct greedy_source source = {take_post, measure_posts};
    greedy->posts = *posts;
    TRY(greedy_start(greedy, &source, error));
    for (size_t i = 0; i < greedy->mesh.vertices.count; i++) {
        hypso_point3 post = post_of(posts, &greedy->mesh.vertices.items[i]);
        int64_t column = (int64_t)post.x, row = (int64_t)post.y;
        if (column >= 0 && column < columns_of(posts) && row >= 0 && row < rows_of(posts))
            posts->heights[row * columns_of(posts) + column] = NAN;
    }
    for (uint32_t face = 0; face < greedy->mesh.faces.count; face++)
        greedy->worst.items[face] = worst_post(greedy, face);
    return HYPSO_OK;
}
