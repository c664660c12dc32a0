/* Greedy insertion from a grid: a face finds its worst post by scanning its rows. */
#include "engine/geometry/circle.h"
#include "engine/tin/greedy_source.h"
#include "engine/tin/post_scan.h"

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

/* The tag that face_spans_void() reads. */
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

/* For a face with a corner between posts. The exact tests decide which of the posts near each row's
 * span are its own. */
static struct greedy_candidate worst_post_exactly(const struct greedy *greedy, uint32_t index)
{
    const struct greedy_posts *posts = &greedy->posts;
    const hypso_triangle triangle = face_triangle(&greedy->mesh, &greedy->mesh.faces.items[index]);
    const struct rect rect =
        rect_meet(posts->rect, grid_posts_in(posts->grid, triangle_bounds(&triangle), 0));
    struct greedy_candidate worst = no_candidate(index);
    for (int64_t row = rect.north; row < rect.south; row++) {
        const double y = grid_point(posts->grid, 0, (double)row).y;
        hypso_box span = {INFINITY, y, -INFINITY, y};
        for (unsigned k = 0; k < 3; k++) {
            const hypso_point3 a = triangle.corners[k], b = triangle.corners[side_after(k)];
            if (a.y == y || (a.y < y) != (b.y < y))
                span = box_including(
                    span,
                    (hypso_point){a.y == y ? a.x : a.x + (b.x - a.x) * (y - a.y) / (b.y - a.y), y});
        }
        const struct rect near = span.west <= span.east
                                     ? rect_meet(rect, grid_posts_in(posts->grid, span, 0))
                                     : (struct rect){0};
        for (int64_t column = near.west; column < near.east; column++) {
            const hypso_point point = grid_point(posts->grid, (double)column, (double)row);
            const double *post = greedy_post(posts, column, row);
            const double error = fabs(*post - triangle_height(&triangle, point));
            if (error > worst.error && triangle_holds(&triangle, point))
                worst = (struct greedy_candidate){error, (uint32_t)(post - posts->heights), index};
        }
    }
    return worst;
}

static struct greedy_candidate worst_post(const struct greedy *greedy, uint32_t index)
{
    const struct face *face = &greedy->mesh.faces.items[index];
    const struct vertex *vertices = greedy->mesh.vertices.items;
    if (face_is_outer(face) || face_spans_void(&greedy->mesh, face))
        return no_candidate(index);
    if ((vertices[face->corners[0]].tag | vertices[face->corners[1]].tag |
         vertices[face->corners[2]].tag) &
        TAG_OFF_LATTICE)
        return worst_post_exactly(greedy, index);
    const struct greedy_posts *posts = &greedy->posts;
    const hypso_triangle triangle = {{post_of(posts, &vertices[face->corners[0]]),
                                      post_of(posts, &vertices[face->corners[1]]),
                                      post_of(posts, &vertices[face->corners[2]])}};
    const struct post_array array = {posts->heights, columns_of(posts), rows_of(posts)};
    struct farthest_post farthest = farthest_post(greedy->cpu, &array, &triangle);
    return (struct greedy_candidate){farthest.error, farthest.post, index};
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

static bool was_refined(const struct greedy *greedy, const struct face *face)
{
    return greedy->refined && !face_is_outer(face) &&
           circle_is_within(greedy->mesh.vertices.items, face, *greedy->refined);
}

hypso_status greedy_start_posts(struct greedy *greedy, const struct greedy_posts *posts,
                                hypso_error *error)
{
    static const struct greedy_source source = {take_post, measure_posts};
    greedy->posts = *posts;
    greedy->cpu = cpu_level();
    TRY(greedy_start(greedy, &source, error));
    for (size_t i = 0; i < greedy->mesh.vertices.count; i++) {
        hypso_point3 post = post_of(posts, &greedy->mesh.vertices.items[i]);
        int64_t column = (int64_t)post.x, row = (int64_t)post.y;
        if (column >= 0 && column < columns_of(posts) && row >= 0 && row < rows_of(posts) &&
            !(greedy->mesh.vertices.items[i].tag & TAG_OFF_LATTICE))
            posts->heights[row * columns_of(posts) + column] = NAN;
    }
    for (uint32_t face = 0; face < greedy->mesh.faces.count; face++)
        if (!was_refined(greedy, &greedy->mesh.faces.items[face]))
            greedy->worst.items[face] = worst_post(greedy, face);
    return HYPSO_OK;
}
