/* What obstacles and holes change in a post source. */
#include "query/surface/post_source.h"

/* How a rectangle of posts lies in memory. */
struct post_layout {
    struct rect rect;
    size_t stride;
    bool transposed;
};

/* The part of an array that holds some of them, as `lines` of `length` posts. */
struct array_part {
    size_t first, lines, length;
};

static struct array_part part_of(struct post_layout layout, struct rect rect)
{
    rect = rect_meet(rect, layout.rect);
    if (rect_is_empty(rect))
        return (struct array_part){0, 0, 0};
    const size_t x = (size_t)(rect.west - layout.rect.west),
                 width = (size_t)(rect.east - rect.west);
    const size_t y = (size_t)(rect.north - layout.rect.north);
    const size_t height = (size_t)(rect.south - rect.north);
    return layout.transposed ? (struct array_part){x * layout.stride + y, width, height}
                             : (struct array_part){y * layout.stride + x, height, width};
}

void posts_cut_holes(const struct post_reader *reader, struct rect rect, double *heights,
                     size_t stride, bool transposed)
{
    for (size_t i = 0; i < reader->overlay->hole_count; i++) {
        const struct array_part part =
            part_of((struct post_layout){rect, stride, transposed}, reader->overlay->holes[i]);
        for (size_t line = 0; line < part.lines; line++)
            for (size_t k = 0; k < part.length; k++)
                heights[part.first + line * stride + k] = NAN;
    }
}

static void blank_floats(float *values, struct post_layout layout, struct rect rect)
{
    const struct array_part part = part_of(layout, rect);
    for (size_t line = 0; line < part.lines; line++)
        for (size_t k = 0; k < part.length; k++)
            values[part.first + line * layout.stride + k] = NAN;
}

void posts_cut_float_holes(const struct post_reader *reader, struct rect rect, float *heights,
                           size_t stride, bool transposed)
{
    for (size_t i = 0; i < reader->overlay->hole_count; i++)
        blank_floats(heights, (struct post_layout){rect, stride, transposed},
                     reader->overlay->holes[i]);
}

enum coverage posts_outside_holes(const struct post_reader *reader, struct rect rect)
{
    enum coverage outside = COVERAGE_FULL;
    for (size_t i = 0; i < reader->overlay->hole_count; i++) {
        const struct rect hole = rect_meet(rect, reader->overlay->holes[i]);
        if (memcmp(&hole, &rect, sizeof rect) == 0)
            return COVERAGE_NONE;
        if (!rect_is_empty(hole))
            outside = COVERAGE_MIXED;
    }
    return outside;
}

hypso_status posts_cut_block(struct post_reader *reader, int64_t x, int64_t y,
                             const struct block **block, hypso_error *error)
{
    const struct rect rect = rect_of_square(x, y, BLOCK_BITS);
    if (!*block || posts_outside_holes(reader, rect) == COVERAGE_FULL)
        return HYPSO_OK;
    if (!reader->cut_block)
        reader->cut_block = malloc(sizeof *reader->cut_block);
    if (!reader->cut_block)
        return FAIL_MEMORY(error);
    *reader->cut_block = **block;
    block_widen(reader->cut_block);
    posts_cut_holes(reader, rect, reader->cut_block->doubles, BLOCK_SIDE, false);
    block_narrow(reader->cut_block);
    *block = reader->cut_block;
    return HYPSO_OK;
}

/* Where a rectangle of the ground lies in a layer of obstacles: in one place, or in up to three if
 * only the ground goes all round. `pieces` are the ground's posts, and `own` the layer's. */
struct obstacle_pieces {
    struct rect pieces[3], own[3];
    size_t count;
};

static struct obstacle_pieces pieces_in(const struct post_reader *reader, size_t index,
                                        struct rect rect)
{
    const struct obstacle_layer *layer = &reader->overlay->obstacles[index];
    const struct grid *ground = &reader->ground.grid, *grid = &reader->obstacles[index].grid;
    const int64_t turn = grid->period ? 0 : ground->period;
    struct obstacle_pieces found = {.count = 0};
    rect = rect_meet(rect, grid_domain(ground));
    for (int64_t east = layer->east - turn; east <= layer->east + turn; east += MAX(turn, 1)) {
        const struct rect own = rect_meet(grid_domain(grid), rect_moved(rect, east, layer->south));
        found.own[found.count] = own;
        found.pieces[found.count] = rect_moved(own, -east, -layer->south);
        found.count += !rect_is_empty(own);
    }
    return found;
}

enum blending { TAKE_HIGHER, ADD_HEIGHT, FILL_VOID };

static inline void blend_line(enum blending how, double *restrict to, const double *restrict from,
                              size_t length)
{
    if (how == TAKE_HIGHER)
        for (size_t i = 0; i < length; i++)
            to[i] = ((from[i] > to[i]) | (to[i] != to[i])) ? from[i] : to[i];
    else if (how == ADD_HEIGHT)
        for (size_t i = 0; i < length; i++)
            to[i] += from[i] > 0 ? from[i] : 0;
    else
        for (size_t i = 0; i < length; i++)
            to[i] = to[i] != to[i] ? from[i] : to[i];
}

/* The reader's `space` has room for all of the layout's posts. */
static hypso_status blend_layer(struct post_reader *reader, size_t index, enum blending how,
                                struct post_layout layout, double *heights, hypso_error *error)
{
    const struct obstacle_pieces found = pieces_in(reader, index, layout.rect);
    double *space = reader->space.items;
    for (size_t i = 0; i < found.count; i++) {
        const struct array_part part = part_of(layout, found.pieces[i]);
        TRY((layout.transposed ? grid_read_transposed : grid_read)(
            &reader->obstacles[index], found.own[i], space, part.length, error));
        for (size_t line = 0; line < part.lines; line++)
            blend_line(how, heights + part.first + line * layout.stride, space + line * part.length,
                       part.length);
    }
    return HYPSO_OK;
}

/* At each post, the value of the first layer that has one. They lie with no gap between the lines,
 * and last until the next call. */
static hypso_status merge_layers(struct post_reader *reader, struct post_layout layout,
                                 double **values, hypso_error *error)
{
    const struct array_part whole = part_of(layout, layout.rect);
    const size_t posts = whole.lines * whole.length;
    TRY(ARRAY_RESERVE(&reader->space, 2 * posts, error));
    *values = reader->space.items + posts;
    layout.stride = whole.length;
    for (size_t i = 0; i < posts; i++)
        (*values)[i] = NAN;
    for (size_t i = 0; i < reader->overlay->obstacle_count; i++)
        TRY(blend_layer(reader, i, FILL_VOID, layout, *values, error));
    return HYPSO_OK;
}

hypso_status posts_raise(struct post_reader *reader, struct rect rect, double *heights,
                         size_t stride, bool transposed, hypso_error *error)
{
    if (!reader->has_obstacles || rect_is_empty(rect))
        return HYPSO_OK;
    const struct post_layout layout = {rect, stride, transposed};
    const struct array_part whole = part_of(layout, rect);
    const enum blending how = reader->overlay->are_heights ? ADD_HEIGHT : TAKE_HIGHER;
    if (reader->overlay->obstacle_count == 1) {
        TRY(ARRAY_RESERVE(&reader->space, whole.lines * whole.length, error));
        TRY(blend_layer(reader, 0, how, layout, heights, error));
    } else {
        double *values;
        TRY(merge_layers(reader, layout, &values, error));
        for (size_t line = 0; line < whole.lines; line++)
            blend_line(how, heights + line * stride, values + line * whole.length, whole.length);
    }
    posts_cut_holes(reader, rect, heights, stride, transposed);
    return HYPSO_OK;
}

hypso_status posts_read_obstacle_floats(struct post_reader *reader, struct rect rect, double datum,
                                        bool transposed, float *values, size_t stride,
                                        hypso_error *error)
{
    const struct post_layout layout = {rect, stride, transposed};
    datum = reader->overlay->are_heights ? 0 : datum;
    if (reader->overlay->obstacle_count == 1) {
        const struct obstacle_pieces found = pieces_in(reader, 0, rect);
        if (found.count != 1 || memcmp(found.pieces, &rect, sizeof rect) != 0)
            blank_floats(values, layout, rect);
        for (size_t i = 0; i < found.count; i++)
            TRY(grid_read_floats(reader->obstacles, found.own[i], datum, transposed,
                                 values + part_of(layout, found.pieces[i]).first, stride, error));
    } else {
        const struct array_part whole = part_of(layout, rect);
        double *merged;
        TRY(merge_layers(reader, layout, &merged, error));
        for (size_t line = 0; line < whole.lines; line++)
            for (size_t i = 0; i < whole.length; i++)
                values[line * stride + i] = (float)(merged[line * whole.length + i] - datum);
    }
    posts_cut_float_holes(reader, rect, values, stride, transposed);
    return HYPSO_OK;
}

/* Raises `highest` to a bound on the values of the obstacles' layers. */
static hypso_status bound_obstacles(struct post_reader *reader, struct rect rect, double *highest,
                                    hypso_error *error)
{
    for (size_t i = 0; reader->has_obstacles && i < reader->overlay->obstacle_count; i++) {
        const struct obstacle_pieces found = pieces_in(reader, i, rect);
        for (size_t k = 0; k < found.count; k++)
            TRY(grid_bound(&reader->obstacles[i], found.own[k], highest, error));
    }
    return HYPSO_OK;
}

hypso_status posts_highest(struct post_reader *reader, struct rect rect, double *highest,
                           hypso_error *error)
{
    *highest = -INFINITY;
    TRY(grid_bound(&reader->ground, rect, highest, error));
    if (!reader->has_obstacles || !reader->overlay->are_heights)
        return bound_obstacles(reader, rect, highest, error);
    double tallest = 0;
    TRY(bound_obstacles(reader, rect, &tallest, error));
    *highest += tallest;
    return HYPSO_OK;
}

hypso_status obstacles_may_reach(struct post_reader *reader, struct rect rect, double height,
                                 bool *may_reach, hypso_error *error)
{
    const struct post_overlay *overlay = reader->overlay;
    *may_reach = false;
    if (overlay->are_heights) {
        const double rounding = 1e-12 * (fabs(height) + overlay->tallest);
        double tallest = 0;
        TRY(grid_may_reach(&reader->ground, rect, height - overlay->tallest - rounding, may_reach,
                           error));
        if (!*may_reach)
            return HYPSO_OK;
        TRY(bound_obstacles(reader, rect, &tallest, error));
        return grid_may_reach(&reader->ground, rect, height - tallest - rounding, may_reach, error);
    }
    for (size_t i = 0; i < overlay->obstacle_count && !*may_reach; i++) {
        const struct obstacle_pieces found = pieces_in(reader, i, rect);
        for (size_t k = 0; k < found.count && !*may_reach; k++)
            TRY(grid_may_reach(&reader->obstacles[i], found.own[k], height, may_reach, error));
    }
    return HYPSO_OK;
}
