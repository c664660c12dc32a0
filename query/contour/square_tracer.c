/* Corners count clockwise from the north-west, and side s runs from corner s to the next. With
 * higher ground on its right, a line comes in where a side falls through the level, and goes out
 * where one rises. */
#include "query/contour/square_tracer.h"

#include "engine/geometry/predicates.h"

enum { NORTH, EAST, SOUTH, WEST, SIDES };

static const int32_t CORNER[SIDES] = {0, 1, SQUARE_STRIDE + 1, SQUARE_STRIDE};
static const int32_t BEYOND[SIDES] = {-SQUARE_STRIDE, 1, SQUARE_STRIDE, -1};

static int32_t post_at(struct entry_edge entry, int32_t further)
{
    return entry.cell + CORNER[(entry.side + further) & 3];
}

/* The last column of posts starts no cell, so it borders the rows on both sides. */
static bool has_cell(const struct square_tracer *tracer, int32_t cell)
{
    return tracer->is_cell[SQUARE_STRIDE + cell];
}

static void survey_row(struct square_tracer *tracer, int32_t row, int32_t columns)
{
    const double *z = &tracer->heights[row * SQUARE_STRIDE];
    bool *is_cell = &tracer->is_cell[(row + 1) * SQUARE_STRIDE];
    for (int32_t i = 0; i < columns; i++)
        is_cell[i] = !isnan(z[i] + z[i + 1] + z[i + SQUARE_STRIDE] + z[i + SQUARE_STRIDE + 1]);
    for (int32_t stretch = 0; stretch < STRETCHES; stretch++) {
        double lowest = INFINITY;
        double highest = -INFINITY;
        for (int32_t i = stretch * STRETCH_CELLS; i <= MIN((stretch + 1) * STRETCH_CELLS, columns);
             i++) {
            /* In this order, a void loses both comparisons. */
            lowest = MIN(z[i + SQUARE_STRIDE], MIN(z[i], lowest));
            highest = MAX(z[i + SQUARE_STRIDE], MAX(z[i], highest));
        }
        tracer->stretch_lowest[row][stretch] = lowest;
        tracer->stretch_highest[row][stretch] = highest;
        tracer->lowest = MIN(lowest, tracer->lowest);
        tracer->highest = MAX(highest, tracer->highest);
    }
}

hypso_status square_tracer_prepare(struct square_tracer *tracer, hypso_error *error)
{
    const int32_t columns = (int32_t)(tracer->cells.east - tracer->cells.west);
    const int32_t rows = (int32_t)(tracer->cells.south - tracer->cells.north);
    memset(tracer->is_cell, 0, sizeof tracer->is_cell);
    memset(tracer->entered, 0, sizeof tracer->entered);
    tracer->lowest = INFINITY;
    tracer->highest = -INFINITY;
    for (int32_t row = 0; row < rows; row++)
        survey_row(tracer, row, columns);
    tracer->rim.count = 0;
    for (int32_t cell = 0; cell < rows * SQUARE_STRIDE; cell++)
        for (int32_t side = NORTH; side < SIDES && has_cell(tracer, cell); side++)
            if (!has_cell(tracer, cell + BEYOND[side]))
                TRY(ARRAY_PUSH(&tracer->rim, ((struct entry_edge){cell, side}), error));
    return HYPSO_OK;
}

static hypso_point3 post_point(const struct square_tracer *tracer, int32_t post)
{
    int64_t column = tracer->cells.west + post % SQUARE_STRIDE;
    int64_t row = tracer->cells.north + post / SQUARE_STRIDE;
    const hypso_point at = grid_point(tracer->grid, (double)column, (double)row);
    return (hypso_point3){at.x, at.y, tracer->heights[post]};
}

/* Where a line comes in, whether or not the square has that cell. */
static hypso_point entry_point(const struct square_tracer *tracer, struct entry_edge entry,
                               double height)
{
    return level_crossing(post_point(tracer, post_at(entry, 1)),
                          post_point(tracer, post_at(entry, 0)), height);
}

static bool is_entry(const struct square_tracer *tracer, struct entry_edge entry, double height)
{
    return tracer->heights[post_at(entry, 0)] >= height &&
           tracer->heights[post_at(entry, 1)] < height;
}

static int32_t exit_side(const struct square_tracer *tracer, struct entry_edge entry, double height)
{
    const double *z = tracer->heights;
    double far_left = z[post_at(entry, 2)] - height;
    double far_right = z[post_at(entry, 3)] - height;
    int32_t further = far_right < 0 ? 3 : far_left < 0 ? 2 : 1;
    /* In a saddle, the high corners are joined if the bilinear surface joins them. */
    if (far_right < 0 && far_left >= 0 &&
        (z[post_at(entry, 0)] - height) * far_left >= (z[post_at(entry, 1)] - height) * far_right)
        further = 1;
    return (entry.side + further) & 3;
}

/* The end of a line at a side of the rim. */
static struct line_end end_at(const struct square_tracer *tracer, struct entry_edge entry)
{
    int64_t column = tracer->cells.west + entry.cell % SQUARE_STRIDE;
    int64_t row = tracer->cells.north + entry.cell / SQUARE_STRIDE;
    int64_t next_column = column + (entry.side == EAST) - (entry.side == WEST);
    int64_t next_row = row + (entry.side == SOUTH) - (entry.side == NORTH);
    return (struct line_end){rect_holds(tracer->all_cells, next_column, next_row) &&
                                 !rect_holds(tracer->cells, next_column, next_row),
                             {(uint64_t)(column + next_column), (uint64_t)(row + next_row)}};
}

/* Follows a line from `entry` until it reaches the rim or comes round. */
static hypso_status follow(struct square_tracer *tracer, struct entry_edge entry, size_t level,
                           double height, hypso_error *error)
{
    const struct entry_edge first = entry;
    const size_t first_point = tracer->points.count;
    struct fragment fragment = {.level = level};
    hypso_point last = entry_point(tracer, entry, height);
    TRY(ARRAY_PUSH(&tracer->points, last, error));
    do {
        if (entry.side == NORTH)
            tracer->entered[entry.cell] = (uint32_t)level + 1;
        const struct entry_edge out = {entry.cell, exit_side(tracer, entry, height)};
        entry = (struct entry_edge){out.cell + BEYOND[out.side], (out.side + 2) & 3};
        const hypso_point point = entry_point(tracer, entry, height);
        if (!points_equal(point, last))
            TRY(ARRAY_PUSH(&tracer->points, point, error));
        last = point;
        if (!has_cell(tracer, entry.cell)) {
            fragment.start = end_at(tracer, first);
            fragment.finish = end_at(tracer, out);
            break;
        }
    } while (entry.cell != first.cell || entry.side != first.side);
    fragment.count = tracer->points.count - first_point;
    return ARRAY_PUSH(&tracer->fragments, fragment, error);
}

/* Every ring comes into some cell from the north. */
static hypso_status follow_rings(struct square_tracer *tracer, int32_t first_cell, int32_t count,
                                 size_t level, double height, hypso_error *error)
{
    for (int32_t cell = first_cell; cell < first_cell + count; cell++) {
        const struct entry_edge entry = {cell, NORTH};
        if (is_entry(tracer, entry, height) && tracer->entered[cell] != level + 1 &&
            has_cell(tracer, cell))
            TRY(follow(tracer, entry, level, height, error));
    }
    return HYPSO_OK;
}

hypso_status square_tracer_trace(struct square_tracer *tracer, size_t level, double height,
                                 hypso_error *error)
{
    for (size_t i = 0; i < tracer->rim.count; i++)
        if (is_entry(tracer, tracer->rim.items[i], height))
            TRY(follow(tracer, tracer->rim.items[i], level, height, error));
    for (int32_t row = 0; row < tracer->cells.south - tracer->cells.north; row++)
        for (int32_t stretch = 0; stretch < STRETCHES; stretch++)
            if (tracer->stretch_lowest[row][stretch] < height &&
                tracer->stretch_highest[row][stretch] >= height)
                TRY(follow_rings(tracer, row * SQUARE_STRIDE + stretch * STRETCH_CELLS,
                                 STRETCH_CELLS, level, height, error));
    return HYPSO_OK;
}

void square_tracer_free(struct square_tracer *tracer)
{
    ARRAY_FREE(&tracer->rim);
    ARRAY_FREE(&tracer->fragments);
    ARRAY_FREE(&tracer->points);
}
