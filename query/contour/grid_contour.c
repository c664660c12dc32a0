#include "query/contour/grid_contour.h"

#include "engine/region.h"
#include "query/contour/square_tracer.h"
#include "storage/base/parallel.h"

/* A square that gives more points than this is traced in several goes. */
enum { POINTS_AT_ONCE = 1 << 16, SLOTS_PER_WORKER = 2 };

struct square_slot {
    struct square_tracer tracer;
    size_t next_level, end_level;
};

struct grid_job {
    struct grid_squares squares;
    struct joiner *joiner;
    struct square_slot *slots;
    size_t slot_count;
};

static hypso_status trace_some(struct square_slot *slot, const struct levels *levels,
                               hypso_error *error)
{
    struct square_tracer *tracer = &slot->tracer;
    for (; slot->next_level < slot->end_level && tracer->points.count < POINTS_AT_ONCE;
         slot->next_level++)
        TRY(square_tracer_trace(tracer, slot->next_level, levels->heights.items[slot->next_level],
                                error));
    return HYPSO_OK;
}

static hypso_status trace_square(void *context, size_t task, unsigned worker, hypso_error *error)
{
    struct grid_job *job = context;
    struct square_slot *slot = &job->slots[task % job->slot_count];
    struct square_tracer *tracer = &slot->tracer;
    const struct cell_square *square = &job->squares.held[worker];
    TRY(grid_squares_read(&job->squares, task, worker, error));
    if (rect_is_empty(square->cells))
        return HYPSO_OK;
    tracer->grid = &job->squares.grid;
    tracer->all_cells = job->squares.cells;
    tracer->cells = square->cells;
    memcpy(tracer->heights, square->heights, sizeof tracer->heights);
    TRY(square_tracer_prepare(tracer, error));
    slot->next_level = levels_reached(job->joiner->levels, tracer->lowest);
    slot->end_level = levels_reached(job->joiner->levels, tracer->highest);
    return trace_some(slot, job->joiner->levels, error);
}

static hypso_status join_square(void *context, size_t task, hypso_error *error)
{
    struct grid_job *job = context;
    struct square_slot *slot = &job->slots[task % job->slot_count];
    struct square_tracer *tracer = &slot->tracer;
    while (tracer->fragments.count > 0) {
        const hypso_point *points = tracer->points.items;
        for (size_t i = 0; i < tracer->fragments.count; i++) {
            TRY(joiner_add(job->joiner, &tracer->fragments.items[i], points, error));
            points += tracer->fragments.items[i].count;
        }
        tracer->fragments.count = tracer->points.count = 0;
        TRY(trace_some(slot, job->joiner->levels, error));
    }
    return HYPSO_OK;
}

static hypso_status choose_cells(hypso_layer *layer, const hypso_box *box, struct rect *cells,
                                 hypso_error *error)
{
    struct grid grid;
    TRY(posts_lattice(layer, &grid, error));
    *cells = grid_cells_meeting(&grid, layer->extent);
    if (box) {
        const struct rect posts = grid_posts_in(&grid, *box, 0);
        *cells = (struct rect){posts.west, posts.north, posts.east - 1, posts.south - 1};
    }
    return HYPSO_OK;
}

static hypso_status run(struct grid_job *job, const hypso_control *control, hypso_error *error)
{
    size_t slot_count = (size_t)job->squares.workers * SLOTS_PER_WORKER;
    job->slots = calloc(slot_count, sizeof *job->slots);
    if (!job->slots)
        return FAIL_MEMORY(error);
    job->slot_count = slot_count;
    const struct parallel work = {.count = job->squares.places.count,
                                  .threads = job->squares.workers,
                                  .context = job,
                                  .work = trace_square,
                                  .finish = join_square,
                                  .window = slot_count,
                                  .control = control,
                                  .stage = "tracing contours"};
    return parallel_run(&work, error);
}

hypso_status grid_contour(hypso_layer *layer, const hypso_box *box, const hypso_control *control,
                          struct joiner *joiner, hypso_error *error)
{
    struct rect cells;
    TRY(choose_cells(layer, box, &cells, error));
    if (joiner->levels->heights.count == 0)
        return HYPSO_OK;
    struct grid_job job = {.joiner = joiner};
    hypso_status status =
        grid_squares_open(&job.squares, layer, cells, joiner->levels->heights.items[0],
                          control_threads(control, layer->store), error);
    if (status == HYPSO_OK)
        status = run(&job, control, error);
    for (size_t i = 0; i < job.slot_count; i++)
        square_tracer_free(&job.slots[i].tracer);
    free(job.slots);
    grid_squares_close(&job.squares);
    return status;
}
