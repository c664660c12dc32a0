#include "query/build/grid/warp_tasks.h"

#include "query/build/grid/resampling_filter.h"

enum { WIDEST_PANEL_BITS = 14 };

static size_t cache_bytes(uint64_t memory)
{
    return memory / 8 * 3;
}

/* A task takes about a million source posts at most. A panel is as wide as lets the cache hold the
 * pieces under one of its rows, and those that the next row runs into. */
static struct square_cutting choose_cutting(const struct placement *placement,
                                            const struct grid *grid, uint64_t memory)
{
    double source_posts = 0;
    double posts = 1;
    double bytes = 0;
    double piece_rows = 0; /* in the layer's rows, as a mean over the bytes */
    for (size_t i = 0; i < placement->count; i++) {
        const struct placed_source *placed = &placement->placed[i];
        const double spacing = placement->sheets.all.items[placed->sheet].spacing;
        const double ratio = isnormal(spacing) ? sqrt(grid->step_x * grid->step_y) / spacing : 1;
        const double used = fmin((double)rect_area(placed->in_sheet),
                                 (double)rect_area(placed->posts) * ratio * ratio);
        const double size = used * (double)hypso_sample_size(placed->source.type);
        source_posts += used;
        posts += used / (ratio * ratio);
        bytes += size;
        piece_rows +=
            size * (double)piece_shape(&placed->source, cache_bytes(memory)).south / ratio;
    }
    struct square_cutting cutting = {.bits = PAGE_BITS, .clip = placement->clip};
    while (cutting.bits > BLOCK_BITS && ldexp(source_posts / posts, 2 * (int)cutting.bits) > 0x1p20)
        cutting.bits--;
    const double column_bytes =
        bytes / posts * (2 * piece_rows / fmax(bytes, 1) + ldexp(1, (int)cutting.bits));
    while (cutting.bits + cutting.panel_bits < WIDEST_PANEL_BITS &&
           ldexp(column_bytes, (int)(cutting.bits + cutting.panel_bits + 1)) <=
               (double)cache_bytes(memory))
        cutting.panel_bits++;
    return cutting;
}

static void drop_repeats(task_squares *squares)
{
    size_t kept = 0;
    for (size_t i = 0; i < squares->count; i++)
        if (kept == 0 || squares->items[kept - 1].order != squares->items[i].order)
            squares->items[kept++] = squares->items[i];
    squares->count = kept;
}

hypso_status warp_tasks_open(struct warp_tasks *tasks, const hypso_sources *sources,
                             struct placement *placement, const struct grid *grid,
                             struct warp_budget budget, hypso_error *error)
{
    struct warp *warp = &tasks->warp;
    TRY(mosaic_open(&warp->mosaic, sources, &placement->sheets, placement->placed, grid,
                    cache_bytes(budget.memory), error));
    warp->method = placement->options->resample;
    warp->clip = placement->clip;
    warp->window_bytes = budget.memory / 4 / budget.threads;
    warp->narrows = !method_picks(warp->method) && !grid->rounds;
    for (size_t i = 0; i < placement->count; i++)
        warp->narrows &= placement->placed[i].source.type != HYPSO_FLOAT64;
    struct square_cutting cutting = choose_cutting(placement, grid, budget.ordering_memory);
    cutting.memory = budget.memory / 8;
    tasks->bits = cutting.bits;
    TRY(list_squares(placement->placed, placement->count, cutting, &tasks->squares, error));
    drop_repeats(&tasks->squares);
    tasks->warpers = calloc(budget.threads, sizeof(struct warper *));
    if (!tasks->warpers)
        return FAIL_MEMORY(error);
    for (; tasks->threads < budget.threads; tasks->threads++) {
        tasks->warpers[tasks->threads] = warper_new(warp, &placement->mover);
        if (!tasks->warpers[tasks->threads])
            return FAIL_MEMORY(error);
    }
    return HYPSO_OK;
}

void warp_tasks_close(struct warp_tasks *tasks)
{
    for (unsigned i = 0; i < tasks->threads; i++)
        warper_free(tasks->warpers[i]);
    free(tasks->warpers);
    ARRAY_FREE(&tasks->squares);
    mosaic_close(&tasks->warp.mosaic);
}

hypso_status warp_task(struct warp_tasks *tasks, size_t task, unsigned worker,
                       struct block_batch *batch, struct warped *warped, hypso_error *error)
{
    const struct task_square square = tasks->squares.items[task];
    return warp_square(tasks->warpers[worker], rect_of_square(square.x, square.y, tasks->bits),
                       batch, warped, error);
}
