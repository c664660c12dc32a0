/* On a grid each ray is cast alone, and neighbouring rays share a thread's decoded blocks. */
#include "query/visibility/rays/horizon_rays.h"

#include "engine/geometry/predicates.h"
#include "query/visibility/rays/grid_ray.h"
#include "storage/base/parallel.h"

enum { RAYS_PER_TASK = 32, BLOCKS_KEPT = 256, BYTES_PER_BLOCK = 1 << 15 };

struct ray_worker {
    struct post_reader reader;
    uint64_t examined;
    const struct rays *rays;
    struct ray *ray;
};

struct horizon_job {
    struct rays *rays;
    struct ray_worker *workers;
    size_t blocks; /* that each keeps decoded */
    double reach;
};

static double meet_ground(void *context, struct crossing crossing)
{
    const struct ray_worker *worker = context;
    const struct range_ring range = worker->rays->view.max_range;
    if (crossing.out <= range.inner ||
        view_distance_squared(&worker->rays->view, xy_of(crossing.world)) <=
            range.radius * range.radius)
        ray_meet(worker->ray, crossing);
    return worker->ray->slope;
}

static hypso_status cast_some(void *context, size_t task, unsigned index, hypso_error *error)
{
    const struct horizon_job *job = context;
    struct rays *rays = job->rays;
    struct ray_worker *worker = &job->workers[index];
    if (!worker->reader.layer)
        TRY(post_reader_open(&worker->reader, rays->layer, job->blocks, error));
    worker->rays = rays;
    for (size_t i = task * RAYS_PER_TASK; i < MIN((task + 1) * RAYS_PER_TASK, rays->count); i++) {
        worker->ray = &rays->items[i];
        struct grid_cast cast = {.reader = &worker->reader,
                                 .view = &rays->view,
                                 .direction = worker->ray->direction,
                                 .reach = job->reach,
                                 .slope = -INFINITY,
                                 .meet = meet_ground,
                                 .context = worker};
        TRY(grid_cast_run(&cast, error));
        worker->examined += cast.examined;
    }
    return HYPSO_OK;
}

hypso_status cast_over_grid(struct rays *rays, hypso_error *error)
{
    const struct bound whole = bound_of(&rays->view, rays->layer->extent, 0, 0);
    struct horizon_job job = {.rays = rays,
                              .reach = MIN(rays->view.max_range.radius,
                                           whole.farthest * (rays->view.geographic ? 1.2 : 1))};
    const hypso_store *store = rays->layer->store;
    const size_t tasks = (rays->count + RAYS_PER_TASK - 1) / RAYS_PER_TASK;
    const unsigned threads = (unsigned)MIN(control_threads(rays->control, store), tasks);
    job.blocks = CLAMP(store->options.memory / 4 / threads / BYTES_PER_BLOCK, 8, BLOCKS_KEPT);
    job.workers = calloc(threads, sizeof *job.workers);
    if (!job.workers)
        return FAIL_MEMORY(error);
    const struct parallel casts = {.count = tasks,
                                   .threads = threads,
                                   .context = &job,
                                   .work = cast_some,
                                   .control = rays->control,
                                   .stage = "casting rays"};
    hypso_status status = parallel_run(&casts, error);
    for (unsigned i = 0; i < threads; i++) {
        rays->examined += job.workers[i].examined;
        post_reader_close(&job.workers[i].reader);
    }
    free(job.workers);
    return status;
}
