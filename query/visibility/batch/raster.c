#include "query/visibility/batch/raster.h"

#include "engine/grid/samples.h"
#include "query/surface/ground_search.h"
#include "storage/budget.h"

#include <hypso/grid.h>

/* A stack may have ground where the member that gives its lattice has none. */
struct void_finder {
    struct post_reader posts;
    struct surface stack;
};

static hypso_status void_finder_open(struct void_finder *finder, hypso_layer *layer,
                                     hypso_error *error)
{
    finder->stack = (struct surface){0};
    TRY(post_reader_open(&finder->posts, raster_layer(layer), 1, error));
    return layer->stack ? surface_open(&finder->stack, layer, HYPSO_INTERPOLATION_BILINEAR, error)
                        : HYPSO_OK;
}

static hypso_status void_finder_coverage(struct void_finder *finder, struct rect posts,
                                         enum coverage *coverage, hypso_error *error)
{
    TRY(posts_coverage(&finder->posts, posts, coverage, error));
    bool may_have = false;
    const struct grid *grid = &finder->posts.grid;
    if (finder->stack.layer && *coverage == COVERAGE_NONE)
        TRY(hypso_may_have_ground(
            finder->stack.layer,
            box_around(grid_point(grid, (double)posts.west, (double)posts.north),
                       grid_point(grid, (double)posts.east, (double)posts.south)),
            &may_have, error));
    *coverage = may_have ? COVERAGE_MIXED : *coverage;
    return HYPSO_OK;
}

static void void_finder_close(struct void_finder *finder)
{
    post_reader_close(&finder->posts);
    surface_close(&finder->stack);
}

/* A rectangle of posts, cut into squares from its north-west corner. */
struct post_squares {
    struct rect posts;
    int64_t side;
};

static int64_t squares_across(struct post_squares tiling)
{
    return (tiling.posts.east - tiling.posts.west - 1) / tiling.side + 1;
}

static int64_t squares_down(struct post_squares tiling)
{
    return (tiling.posts.south - tiling.posts.north - 1) / tiling.side + 1;
}

static struct rect posts_of_squares(struct post_squares tiling, struct rect squares)
{
    const struct rect all = tiling.posts;
    return rect_meet(all, (struct rect){all.west + squares.west * tiling.side,
                                        all.north + squares.north * tiling.side,
                                        all.west + squares.east * tiling.side,
                                        all.north + squares.south * tiling.side});
}

struct square_search {
    struct post_squares tiling;
    struct void_finder finder;
};

/* Two corners always count, since they give a new layer its extent. */
static hypso_status cover_squares(void *context, struct rect squares, enum coverage *coverage,
                                  hypso_error *error)
{
    struct square_search *search = context;
    const struct post_squares tiling = search->tiling;
    TRY(void_finder_coverage(&search->finder, posts_of_squares(tiling, squares), coverage, error));
    if (*coverage == COVERAGE_NONE &&
        (rect_holds(squares, 0, 0) ||
         rect_holds(squares, squares_across(tiling) - 1, squares_down(tiling) - 1)))
        *coverage = COVERAGE_MIXED;
    return HYPSO_OK;
}

hypso_status squares_with_ground(hypso_layer *layer, struct rect posts, int64_t side,
                                 struct cell_list *squares, hypso_error *error)
{
    struct square_search search = {.tiling = {posts, side}};
    hypso_status status = void_finder_open(&search.finder, layer, error);
    if (status == HYPSO_OK)
        status = ground_search(squares_across(search.tiling), squares_down(search.tiling),
                               cover_squares, &search, squares, error);
    void_finder_close(&search.finder);
    return status;
}

struct delivery {
    const struct batch_raster *raster;
    struct grid grid;
    double nodata;               /* holds one sample of the raster's type */
    struct void_finder *finders; /* one for each thread of a stream */
    /* A load takes it in squares, and only those with ground, if that leaves out most. */
    struct post_squares tiling;
    struct cell_list squares;
};

static void paint_void(const struct delivery *delivery, struct batch_canvas *canvas, int64_t column,
                       int64_t row)
{
    const size_t size = hypso_sample_size(delivery->raster->type);
    const size_t place =
        (size_t)(row - canvas->rect.north) * canvas->stride + (size_t)(column - canvas->rect.west);
    memcpy((uint8_t *)canvas->samples + place * size, &delivery->nodata, size);
    canvas->is_blank = false;
}

/* The summaries tell of most blocks that they have no void, without decoding them. */
static hypso_status paint_voids(const struct delivery *delivery, struct batch_canvas *canvas,
                                struct void_finder *finder, int64_t x, int64_t y,
                                hypso_error *error)
{
    const struct rect part = rect_meet(canvas->rect, rect_of_square(x, y, BLOCK_BITS));
    enum coverage coverage;
    TRY(posts_coverage(&finder->posts, part, &coverage, error));
    if (coverage == COVERAGE_FULL)
        return HYPSO_OK;
    double heights[BLOCK_POSTS];
    TRY(posts_read(&finder->posts, part, heights, BLOCK_SIDE, error));
    for (int64_t row = part.north; row < part.south; row++)
        for (int64_t column = part.west; column < part.east; column++) {
            double height = heights[(row - part.north) * BLOCK_SIDE + column - part.west];
            if (isnan(height) && finder->stack.layer)
                TRY(surface_height(&finder->stack,
                                   grid_point(&finder->posts.grid, (double)column, (double)row),
                                   &height, error));
            if (isnan(height))
                paint_void(delivery, canvas, column, row);
        }
    return HYPSO_OK;
}

static hypso_status paint(const struct delivery *delivery, struct batch_canvas *canvas,
                          struct void_finder *finder, hypso_error *error)
{
    TRY(delivery->raster->paint(delivery->raster->context, canvas, error));
    const struct rect blocks = rect_coarsen(canvas->rect, BLOCK_BITS);
    for (int64_t y = blocks.north; y < blocks.south; y++)
        for (int64_t x = blocks.west; x < blocks.east; x++)
            TRY(paint_voids(delivery, canvas, finder, x, y, error));
    return HYPSO_OK;
}

static struct batch_canvas canvas_at(struct rect posts, int64_t column, int64_t row,
                                     int64_t columns, int64_t rows, void *samples, size_t stride)
{
    const int64_t west = posts.west + column, north = posts.north + row;
    return (struct batch_canvas){
        {west, north, west + columns, north + rows}, samples, stride, true};
}

static hypso_status fill_tile(void *context, hypso_tile *tile, void *samples, unsigned worker,
                              hypso_error *error)
{
    const struct delivery *delivery = context;
    const struct batch_raster *raster = delivery->raster;
    struct void_finder *finder = &delivery->finders[worker];
    if (!finder->posts.layer)
        TRY(void_finder_open(finder, raster->batch->layer, error));
    struct batch_canvas canvas = canvas_at(raster->posts, tile->column, tile->row, tile->columns,
                                           tile->rows, samples, HYPSO_TILE_SIDE);
    enum coverage coverage;
    TRY(void_finder_coverage(finder, canvas.rect, &coverage, error));
    const size_t size = hypso_sample_size(raster->type);
    if (coverage == COVERAGE_NONE) {
        memcpy(samples, &delivery->nodata, size);
        for (size_t filled = size; filled < HYPSO_TILE_POSTS * size; filled *= 2)
            memcpy((uint8_t *)samples + filled, samples, filled);
    } else {
        memset(samples, 0, HYPSO_TILE_POSTS * size);
        TRY(paint(delivery, &canvas, finder, error));
    }
    tile->uniform = canvas.is_blank;
    return HYPSO_OK;
}

static hypso_status stream_raster(struct delivery *delivery, hypso_error *error)
{
    const struct batch_raster *raster = delivery->raster;
    hypso_layer *layer = raster->batch->layer;
    const hypso_batch_output *output = &raster->batch->merger.output;
    unsigned threads = budget_threads(output->control, layer->store,
                                      thread_of_raster(hypso_sample_size(raster->type)));
    delivery->finders = calloc(threads, sizeof *delivery->finders);
    if (!delivery->finders)
        return FAIL_MEMORY(error);
    struct tile_stream stream;
    hypso_status status =
        tile_stream_open(&stream, output->counts, grid_lattice(&delivery->grid, raster->posts, 0),
                         raster->type, raster->nodata, threads, error);
    stream.control = output->control;
    stream.stage = raster->stage;
    if (status == HYPSO_OK)
        status = layer->stack ? limit_to_surface(&stream, layer, error)
                              : limit_to_posts(&stream, layer, raster->posts, 0, error);
    if (status == HYPSO_OK)
        status = tile_stream_run(&stream, NULL, 0, fill_tile, delivery, error);
    tile_stream_close(&stream);
    for (unsigned i = 0; i < threads; i++)
        void_finder_close(&delivery->finders[i]);
    free(delivery->finders);
    return status;
}

static struct rect posts_of_source(const struct delivery *delivery, uint64_t square)
{
    const int64_t across = squares_across(delivery->tiling);
    return posts_of_squares(delivery->tiling,
                            rect_of_square((int64_t)square % across, (int64_t)square / across, 0));
}

static hypso_status plan_sources(struct delivery *delivery, hypso_error *error)
{
    const struct batch_raster *raster = delivery->raster;
    const struct post_squares pages = delivery->tiling =
        (struct post_squares){raster->posts, PAGE_SIDE};
    TRY(squares_with_ground(raster->batch->layer, pages.posts, pages.side, &delivery->squares,
                            error));
    if (2 * (int64_t)delivery->squares.count > squares_across(pages) * squares_down(pages)) {
        delivery->tiling.side = 2 * GRID_REACH;
        delivery->squares.count = 1;
    }
    return HYPSO_OK;
}

static hypso_status open_source(void *context, size_t index, void **handle, hypso_error *error)
{
    (void)error;
    *handle = &((struct delivery *)context)->squares.items[index];
    return HYPSO_OK;
}

static hypso_status describe_source(void *context, size_t index, hypso_source *source,
                                    hypso_error *error)
{
    (void)error;
    const struct delivery *delivery = context;
    source->name = "the job's raster";
    source->lattice =
        grid_lattice(&delivery->grid, posts_of_source(delivery, delivery->squares.items[index]), 0);
    source->type = delivery->raster->type;
    source->nodata = delivery->raster->nodata;
    source->version = delivery->raster->batch->plan.fingerprint;
    return HYPSO_OK;
}

static hypso_status read_source(void *context, void *handle, int64_t column, int64_t row,
                                int64_t columns, int64_t rows, void *samples, hypso_error *error)
{
    const struct delivery *delivery = context;
    struct batch_canvas canvas = canvas_at(posts_of_source(delivery, *(const uint64_t *)handle),
                                           column, row, columns, rows, samples, (size_t)columns);
    memset(samples, 0, (size_t)(columns * rows) * hypso_sample_size(delivery->raster->type));
    struct void_finder finder;
    hypso_status status = void_finder_open(&finder, delivery->raster->batch->layer, error);
    if (status == HYPSO_OK)
        status = paint(delivery, &canvas, &finder, error);
    void_finder_close(&finder);
    return status;
}

static hypso_status load_raster(struct delivery *delivery, hypso_error *error)
{
    const hypso_batch *batch = delivery->raster->batch;
    hypso_crs crs = HYPSO_CRS_DEFAULTS;
    hypso_layer_crs(batch->layer, &crs);
    char recipe[sizeof batch->layer->recipe];
    batch_recipe(batch, recipe, sizeof recipe);
    hypso_sources sources = HYPSO_SOURCES_DEFAULTS;
    sources.count = delivery->squares.count;
    sources.context = delivery;
    sources.describe = describe_source;
    sources.open = open_source;
    sources.read = read_source;
    hypso_load_options options = HYPSO_LOAD_DEFAULTS;
    options.layer = batch->into;
    options.crs = &crs;
    options.recipe = recipe;
    options.control = batch->merger.output.control;
    return hypso_grid_load(batch->layer->store, &sources, &options, error);
}

hypso_status batch_raster_deliver(const struct batch_raster *raster, hypso_error *error)
{
    hypso_batch *batch = raster->batch;
    struct delivery delivery = {.raster = raster};
    samples_from_doubles(raster->type, &(double){NAN}, 1, raster->nodata, &delivery.nodata);
    TRY(posts_lattice(raster_layer(batch->layer), &delivery.grid, error));
    if (batch->merger.output.counts)
        TRY(stream_raster(&delivery, error));
    if (!batch->into)
        return HYPSO_OK;
    /* A load would add to a layer of that name, if one was made meanwhile. */
    TRY(batch_check_destination(batch, error));
    hypso_status status = plan_sources(&delivery, error);
    if (status == HYPSO_OK)
        status = load_raster(&delivery, error);
    ARRAY_FREE(&delivery.squares);
    return status;
}
