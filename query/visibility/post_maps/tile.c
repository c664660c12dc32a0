/* Standing a tile's observers in patches, and reading off their values. */
#include "query/visibility/post_maps/tile.h"

enum { FLOATS_PER_SLOT = 5 };

static hypso_status stand_eyes_on(struct tile_caster *caster, struct study_reader *area,
                                  struct rect posts, hypso_error *error)
{
    const struct ray_window *window = &caster->window;
    TRY(ray_window_read(&caster->window, posts, error));
    if (area->area)
        TRY(study_reader_mark(area, posts, &caster->counted, error));
    for (int64_t row = posts.north; row < posts.south; row++) {
        const uint64_t counted =
            area->area ? caster->counted.words[(row - posts.north) * ROW_WORDS] : UINT64_MAX;
        for (int64_t column = posts.west; column < posts.east; column++) {
            const size_t from = place_in(posts, BLOCK_SIDE, column, row);
            const size_t to = place_in_tile(caster, column, row);
            const double eye = counted >> (column - posts.west) & 1
                                   ? window->ground[from] + caster->map->options.height
                                   : NAN;
            caster->altitudes[to] = eye;
            const double obstacle = window->raised[from] - window->ground[from] - LEAST_OBSTACLE;
            caster->states[to] = (obstacle > caster->map->options.height ? EYE_BURIED : 0) |
                                 (obstacle > window->target_height ? TARGET_BURIED : 0);
            caster->lowest_eye = eye < caster->lowest_eye ? eye : caster->lowest_eye;
        }
    }
    return HYPSO_OK;
}

static hypso_status stand_eyes(struct tile_caster *caster, hypso_error *error)
{
    _Static_assert(BLOCK_SIDE <= 64, "a block's row of marks is one word");
    const struct study_area *area = &caster->piece->batch->area;
    const struct rect blocks = rect_coarsen(caster->posts, BLOCK_BITS);
    struct study_reader reader = {0};
    hypso_status status =
        study_takes_all_posts(area) ? HYPSO_OK : study_reader_open(&reader, area, error);
    caster->lowest_eye = INFINITY;
    for (int64_t y = blocks.north; y < blocks.south; y++)
        for (int64_t x = blocks.west; status == HYPSO_OK && x < blocks.east; x++)
            status = stand_eyes_on(
                caster, &reader, rect_meet(caster->posts, rect_of_square(x, y, BLOCK_BITS)), error);
    study_reader_close(&reader);
    return status;
}

static size_t whole_vectors(int64_t columns)
{
    return (size_t)(columns + MAX_LANES - 1) / MAX_LANES * MAX_LANES;
}

/* Leaves it out if it has no eye. */
static hypso_status add_patch(struct tile_caster *caster, struct rect posts, float *floats,
                              hypso_error *error)
{
    const hypso_batch *batch = caster->piece->batch;
    const hypso_post_map_options *options = &caster->map->options;
    struct observer_patch *patch = &caster->patches[caster->patch_count];
    const size_t columns = whole_vectors(posts.east - posts.west);
    const size_t slots = columns * (size_t)(posts.south - posts.north);
    *patch = (struct observer_patch){posts,
                                     columns,
                                     slots,
                                     floats,
                                     floats + slots,
                                     floats + 2 * slots,
                                     floats + 3 * slots,
                                     .sums = floats + 4 * slots};
    bool has_eye = false;
    for (int64_t row = posts.north; row < posts.south; row++)
        for (int64_t column = posts.west; column < posts.west + (int64_t)columns; column++) {
            const size_t slot = place_in(posts, columns, column, row);
            const double eye =
                column < posts.east ? caster->altitudes[place_in_tile(caster, column, row)] : NAN;
            patch->eyes[slot] = ray_window_value(&caster->window, eye);
            patch->scales[slot] = isnan(eye) ? 1 : (float)(1 + caster->window.lean * eye);
            patch->marks[slot] = patch->sums[slot] = 0;
            has_eye |= !isnan(eye);
        }
    if (!has_eye)
        return HYPSO_OK;
    caster->patch_count++;
    const int64_t column = (posts.west + posts.east) >> 1, row = (posts.north + posts.south) >> 1;
    patch->place = grid_point(&batch->area.grid, (double)column, (double)row);
    const struct stance stance = {patch->place, 0, 0, options->refraction, options->flat};
    TRY(view_at_altitude(&patch->view, batch->layer, stance, error));
    patch->view.max_range = ring_of(&patch->view, batch->layer, options->radius);
    return post_map_locate(caster->map, &patch->place, error);
}

static hypso_status make_patches(struct tile_caster *caster, hypso_error *error)
{
    const struct post_size size = caster->map->patch, tile = caster->map->tile;
    const struct rect all = caster->posts;
    const size_t most = (size_t)(tile.columns / size.columns * MAX(tile.rows / size.rows, 1));
    const size_t floats = whole_vectors(size.columns) * (size_t)size.rows * FLOATS_PER_SLOT;
    caster->patches = malloc(most * sizeof *caster->patches);
    caster->floats = aligned_alloc(MAX_LANES * sizeof(float), most * floats * sizeof(float));
    if (!caster->patches || !caster->floats)
        return FAIL_MEMORY(error);
    for (int64_t north = all.north; north < all.south; north += size.rows)
        for (int64_t west = all.west; west < all.east; west += size.columns) {
            const struct rect posts = {west, north, west + size.columns, north + size.rows};
            TRY(add_patch(caster, rect_meet(all, posts),
                          caster->floats + caster->patch_count * floats, error));
        }
    return HYPSO_OK;
}

static double value_of(const struct tile_caster *caster, const struct observer_patch *patch,
                       size_t slot, size_t post)
{
    const struct post_map *map = caster->map;
    const struct grid *grid = caster->setup.grid;
    if (caster->window.has_targets) {
        /* The rings start where the eye's own cell ends. */
        const double cell =
            grid->step_x * patch->view.metres.x * grid->step_y * patch->view.metres.y;
        return (patch->sums[slot] + (caster->states[post] & TARGET_BURIED ? 0 : cell)) / 1e6;
    }
    if (map->sun == SUN_NONE)
        return patch->sums[slot] / (double)map->rounds;
    if (caster->states[post] & EYE_BURIED)
        return 0;
    return map->sun == SUN_THROUGH_DAY ? patch->sums[slot] * 24.0 / (map->rounds - 1)
                                       : patch->marks[slot] >= 0;
}

/* Each eye's altitude gives way to its value. */
static void gather_values(struct tile_caster *caster, uint64_t *in_obstacles)
{
    for (size_t i = 0; i < caster->patch_count; i++) {
        const struct observer_patch *patch = &caster->patches[i];
        for (int64_t row = patch->posts.north; row < patch->posts.south; row++)
            for (int64_t column = patch->posts.west; column < patch->posts.east; column++) {
                const size_t post = place_in_tile(caster, column, row);
                if (isnan(caster->altitudes[post]))
                    continue;
                *in_obstacles += caster->states[post] & EYE_BURIED;
                caster->altitudes[post] = value_of(
                    caster, patch, place_in(patch->posts, patch->columns, column, row), post);
            }
    }
}

static hypso_status cast_tile(struct tile_caster *caster, hypso_error *error)
{
    const hypso_batch *batch = caster->piece->batch;
    const struct post_map *map = caster->map;
    struct ray_window *window = &caster->window;
    TRY(ray_window_open(window, error));
    TRY(stand_eyes(caster, error));
    const double shrink = 1 / (1 + window->lean * caster->lowest_eye);
    window->datum = round(caster->lowest_eye * shrink);
    caster->plan = post_map_window(batch, caster->posts);
    TRY(ray_window_reserve(window, caster->plan.size.columns, caster->plan.size.rows, error));
    TRY(ray_window_highest(window, caster->plan.reach, &caster->highest_top, error));
    caster->setup = (struct stencil_setup){&batch->area.grid,
                                           &caster->sines,
                                           (int32_t)window->stride,
                                           map->options.target_height,
                                           window->has_targets ? 1.0 / map->rounds : 0,
                                           shrink};
    if (batch->layer->stack && !window->has_targets)
        TRY(stack_rays_open(&caster->stack, batch->layer, &batch->area.grid, error));
    TRY(make_patches(caster, error));
    return tile_cast_rounds(caster, error);
}

hypso_status post_map_cast_tile(const struct batch_piece *piece, struct rect tile, double *values,
                                uint64_t *in_obstacles, hypso_error *error)
{
    struct post_map *map = piece->batch->own;
    const struct frame *frame = &piece->batch->layer->frame;
    const bool leans = frame_is_geographic(frame) && !map->options.flat;
    struct tile_caster *caster = calloc(1, sizeof *caster);
    if (!caster)
        return FAIL_MEMORY(error);
    caster->piece = piece;
    caster->map = map;
    caster->posts = tile;
    caster->altitudes = values;
    caster->window =
        (struct ray_window){piece->batch->layer, CPU_KERNEL(map->cpu, ray_kernels)(),
                            map->options.kind == HYPSO_POST_MAP_TOTAL, map->options.target_height,
                            .lean = leans ? 1 / frame->ellipsoid.semi_major : 0};
    const hypso_status status = cast_tile(caster, error);
    if (status == HYPSO_OK)
        gather_values(caster, in_obstacles);
    stack_rays_close(&caster->stack);
    ray_window_close(&caster->window);
    free(caster->patches);
    free(caster->floats);
    free(caster);
    return status;
}
