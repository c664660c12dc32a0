/* On a grid each ray is cast alone, and neighbouring rays share a thread's decoded blocks.
 * A skyline changes little from one azimuth to the next. So a ray first tries the distance at which
 * its neighbour met the skyline, and then skips all ground below what it found there. */
#include "query/visibility/rays/horizon_rays.h"

#include "engine/geometry/predicates.h"
#include "query/visibility/rays/grid_ray.h"
#include "storage/base/parallel.h"

enum { RAYS_PER_TASK = 32, BLOCKS_KEPT = 256, BLOCKS_OF_STACK = 128, BYTES_PER_BLOCK = 1 << 15 };

struct ray_worker {
    struct post_reader reader;
    struct surface stack;
    uint64_t examined;
    const struct rays *rays;
    struct sine_cache *sines; /* in degrees */
    struct ray *ray;
    double floor; /* a slope that the ray is known to pass */
    double cell;  /* metres from one crossing to the next, at most */
    struct ray last;
};

struct horizon_job {
    struct rays *rays;
    struct ray_worker *workers;
    size_t blocks; /* that each keeps decoded */
    struct ray_span span;
};

static double meet_ground(void *context, struct crossing crossing)
{
    const struct ray_worker *worker = context;
    const struct range_ring range = worker->rays->view.max_range;
    if (crossing.out <= range.inner ||
        view_distance_squared(&worker->rays->view, xy_of(crossing.world)) <=
            range.radius * range.radius) {
        ray_meet(worker->ray, crossing);
        if (worker->ray->trace)
            trace_add_crossing(worker->ray->trace, crossing, worker->cell);
    }
    return MAX(worker->ray->slope, worker->floor);
}

static hypso_status cast_between(struct ray_worker *worker, double start, double reach,
                                 hypso_error *error)
{
    struct grid_cast cast = {.reader = &worker->reader,
                             .view = &worker->rays->view,
                             .direction = worker->ray->direction,
                             .start = start,
                             .reach = reach,
                             .sines = worker->sines,
                             .slope = worker->floor,
                             .meet = meet_ground,
                             .context = worker,
                             .stack = &worker->stack,
                             .member = worker->rays->member};
    hypso_status status = grid_cast_run(&cast, error);
    worker->examined += cast.examined;
    return status;
}

static hypso_status cast_ray(struct ray_worker *worker, struct ray *ray,
                             const struct ray *neighbour, struct ray_span span, hypso_error *error)
{
    /* In a stack, it comes with the slope of the members before. */
    worker->floor = ray->slope;
    if (ray->slope == INFINITY)
        return HYPSO_OK;
    if (ray->trace)
        ray->trace->first_own = ray->trace->spans.count;
    else if (neighbour && neighbour->top.out > 0) {
        struct ray trial = *ray;
        const double out =
            sqrt(view_distance_squared(&worker->rays->view, xy_of(neighbour->top.world)));
        worker->ray = &trial;
        TRY(cast_between(worker, out, out, error));
        /* Lowered, so that the trial has no say in which of several equal slopes is the top. */
        worker->floor = fmax(ray->slope, trial.slope - GRAZING * (1 + fabs(trial.slope)));
    }
    worker->ray = ray;
    return cast_between(worker, span.start, span.end, error);
}

static hypso_status cast_some(void *context, size_t task, unsigned index, hypso_error *error)
{
    const struct horizon_job *job = context;
    struct rays *rays = job->rays;
    struct ray_worker *worker = &job->workers[index];
    if (!worker->reader.layer)
        TRY(post_reader_open(&worker->reader, rays->layer, job->blocks, error));
    if (rays->view.geographic && !worker->sines)
        worker->sines = calloc(1, sizeof *worker->sines);
    if (rays->view.geographic && !worker->sines)
        return FAIL_MEMORY(error);
    if (rays->stack && !worker->stack.layer)
        TRY(surface_open(&worker->stack, rays->stack, HYPSO_INTERPOLATION_BILINEAR, error));
    worker->rays = rays;
    /* With a little to spare, as cells in degrees widen toward the equator. */
    worker->cell = 1.05 * hypot(worker->reader.grid.step_x * rays->view.metres.x,
                                worker->reader.grid.step_y * rays->view.metres.y);
    const size_t first = task * RAYS_PER_TASK;
    for (size_t i = first; i < MIN(first + RAYS_PER_TASK, rays->count); i++)
        TRY(cast_ray(worker, &rays->items[i],
                     i > first       ? &rays->items[i - 1]
                     : rays->workers ? &worker->last
                                     : NULL,
                     job->span, error));
    worker->last = rays->items[first];
    return HYPSO_OK;
}

hypso_status ray_workers_open(size_t count, struct ray_worker **workers, hypso_error *error)
{
    *workers = calloc(count, sizeof **workers);
    return *workers ? HYPSO_OK : FAIL_MEMORY(error);
}

void ray_workers_close(struct ray_worker *workers, size_t count)
{
    for (size_t i = 0; workers && i < count; i++) {
        post_reader_close(&workers[i].reader);
        surface_close(&workers[i].stack);
        free(workers[i].sines);
    }
    free(workers);
}

hypso_status cast_over_grid(struct rays *rays, hypso_error *error)
{
    const struct bound whole = bound_of(&rays->view, rays->layer->extent, 0, 0);
    struct horizon_job job = {.rays = rays,
                              .span.end = MIN(rays->view.max_range.radius,
                                              whole.farthest * (rays->view.geographic ? 1.2 : 1))};
    const hypso_store *store = rays->layer->store;
    const size_t tasks = (rays->count + RAYS_PER_TASK - 1) / RAYS_PER_TASK;
    if (rays->workers) {
        job.workers = rays->workers + rays->member;
        job.blocks = BLOCKS_OF_STACK / member_count(rays->stack);
        job.span.start = rays->spans[rays->member].start;
        job.span.end = MIN(job.span.end, rays->spans[rays->member].end);
        return cast_some(&job, 0, 0, error);
    }
    const unsigned threads = (unsigned)MIN(control_threads(rays->control, store), tasks);
    job.blocks = CLAMP(store->options.memory / 4 / threads / BYTES_PER_BLOCK, 8, BLOCKS_KEPT);
    TRY(ray_workers_open(threads, &job.workers, error));
    const struct parallel casts = {.count = tasks,
                                   .threads = threads,
                                   .context = &job,
                                   .work = cast_some,
                                   .control = rays->control,
                                   .stage = "casting rays"};
    hypso_status status = parallel_run(&casts, error);
    for (unsigned i = 0; i < threads; i++)
        rays->examined += job.workers[i].examined;
    ray_workers_close(job.workers, threads);
    return status;
}
