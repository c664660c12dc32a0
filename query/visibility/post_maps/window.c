#include "query/visibility/post_maps/window.h"

#include "query/visibility/model/view.h"

hypso_status ray_window_open(struct ray_window *window, hypso_error *error)
{
    enum { BLOCKS_KEPT = 4 };
    window->ground = malloc(2 * (size_t)BLOCK_POSTS * sizeof(double));
    if (!window->ground)
        return FAIL_MEMORY(error);
    window->raised = window->ground + BLOCK_POSTS;
    TRY(post_reader_open(&window->reader, raster_layer(window->layer), BLOCKS_KEPT, error));
    return window->layer->stack
               ? surface_open(&window->stack, window->layer, HYPSO_INTERPOLATION_BILINEAR, error)
               : HYPSO_OK;
}

/* An odd number of cache lines, so that the rows spread over all of the cache's sets. */
size_t ray_window_stride(int64_t columns)
{
    return ((size_t)(columns + MAX_LANES - 1) / MAX_LANES | 1) * MAX_LANES;
}

hypso_status ray_window_reserve(struct ray_window *window, int64_t columns, int64_t rows,
                                hypso_error *error)
{
    window->stride = ray_window_stride(columns);
    /* A row to spare keeps the last ceilings whole. */
    const size_t count = window->stride * (size_t)(rows + 1);
    window->tops = calloc(count * (2 + window->has_targets), sizeof(float));
    if (!window->tops)
        return FAIL_MEMORY(error);
    window->ceilings = window->tops + count;
    window->targets = window->has_targets ? window->ceilings + count : NULL;
    return HYPSO_OK;
}

void ray_window_close(struct ray_window *window)
{
    post_reader_close(&window->reader);
    surface_close(&window->stack);
    free(window->ground);
    free(window->tops);
}

/* Whether the member that gives a stack's lattice may not have all of the stack's ground there. */
static bool meets_other_members(const struct ray_window *window, struct rect posts)
{
    const struct stack *stack = window->layer->stack;
    const struct grid *grid = &window->reader.grid;
    posts = rect_widened(posts, 2); /* for the holes that are cut round them */
    const hypso_box box = grid_box_of(grid, posts);
    for (size_t i = 0; stack && i < stack->count; i++)
        if (i != stack->lattice && member_may_meet(window->layer, i, box))
            return true;
    return false;
}

static hypso_status fill_from_stack(struct ray_window *window, struct rect posts,
                                    hypso_error *error)
{
    const bool has_obstacles = hypso_surface_has_obstacles(window->layer);
    for (int64_t row = posts.north; row < posts.south; row++)
        for (int64_t column = posts.west; column < posts.east; column++) {
            const size_t i = (size_t)((row - posts.north) * BLOCK_SIDE + column - posts.west);
            if (!isnan(window->ground[i]))
                continue;
            const hypso_point at = grid_point(&window->reader.grid, (double)column, (double)row);
            TRY(surface_height(&window->stack, at, &window->ground[i], error));
            double top = window->ground[i];
            if (has_obstacles)
                TRY(surface_top(&window->stack, at, &top, error));
            window->raised[i] = fmax(top, window->ground[i]);
        }
    return HYPSO_OK;
}

static hypso_status read_member(struct ray_window *window, struct rect posts, hypso_error *error)
{
    TRY(posts_read(&window->reader, posts, window->ground, BLOCK_SIDE, error));
    memcpy(window->raised, window->ground,
           (size_t)(posts.south - posts.north) * BLOCK_SIDE * sizeof(double));
    return window->reader.has_obstacles
               ? posts_raise(&window->reader, posts, window->raised, BLOCK_SIDE, false, error)
               : HYPSO_OK;
}

hypso_status ray_window_read(struct ray_window *window, struct rect posts, hypso_error *error)
{
    TRY(read_member(window, posts, error));
    return meets_other_members(window, posts) ? fill_from_stack(window, posts, error) : HYPSO_OK;
}

/* Copies the block that was read. False if it has a void. */
static bool place_block(struct ray_window *window, struct rect posts)
{
    const struct ray_window own = *window;
    const size_t columns = (size_t)(posts.east - posts.west);
    const double buried_by = own.target_height + LEAST_OBSTACLE;
    int has_void = 0;
    for (int64_t row = posts.north; row < posts.south; row++) {
        const size_t first =
            (size_t)(row - own.posts.north) * own.stride + (size_t)(posts.west - own.posts.west);
        const double *ground = own.ground + (row - posts.north) * BLOCK_SIDE;
        const double *raised = own.raised + (row - posts.north) * BLOCK_SIDE;
        float *tops = own.tops + first;
        for (size_t i = 0; i < columns; i++) {
            tops[i] = ray_window_value(&own, raised[i]);
            has_void |= tops[i] != tops[i];
        }
        for (size_t i = 0; own.has_targets && i < columns; i++)
            own.targets[first + i] = raised[i] == ground[i] ? tops[i]
                                     : raised[i] - ground[i] > buried_by
                                         ? NAN
                                         : ray_window_value(&own, ground[i]);
    }
    return !has_void;
}

/* A post among four voids lies on no edge, so it hides nothing, even from a ray right through it.
 */
static void drop_lone_posts(struct ray_window *window)
{
    const struct rect posts = window->posts;
    const ptrdiff_t stride = (ptrdiff_t)window->stride;
    for (int64_t row = 1; row < posts.south - posts.north - 1; row++)
        for (int64_t column = 1; column < posts.east - posts.west - 1; column++) {
            float *top = window->tops + row * stride + column;
            if (isnan(top[-1]) && isnan(top[1]) && isnan(top[-stride]) && isnan(top[stride]))
                *top = NAN;
        }
}

hypso_status ray_window_load(struct ray_window *window, struct rect posts, hypso_error *error)
{
    const struct rect blocks = rect_coarsen(posts, BLOCK_BITS);
    bool is_full = true;
    window->posts = posts;
    for (int64_t y = blocks.north; y < blocks.south; y++)
        for (int64_t x = blocks.west; x < blocks.east; x++) {
            const struct rect part = rect_meet(posts, rect_of_square(x, y, BLOCK_BITS));
            TRY((window->has_targets ? ray_window_read : read_member)(window, part, error));
            is_full &= place_block(window, part);
        }
    window->kernels->find_ceilings(window->tops, window->stride,
                                   (size_t)(posts.south - posts.north + 1), window->ceilings);
    if (!is_full)
        drop_lone_posts(window);
    window->is_plain = is_full && !hypso_surface_has_obstacles(window->layer);
    return HYPSO_OK;
}

hypso_status ray_window_highest(struct ray_window *window, struct rect posts, double *highest,
                                hypso_error *error)
{
    *highest = 1e30;
    return window->has_targets && meets_other_members(window, posts)
               ? HYPSO_OK
               : posts_highest(&window->reader, posts, highest, error);
}
