/* The volumes between two surfaces, and the raster of their difference. */
#include "query/surface/grid_squares.h"
#include "query/surface/surface.h"
#include "query/volume/mesh_overlay.h"
#include "query/volume/polygon_cut.h"
#include "query/volume/prisms.h"
#include "storage/budget.h"

#include <hypso/grid.h>
#include <hypso/volume.h>

/* Metres. Two models of the same ground differ by rounding, which must not count as an area. */
#define SAME_HEIGHT 1e-6

enum { PARTS_ACROSS = 16, WAITING_SUMS = PARTS_ACROSS * PARTS_ACROSS };

struct comparison {
    hypso_layer *layer, *against;
    hypso_cut_fill_options options;
    struct region region;
    hypso_box box; /* of the region, within both extents */
};

static hypso_status refuse_apart(const struct comparison *pair, hypso_error *error)
{
    return FAIL(error, HYPSO_ERROR_OUTSIDE, "layers '%s' and '%s' have no ground in common%s",
                pair->layer->name, pair->against->name,
                pair->region.shape == HYPSO_SHAPE_ALL ? "" : " within the area asked for");
}

static hypso_status compare(struct comparison *pair, hypso_layer *layer, hypso_layer *against,
                            const hypso_cut_fill_options *given, hypso_error *error)
{
    *pair = (struct comparison){layer, against, .options = HYPSO_CUT_FILL_DEFAULTS};
    hypso_transformer transformer = {.size = sizeof transformer};
    TRY(options_adopt(&pair->options, given, error));
    TRY(options_adopt(&transformer, pair->options.transformer, error));
    if (pair->options.region.shape == HYPSO_SHAPE_CIRCLE)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "a volume takes a box or a polygon, not a circle");
    if (!kind_of(against)->triangles)
        return kind_lacks(against, "surface", error);
    TRY(surface_region(layer, &pair->options.region, &pair->region, error));
    bool is_same;
    TRY(layers_share_crs(layer, against, &transformer, &is_same, error));
    if (!is_same)
        return FAIL(error, HYPSO_ERROR_INPUT,
                    "layers '%s' and '%s' are in different CRSs; load or build one of them again "
                    "with `like` the other",
                    layer->name, against->name);
    pair->box = box_within_layer(layer, pair->region.bounds);
    if (pair->box.west < pair->box.east)
        pair->box = box_within_layer(against, pair->box);
    if (frame_is_geographic(&layer->frame))
        pair->box.east = fmin(pair->box.east, pair->box.west + 360);
    return pair->box.west < pair->box.east ? HYPSO_OK : refuse_apart(pair, error);
}

struct balance {
    struct prisms cut, fill, even;
};

/* The triangles' Z is the difference. */
static hypso_status balance_add(void *context, const hypso_triangle *triangles, size_t count,
                                hypso_error *error)
{
    enum { AT_ONCE = 128 };
    struct balance *balance = context;
    hypso_triangle sorted[AT_ONCE]; /* the uneven ones from the start, and the even from the end */
    for (size_t first = 0; first < count; first += AT_ONCE) {
        size_t uneven = 0, even = 0;
        for (size_t i = first; i < MIN(first + AT_ONCE, count); i++) {
            hypso_triangle triangle = triangles[i];
            hypso_point3 *at = triangle.corners;
            for (int k = 0; k < 3; k++)
                at[k].z = fabs(at[k].z) > SAME_HEIGHT ? at[k].z : 0;
            const bool is_even = at[0].z == 0 && at[1].z == 0 && at[2].z == 0;
            sorted[is_even ? AT_ONCE - ++even : uneven++] = triangle;
        }
        TRY(prisms_add(&balance->cut, sorted, uneven, error));
        TRY(prisms_add(&balance->fill, sorted, uneven, error));
        TRY(prisms_add(&balance->even, sorted + AT_ONCE - even, even, error));
    }
    return HYPSO_OK;
}

/* Parts are summed side by side and added in order, so threads change no bit. */
struct cut_fill_job {
    struct comparison pair;
    struct edge_index outline;
    struct area_scale scale;
    struct balance none, total, waiting[WAITING_SUMS];

    /* Only for two grids on one lattice, whose triangles are the same. */
    struct grid_squares squares;
    struct cell_square *others; /* one for each worker */
    int64_t east, south;        /* from the layer's column and row to those of the other */
};

static hypso_status subtract_square(struct cut_fill_job *job, size_t task, unsigned worker,
                                    hypso_error *error)
{
    struct cell_square *square = &job->squares.held[worker], *other = &job->others[worker];
    TRY(grid_squares_read(&job->squares, task, worker, error));
    const struct rect cells = square->cells;
    if (rect_is_empty(cells))
        return HYPSO_OK;
    const struct rect posts = {cells.west, cells.north, cells.east + 1, cells.south + 1};
    TRY(posts_read(&other->reader, rect_moved(posts, job->east, job->south), other->heights,
                   SQUARE_STRIDE, error));
    for (int64_t row = 0; row < posts.south - posts.north; row++)
        for (int64_t at = row * SQUARE_STRIDE; at < row * SQUARE_STRIDE + posts.east - posts.west;
             at++)
            square->heights[at] -= other->heights[at];
    return HYPSO_OK;
}

static double part_side(double low, double high, size_t number)
{
    return number == PARTS_ACROSS ? high : low + (high - low) * (double)number / PARTS_ACROSS;
}

static hypso_box part_of(hypso_box box, size_t task)
{
    const size_t x = morton_gather(task), y = morton_gather(task >> 1);
    return (hypso_box){part_side(box.west, box.east, x), part_side(box.south, box.north, y),
                       part_side(box.west, box.east, x + 1),
                       part_side(box.south, box.north, y + 1)};
}

static hypso_status sum_part(void *context, size_t task, unsigned worker, hypso_error *error)
{
    struct cut_fill_job *job = context;
    const struct comparison *pair = &job->pair;
    struct balance sum = job->none;
    struct polygon_cut cut = {.outline = &job->outline, .visit = balance_add, .context = &sum};
    const bool is_cut = pair->region.shape == HYPSO_SHAPE_POLYGON ||
                        (job->others && pair->region.shape == HYPSO_SHAPE_BOX);
    hypso_triangles_fn *visit = is_cut ? polygon_cut_triangles : balance_add;
    void *visitor = is_cut ? (void *)&cut : &sum;
    if (job->others)
        TRY(subtract_square(job, task, worker, error));
    const hypso_status status =
        job->others ? square_triangles(&job->squares.held[worker], visit, visitor, error)
                    : mesh_overlay(pair->layer, pair->against, part_of(pair->box, task), visit,
                                   visitor, error);
    ARRAY_FREE(&cut.near);
    job->waiting[task % WAITING_SUMS] = sum;
    return status;
}

static hypso_status add_part(void *context, size_t task, hypso_error *error)
{
    (void)error;
    struct cut_fill_job *job = context;
    const struct balance *part = &job->waiting[task % WAITING_SUMS];
    job->total.cut.volume += part->cut.volume;
    job->total.cut.area += part->cut.area;
    job->total.fill.volume += part->fill.volume;
    job->total.fill.area += part->fill.area;
    job->total.even.area += part->even.area;
    return HYPSO_OK;
}

/* Opens the squares if the two are grids whose posts coincide, away from any seam. */
static hypso_status pair_grids(struct cut_fill_job *job, unsigned threads, hypso_error *error)
{
    enum { BLOCKS_KEPT = 32 };
    const struct comparison *pair = &job->pair;
    if (!layer_has_posts(pair->layer) || !layer_has_posts(pair->against))
        return HYPSO_OK;
    struct grid ours, theirs;
    TRY(posts_lattice(pair->layer, &ours, error));
    TRY(posts_lattice(pair->against, &theirs, error));
    const struct rect cells = grid_cells_meeting(&ours, pair->box);
    const hypso_point first =
        grid_position(&theirs, grid_point(&ours, (double)cells.west, (double)cells.north));
    const hypso_point last =
        grid_position(&theirs, grid_point(&ours, (double)cells.east, (double)cells.south));
    if (!box_covers(pair->layer->extent, pair->box) ||
        !box_covers(pair->against->extent, pair->box) || first.x != floor(first.x) ||
        first.y != floor(first.y) || last.x - first.x != (double)(cells.east - cells.west) ||
        last.y - first.y != (double)(cells.south - cells.north) || ours.period || theirs.period)
        return HYPSO_OK;
    job->east = (int64_t)first.x - cells.west;
    job->south = (int64_t)first.y - cells.north;
    TRY(grid_squares_open(&job->squares, pair->layer, cells, -INFINITY, threads, error));
    job->others = calloc(job->squares.workers, sizeof *job->others);
    if (!job->others)
        return FAIL_MEMORY(error);
    for (unsigned i = 0; i < job->squares.workers; i++)
        TRY(post_reader_open(&job->others[i].reader, pair->against, BLOCKS_KEPT, error));
    return HYPSO_OK;
}

static hypso_status measure_polygon(struct cut_fill_job *job, double *area, hypso_error *error)
{
    const hypso_box box = job->pair.region.bounds;
    const hypso_point3 at[] = {{box.west, box.south, 0},
                               {box.east, box.south, 0},
                               {box.east, box.north, 0},
                               {box.west, box.north, 0}};
    const hypso_triangle halves[] = {{{at[0], at[1], at[2]}}, {{at[0], at[2], at[3]}}};
    struct prisms all = job->none.even;
    struct polygon_cut cut = {.outline = &job->outline, .visit = prisms_add, .context = &all};
    area_scale_sample(&job->scale, &job->pair.layer->frame, box);
    const hypso_status status = polygon_cut_triangles(&cut, halves, 2, error);
    ARRAY_FREE(&cut.near);
    *area = (double)all.area;
    return status;
}

static hypso_status sum_parts(struct cut_fill_job *job, hypso_cut_fill_result *result,
                              hypso_error *error)
{
    const struct comparison *pair = &job->pair;
    if (pair->region.shape != HYPSO_SHAPE_ALL)
        TRY(index_region(&pair->region, &job->outline, error));
    area_scale_sample(&job->scale, &pair->layer->frame, pair->box);
    job->total = job->none = (struct balance){
        {&job->scale, .side = -1}, {&job->scale, .side = 1}, {&job->scale, .level = -1, .side = 1}};
    const unsigned threads =
        budget_threads(pair->options.control, pair->layer->store, THREAD_OF_SQUARES);
    TRY(pair_grids(job, threads, error));
    const struct parallel work = {.count = job->others ? job->squares.places.count : WAITING_SUMS,
                                  .threads = job->others ? job->squares.workers : threads,
                                  .context = job,
                                  .work = sum_part,
                                  .finish = add_part,
                                  .window = WAITING_SUMS,
                                  .control = pair->options.control,
                                  .stage = "summing prisms"};
    TRY(parallel_run(&work, error));
    const struct balance *total = &job->total;
    result->cut = (double)total->cut.volume;
    result->fill = (double)total->fill.volume;
    result->net = (double)(total->fill.volume - total->cut.volume);
    result->cut_area = (double)total->cut.area;
    result->fill_area = (double)total->fill.area;
    result->area = (double)(total->cut.area + total->fill.area + total->even.area);
    if (!(result->area > 0))
        return refuse_apart(pair, error);
    double whole = 0;
    if (pair->region.shape == HYPSO_SHAPE_POLYGON)
        TRY(measure_polygon(job, &whole, error));
    result->missing_area = result->area < (1 - 1e-6) * whole ? whole - result->area : 0;
    return HYPSO_OK;
}

hypso_status hypso_cut_fill(hypso_layer *layer, hypso_layer *against,
                            const hypso_cut_fill_options *options, hypso_cut_fill_result *result,
                            hypso_error *error)
{
    struct cut_fill_job *job = calloc(1, sizeof *job);
    if (!job)
        return FAIL_MEMORY(error);
    hypso_cut_fill_result ours = HYPSO_CUT_FILL_RESULT_INIT;
    hypso_status status = compare(&job->pair, layer, against, options, error);
    if (status == HYPSO_OK)
        status = sum_parts(job, &ours, error);
    if (status == HYPSO_OK)
        results_deliver(result, &ours);
    for (unsigned i = 0; job->others && i < job->squares.workers; i++)
        post_reader_close(&job->others[i].reader);
    free(job->others);
    grid_squares_close(&job->squares);
    edge_index_free(&job->outline);
    free(job);
    return status;
}

/* Infinite for a layer that has no lattice. */
static double cell_size(hypso_layer *layer)
{
    hypso_lattice lattice;
    hypso_error none;
    return hypso_layer_lattice(layer, &lattice, &none) == HYPSO_OK
               ? lattice.step_x * -lattice.step_y
               : INFINITY;
}

hypso_status hypso_difference(hypso_layer *layer, hypso_layer *against,
                              const hypso_cut_fill_options *options, const hypso_raster_sink *sink,
                              hypso_error *error)
{
    struct comparison pair;
    TRY(compare(&pair, layer, against, options, error));
    const double resolution = pair.options.resolution;
    hypso_layer *finer = cell_size(against) < 0.999 * cell_size(layer) ? against : layer;
    struct region on_finer;
    TRY(region_resolve(finer, &(hypso_region){.shape = HYPSO_SHAPE_BOX, .box = pair.box}, &on_finer,
                       error));
    const hypso_box box = on_finer.bounds;
    TRY(region_require_joined(finer, box, 0, error));
    hypso_lattice lattice;
    TRY(surface_lattice(finer, box, resolution, &lattice, error));
    if (lattice.columns == 0)
        return FAIL(error, HYPSO_ERROR_OUTSIDE,
                    "the difference has no post; give a smaller `resolution`");
    lattice.origin.x -= on_finer.shift;
    return window_of_difference(layer, against, &pair.region, lattice, pair.options.control, sink,
                                error);
}
