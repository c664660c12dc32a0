/* A hole is always filled whole, from its own rim, so every tile that shows a part of it agrees. */
#include "query/build/grid/membrane.h"
#include "query/holes/void_map.h"

#include <hypso/holes.h>

/* The membrane over a wider hole has a post for every second, third, ... of the lattice's. */
enum { MAX_MEMBRANE_SIDE = 256 };

/* Past these, what was learnt is dropped between two points. */
enum { MAX_SETS = 1 << 15, MAX_FILL_POSTS = 1 << 19 };

/* A longer run of points is first tried as a whole, and then in parts. */
enum { SHORT_RUN = 64, RUN_PARTS = 16 };

struct hypso_holes {
    struct void_map map;
    size_t fill_posts;
};

hypso_status hypso_holes_open(hypso_layer *layer, hypso_holes **holes, hypso_error *error)
{
    *holes = calloc(1, sizeof **holes);
    if (!*holes)
        return FAIL_MEMORY(error);
    const hypso_status status = void_map_open(&(*holes)->map, layer, error);
    if (status != HYPSO_OK) {
        hypso_holes_close(*holes);
        *holes = NULL;
    }
    return status;
}

void hypso_holes_close(hypso_holes *holes)
{
    if (holes)
        void_map_close(&holes->map);
    free(holes);
}

/* The posts of a hole's membrane, with a border that is not of the hole. */
struct hole_window {
    int64_t west, north, step;
    size_t columns, rows;
};

static struct hole_window window_of(struct rect hole)
{
    const int64_t columns = hole.east - hole.west, rows = hole.south - hole.north;
    const int64_t step = (MAX(columns, rows) - 1) / MAX_MEMBRANE_SIDE + 1;
    return (struct hole_window){hole.west - 1, hole.north - 1, step, (size_t)(columns / step + 2),
                                (size_t)(rows / step + 2)};
}

static hypso_status read_window(struct void_map *map, size_t set, struct hole_window window,
                                struct membrane *membrane, hypso_error *error)
{
    const size_t count = window.columns * window.rows;
    const struct rect bounds = map->sets.items[set - 1].bounds;
    membrane->stride = window.columns;
    TRY(ARRAY_RESERVE(&membrane->values, count, error));
    TRY(ARRAY_RESERVE(&membrane->numbers, count, error));
    for (uint32_t at = 0; at < count; at++) {
        const int64_t column = window.west + (int64_t)(at % window.columns) * window.step;
        const int64_t row = window.north + (int64_t)(at / window.columns) * window.step;
        size_t found = 0;
        TRY(void_map_height(map, MIN(column, bounds.east), MIN(row, bounds.south),
                            &membrane->values.items[at], error));
        if (isnan(membrane->values.items[at]) && rect_holds(bounds, column, row))
            TRY(void_map_find(map, column, row, &found, error));
        if (found == set)
            TRY(ARRAY_PUSH(&membrane->hole, at, error));
        membrane->numbers.items[at] = found == set ? (uint32_t)membrane->hole.count : 0;
    }
    membrane->values.count = count;
    return HYPSO_OK;
}

/* Posts that are far apart may miss a thin rim, and land in the voids beyond it. Those take the
 * mean of the ground that was met. */
static void mend_rim(const hypso_layer *layer, struct membrane *membrane)
{
    double *values = membrane->values.items;
    const uint32_t *numbers = membrane->numbers.items;
    double sum = 0;
    size_t valid = 0;
    for (size_t i = 0; i < membrane->hole.count; i++) {
        const size_t at = membrane->hole.items[i];
        const size_t round[] = {at - 1, at + 1, at - membrane->stride, at + membrane->stride};
        for (size_t k = 0; k < COUNT_OF(round); k++) {
            valid += !isnan(values[round[k]]);
            sum += isnan(values[round[k]]) ? 0 : values[round[k]];
        }
    }
    const double mean = valid ? sum / (double)valid : layer->lowest;
    for (size_t at = 0; at < membrane->values.count; at++)
        values[at] = isnan(values[at]) && !numbers[at] ? mean : values[at];
}

static hypso_status stretch_membrane(hypso_holes *holes, size_t set, struct membrane *membrane,
                                     hypso_error *error)
{
    struct void_map *map = &holes->map;
    const struct hole_window window = window_of(map->sets.items[set - 1].bounds);
    TRY(read_window(map, set, window, membrane, error));
    if (window.step > 1)
        mend_rim(map->surface.layer, membrane);
    const double *solved = NULL;
    if (membrane->hole.count > 0)
        TRY(membrane_solve(membrane, &solved, error));
    float *fill = malloc(window.columns * window.rows * sizeof *fill);
    if (!fill)
        return FAIL_MEMORY(error);
    for (size_t at = 0; at < membrane->values.count; at++) {
        const uint32_t number = membrane->numbers.items[at];
        fill[at] = (float)(solved && number ? solved[number - 1] : membrane->values.items[at]);
    }
    map->sets.items[set - 1].fill = fill;
    holes->fill_posts += membrane->values.count;
    return HYPSO_OK;
}

static hypso_status height_in_hole(hypso_holes *holes, size_t set, hypso_point position,
                                   double *height, hypso_error *error)
{
    if (!holes->map.sets.items[set - 1].fill) {
        struct membrane membrane = {0};
        const hypso_status status = stretch_membrane(holes, set, &membrane, error);
        membrane_free(&membrane);
        TRY(status);
    }
    const struct joined_voids *hole = &holes->map.sets.items[set - 1];
    const struct hole_window window = window_of(hole->bounds);
    const double x = (position.x - (double)window.west) / (double)window.step;
    const double y = (position.y - (double)window.north) / (double)window.step;
    const size_t column = MIN((size_t)x, window.columns - 2), row = MIN((size_t)y, window.rows - 2);
    const float *first = hole->fill + row * window.columns + column;
    const double corners[4] = {first[0], first[1], first[window.columns],
                               first[window.columns + 1]};
    *height = blend_corners(corners, x - (double)column, y - (double)row);
    return HYPSO_OK;
}

/* A point belongs to the nearest void among the four posts around it: a mesh lacks every cell that
 * has a void corner. Gives 0 if there is none, as in a gap that is finer than the lattice. */
static hypso_status find_set(struct void_map *map, hypso_point position, size_t *set,
                             hypso_error *error)
{
    const hypso_point nearest = {floor(position.x + 0.5), floor(position.y + 0.5)};
    const int east = COMPARE(position.x, nearest.x), south = COMPARE(position.y, nearest.y);
    *set = 0;
    for (int corner = 0; corner < 4 && *set == 0; corner++)
        TRY(void_map_find(map, (int64_t)nearest.x + (corner & 1 ? east : 0),
                          (int64_t)nearest.y + (corner & 2 ? south : 0), set, error));
    return HYPSO_OK;
}

static hypso_status height_in_gap(struct void_map *map, hypso_point position, double *height,
                                  hypso_error *error)
{
    const hypso_point first = {floor(position.x), floor(position.y)};
    double corners[4];
    for (int i = 0; i < 4; i++)
        TRY(void_map_height(map, (int64_t)first.x + i % 2, (int64_t)first.y + i / 2, &corners[i],
                            error));
    *height = blend_corners(corners, position.x - first.x, position.y - first.y);
    return HYPSO_OK;
}

struct hole_query {
    hypso_holes *holes;
    const hypso_point *points;
    const double *heights;
    double *filled; /* NULL to stop at the first point in a hole */
    bool found;
};

/* False for a point that has a height, or lies off the lattice. */
static bool locate_void(const struct hole_query *query, size_t index, hypso_point *position)
{
    const struct void_map *map = &query->holes->map;
    const struct rect all = map->grid.posts;
    if (!isnan(query->heights[index]) || rect_is_empty(all))
        return false;
    *position = grid_position(&map->grid, layer_near(map->surface.layer, query->points[index]));
    return position->x >= (double)all.west && position->x <= (double)(all.east - 1) &&
           position->y >= (double)all.north && position->y <= (double)(all.south - 1);
}

static hypso_status visit_point(struct hole_query *query, size_t index, hypso_error *error)
{
    hypso_holes *holes = query->holes;
    hypso_point position;
    if (!locate_void(query, index, &position))
        return HYPSO_OK;
    if (holes->map.sets.count > MAX_SETS || holes->fill_posts > MAX_FILL_POSTS) {
        void_map_clear(&holes->map);
        holes->fill_posts = 0;
    }
    size_t set;
    TRY(find_set(&holes->map, position, &set, error));
    if (set && !holes->map.sets.items[set - 1].is_hole)
        return HYPSO_OK;
    query->found = true;
    if (!query->filled)
        return HYPSO_OK;
    return set ? height_in_hole(holes, set, position, &query->filled[index], error)
               : height_in_gap(&holes->map, position, &query->filled[index], error);
}

/* The open sea is dismissed in a few questions to the quadtree, however far apart the points are.
 */
static hypso_status visit_run(struct hole_query *query, size_t first, size_t end,
                              hypso_error *error)
{
    if (query->found && !query->filled)
        return HYPSO_OK;
    hypso_box box = BOX_EMPTY;
    for (size_t i = first; i < end; i++) {
        hypso_point position;
        if (locate_void(query, i, &position))
            box = box_including(box, position);
    }
    bool is_open = box.west > box.east;
    if (!is_open)
        TRY(void_map_is_open(&query->holes->map,
                             (struct rect){(int64_t)floor(box.west), (int64_t)floor(box.south),
                                           (int64_t)ceil(box.east) + 1,
                                           (int64_t)ceil(box.north) + 1},
                             &is_open, error));
    if (is_open)
        return HYPSO_OK;
    if (end - first <= SHORT_RUN) {
        for (size_t i = first; i < end; i++)
            TRY(visit_point(query, i, error));
        return HYPSO_OK;
    }
    const size_t part = MAX((end - first - 1) / RUN_PARTS + 1, SHORT_RUN);
    for (size_t start = first; start < end; start += part)
        TRY(visit_run(query, start, MIN(start + part, end), error));
    return HYPSO_OK;
}

hypso_status hypso_holes_find(hypso_holes *holes, const hypso_point *points, const double *heights,
                              size_t count, bool *found, hypso_error *error)
{
    struct hole_query query = {holes, points, heights, NULL, false};
    const hypso_status status = visit_run(&query, 0, count, error);
    *found = query.found;
    return status;
}

hypso_status hypso_holes_fill(hypso_holes *holes, const hypso_point *points, double *heights,
                              size_t count, bool *found, hypso_error *error)
{
    struct hole_query query = {holes, points, heights, NULL, false};
    query.filled = heights;
    const hypso_status status = visit_run(&query, 0, count, error);
    if (found)
        *found = query.found;
    return status;
}
