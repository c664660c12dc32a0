/* A raster that fits the memory budget takes one sweep. A larger one is cut into patches, and each
 * gets a sweep of its own, as far and as wide as it needs. */
#include "engine/raster_tiles.h"
#include "query/surface/ground_search.h"
#include "query/surface/surface.h"
#include "query/visibility/mesh/canvas.h"
#include "storage/budget.h"

struct viewshed_tally {
    uint64_t posts;
    double area;
};

struct mesh_viewshed_job {
    hypso_layer *layer;
    struct canvas canvas;
    struct tile_stream stream;
    int64_t across, down;           /* tiles in a patch */
    uint64_t *numbers;              /* of the patch's tiles */
    struct viewshed_tally *tallies; /* likewise, so that their sum does not depend on the threads */
};

static bool is_within_limits(const struct mesh_viewshed_job *work, struct rect posts)
{
    const struct view *view = work->canvas.view;
    const struct bound bound = canvas_bound(&work->canvas, work->layer, posts);
    const struct arc sector = view->sector;
    return bound.farthest <= view->max_range.inner && bound.nearest >= view->min_range.outer &&
           (arc_is_all(sector) ||
            bearing_wrapped(bound.arc.from - sector.from) + (bound.arc.to - bound.arc.from) <=
                sector.to - sector.from);
}

/* These two return how many of the row's posts are visible. */

static unsigned copy_marks(const uint8_t *restrict marks, size_t count, uint8_t *restrict samples)
{
    unsigned visible = 0;
    for (size_t i = 0; i < count; i++) {
        samples[i] = marks[i] == MARK_NONE ? HYPSO_NO_DATA : marks[i] == MARK_VISIBLE;
        visible += marks[i] == MARK_VISIBLE;
    }
    return visible;
}

static unsigned copy_values(const struct canvas *canvas, const float *values, size_t count,
                            float *samples)
{
    const bool is_angle = canvas->output == HYPSO_OUTPUT_ANGLE;
    unsigned visible = 0;
    for (size_t i = 0; i < count; i++) {
        samples[i] = is_angle && isinf(values[i]) ? NAN : values[i];
        visible += is_angle ? isfinite(values[i]) : values[i] <= canvas->view->target_height;
    }
    return visible;
}

static void erase_beyond_limits(struct canvas *canvas, struct rect posts)
{
    for (int64_t row = posts.north; row < posts.south; row++)
        for (int64_t column = posts.west; column < posts.east; column++) {
            const size_t index = canvas_index(canvas, column, row);
            const bool has_marks = canvas->output == HYPSO_OUTPUT_VISIBLE;
            if ((has_marks ? canvas->marks[index] == MARK_NONE : isnan(canvas->values[index])) ||
                view_holds(canvas->view, grid_point(&canvas->grid, (double)column, (double)row)))
                continue;
            if (has_marks)
                canvas->marks[index] = MARK_NONE;
            else
                canvas->values[index] = NAN;
        }
}

static hypso_status fill_tile(void *context, hypso_tile *tile, void *samples, unsigned worker,
                              hypso_error *error)
{
    (void)worker;
    (void)error;
    struct mesh_viewshed_job *work = context;
    struct canvas *canvas = &work->canvas;
    const bool has_marks = canvas->output == HYPSO_OUTPUT_VISIBLE;
    const struct rect posts = {tile->column, tile->row, tile->column + tile->columns,
                               tile->row + tile->rows};
    if (!is_within_limits(work, posts))
        erase_beyond_limits(canvas, posts);
    if (has_marks)
        memset(samples, HYPSO_NO_DATA, HYPSO_TILE_POSTS);
    for (size_t i = 0; !has_marks && i < HYPSO_TILE_POSTS; i++)
        ((float *)samples)[i] = NAN;

    struct viewshed_tally tally = {0};
    for (int64_t row = posts.north; row < posts.south; row++) {
        const size_t from = canvas_index(canvas, posts.west, row);
        const size_t to = (size_t)(row - posts.north) * HYPSO_TILE_SIDE;
        unsigned visible =
            has_marks
                ? copy_marks(canvas->marks + from, tile->columns, (uint8_t *)samples + to)
                : copy_values(canvas, canvas->values + from, tile->columns, (float *)samples + to);
        tally.posts += visible;
        if (visible)
            tally.area += visible * canvas->grid.step_x * canvas->grid.step_y *
                          view_area_scale(canvas->view, grid_point(&canvas->grid, 0, (double)row));
    }
    work->tallies[(posts.north - canvas->posts.north) / HYPSO_TILE_SIDE * work->across +
                  (posts.west - canvas->posts.west) / HYPSO_TILE_SIDE] = tally;
    return HYPSO_OK;
}

/* The rectangle around those of some tiles that may have ground. */
static struct rect tiles_with_ground(const struct tile_stream *stream, struct rect tiles)
{
    struct rect found = {0};
    for (int64_t row = tiles.north; row < tiles.south; row++) {
        const int64_t first = row * stream->across;
        for (int64_t column = tiles.west;; column++) {
            column = (int64_t)tile_stream_next(stream, (uint64_t)(first + column)) - first;
            if (column >= tiles.east)
                break;
            found = rect_join(found, rect_of_square(column, row, 0));
        }
    }
    return found;
}

/* `x` and `y` are those of its first tile. */
static hypso_status stream_patch(struct mesh_viewshed_job *work, int64_t x, int64_t y,
                                 hypso_viewshed_summary *summary, hypso_error *error)
{
    struct tile_stream *stream = &work->stream;
    const hypso_lattice *lattice = &stream->info.lattice;
    const struct rect patch = {x, y, MIN(x + work->across, stream->across),
                               MIN(y + work->down, stream->down)};
    const struct rect ground = tiles_with_ground(stream, patch);
    const bool is_sparse = tile_stream_is_sparse(stream);
    if (is_sparse && rect_is_empty(ground))
        return HYPSO_OK;
    work->canvas.posts =
        (struct rect){ground.west * HYPSO_TILE_SIDE, ground.north * HYPSO_TILE_SIDE,
                      MIN(ground.east * HYPSO_TILE_SIDE, lattice->columns),
                      MIN(ground.south * HYPSO_TILE_SIDE, lattice->rows)};
    if (!rect_is_empty(ground))
        TRY(canvas_paint(&work->canvas, work->layer, stream->control, &summary->examined, error));
    size_t count = 0;
    for (int64_t row = patch.north; row < patch.south; row++)
        for (int64_t column = patch.west; column < patch.east; column++) {
            const uint64_t number = (uint64_t)(row * stream->across + column);
            if (!is_sparse || tile_stream_next(stream, number) == number)
                work->numbers[count++] = number;
        }
    const size_t tiles = (size_t)(work->across * work->down);
    memset(work->tallies, 0, tiles * sizeof *work->tallies);
    TRY(tile_stream_run(stream, work->numbers, count, fill_tile, work, error));
    for (size_t i = 0; i < tiles; i++) {
        summary->visible_posts += work->tallies[i].posts;
        summary->visible_area += work->tallies[i].area;
    }
    return HYPSO_OK;
}

static hypso_status stream_patches(struct mesh_viewshed_job *work, hypso_viewshed_summary *summary,
                                   hypso_error *error)
{
    const struct tile_stream *stream = &work->stream;
    const size_t tile_bytes = HYPSO_TILE_POSTS * hypso_sample_size(stream->info.type);
    const int64_t most = (int64_t)MAX(work->layer->store->options.memory / 3 / tile_bytes, 1);
    work->across = MIN(stream->across, MAX((int64_t)sqrt((double)most), most / stream->down));
    work->down = MIN(stream->down, most / work->across);
    const size_t tiles = (size_t)(work->across * work->down);
    work->canvas.samples = malloc(tiles * tile_bytes);
    work->numbers = malloc(tiles * sizeof *work->numbers);
    work->tallies = malloc(tiles * sizeof *work->tallies);
    if (!work->canvas.samples || !work->numbers || !work->tallies)
        return FAIL_MEMORY(error);
    for (int64_t y = 0; y < stream->down; y += work->down)
        for (int64_t x = 0; x < stream->across; x += work->across)
            TRY(stream_patch(work, x, y, summary, error));
    return HYPSO_OK;
}

hypso_status mesh_viewshed(hypso_layer *layer, const hypso_viewshed_options *options,
                           const hypso_raster_sink *sink, hypso_viewshed_summary *summary,
                           hypso_error *error)
{
    struct view view;
    struct mesh_viewshed_job work = {.layer = layer,
                                     .canvas = {.view = &view, .output = options->output}};
    TRY(require_ordered_facets(layer, error));
    TRY(view_open_limited(&view, layer, options, error));
    hypso_lattice lattice;
    const hypso_box box = isinf(options->radius)
                              ? layer->extent
                              : frame_circle_bounds(&layer->frame, view.at, options->radius);
    TRY(surface_lattice(layer, box, options->resolution, &lattice, error));
    if (lattice.columns == 0)
        return FAIL(error, HYPSO_ERROR_OUTSIDE, "no post of layer '%s' lies within the radius",
                    layer->name);
    work.canvas.grid = grid_of_lattice(lattice);
    *summary = (hypso_viewshed_summary){.size = summary->size, .eye = view.eye};

    const bool has_marks = options->output == HYPSO_OUTPUT_VISIBLE;
    hypso_status status =
        tile_stream_open(&work.stream, sink, lattice, has_marks ? HYPSO_UINT8 : HYPSO_FLOAT32,
                         has_marks ? HYPSO_NO_DATA : NAN,
                         budget_threads(options->control, layer->store,
                                        2 * thread_of_raster(has_marks ? 1 : sizeof(float))),
                         error);
    work.stream.control = options->control;
    work.stream.stage = "writing the raster";
    if (status == HYPSO_OK)
        status = limit_to_surface(&work.stream, layer, error);
    if (status == HYPSO_OK)
        status = stream_patches(&work, summary, error);
    tile_stream_close(&work.stream);
    free(work.canvas.samples);
    free(work.numbers);
    free(work.tallies);
    return status;
}
