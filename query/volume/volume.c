#include "query/surface/grid_squares.h"
#include "query/surface/surface.h"
#include "query/volume/polygon_cut.h"
#include "query/volume/prisms.h"
#include "storage/base/parallel.h"

#include <hypso/mesh.h>
#include <hypso/volume.h>

#define HIGHEST_LEVEL 1e12

enum { WAITING_SUMS = 256 };

struct volume_job {
    const hypso_control *control;
    struct region region;
    struct edge_index outline;
    struct area_scale scale;
    struct prisms none, total;

    /* A grid's squares are summed side by side and added in order, so threads change no bit. */
    struct grid_squares squares;
    struct prisms waiting[WAITING_SUMS];
};

static hypso_status sum_square(void *context, size_t task, unsigned worker, hypso_error *error)
{
    struct volume_job *job = context;
    const struct cell_square *square = &job->squares.held[worker];
    struct prisms sum = job->none;
    struct polygon_cut cut = {.outline = &job->outline, .visit = prisms_add, .context = &sum};
    TRY(grid_squares_read(&job->squares, task, worker, error));
    hypso_status status = job->region.shape == HYPSO_SHAPE_ALL
                              ? square_triangles(square, prisms_add, &sum, error)
                              : square_triangles(square, polygon_cut_triangles, &cut, error);
    ARRAY_FREE(&cut.near);
    job->waiting[task % WAITING_SUMS] = sum;
    return status;
}

static hypso_status add_square(void *context, size_t task, hypso_error *error)
{
    (void)error;
    struct volume_job *job = context;
    job->total.volume += job->waiting[task % WAITING_SUMS].volume;
    job->total.area += job->waiting[task % WAITING_SUMS].area;
    return HYPSO_OK;
}

static hypso_status sum_grid(hypso_layer *layer, struct volume_job *job, hypso_error *error)
{
    struct grid grid;
    TRY(posts_lattice(layer, &grid, error));
    TRY(grid_squares_open(&job->squares, layer, grid_cells_meeting(&grid, job->region.bounds),
                          job->none.side > 0 ? job->none.level : -INFINITY,
                          control_threads(job->control, layer->store), error));
    const struct parallel work = {.count = job->squares.places.count,
                                  .threads = job->squares.workers,
                                  .context = job,
                                  .work = sum_square,
                                  .finish = add_square,
                                  .window = WAITING_SUMS,
                                  .control = job->control,
                                  .stage = "summing prisms"};
    return parallel_run(&work, error);
}

static hypso_status sum_mesh(hypso_layer *layer, struct volume_job *job, hypso_error *error)
{
    const hypso_mesh_options mesh = {
        sizeof mesh, job->region.shape == HYPSO_SHAPE_ALL ? NULL : &job->region.bounds,
        job->control};
    if (job->region.shape != HYPSO_SHAPE_POLYGON)
        return hypso_mesh(layer, &mesh, prisms_add, &job->total, error);
    struct polygon_cut cut = {
        .outline = &job->outline, .visit = prisms_add, .context = &job->total};
    hypso_status status = hypso_mesh(layer, &mesh, polygon_cut_triangles, &cut, error);
    ARRAY_FREE(&cut.near);
    return status;
}

static hypso_status sum_layer(hypso_layer *layer, const hypso_volume_options *options,
                              struct volume_job *job, hypso_error *error)
{
    TRY(require_range("the level", options->level, -HIGHEST_LEVEL, HIGHEST_LEVEL, error));
    if (options->region.shape == HYPSO_SHAPE_CIRCLE)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "a volume takes a box or a polygon, not a circle");
    TRY(surface_region(layer, &options->region, &job->region, error));
    TRY(region_require_joined(layer, job->region.bounds, 0, error));
    if (job->region.shape != HYPSO_SHAPE_ALL)
        TRY(index_region(&job->region, &job->outline, error));
    area_scale_sample(&job->scale, &layer->frame, box_overlap(job->region.bounds, layer->extent));
    job->control = options->control;
    job->total = job->none = (struct prisms){
        .scale = &job->scale, .level = options->level, .side = options->below ? -1 : 1};
    return layer_has_posts(layer) ? sum_grid(layer, job, error) : sum_mesh(layer, job, error);
}

hypso_status hypso_volume(hypso_layer *layer, const hypso_volume_options *given,
                          hypso_volume_result *result, hypso_error *error)
{
    hypso_volume_options options = HYPSO_VOLUME_DEFAULTS;
    TRY(options_adopt(&options, given, error));
    struct volume_job *job = calloc(1, sizeof *job);
    if (!job)
        return FAIL_MEMORY(error);
    hypso_status status = sum_layer(layer, &options, job, error);
    const hypso_volume_result ours = {sizeof ours, (double)job->total.volume,
                                      (double)job->total.area};
    if (status == HYPSO_OK)
        results_deliver(result, &ours);
    grid_squares_close(&job->squares);
    edge_index_free(&job->outline);
    free(job);
    return status;
}
