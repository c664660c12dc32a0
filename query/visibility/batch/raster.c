#include "query/visibility/batch/raster.h"

#include "engine/grid/samples.h"
#include "query/build/grid/load.h"
#include "query/surface/ground_search.h"
#include "query/visibility/batch/recipe.h"
#include "storage/budget.h"

#include <hypso/grid.h>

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
    struct study_reader reader;
};

/* Two corners always count, since they give a new layer its extent. */
static hypso_status cover_squares(void *context, struct rect squares, enum coverage *coverage,
                                  hypso_error *error)
{
    struct square_search *search = context;
    const struct post_squares tiling = search->tiling;
    TRY(study_reader_coverage(&search->reader, posts_of_squares(tiling, squares), coverage, error));
    if (*coverage == COVERAGE_NONE &&
        (rect_holds(squares, 0, 0) ||
         rect_holds(squares, squares_across(tiling) - 1, squares_down(tiling) - 1)))
        *coverage = COVERAGE_MIXED;
    return HYPSO_OK;
}

hypso_status squares_with_ground(const struct study_area *area, struct rect posts, int64_t side,
                                 const hypso_control *control, struct cell_list *squares,
                                 hypso_error *error)
{
    const struct post_squares tiling = {posts, side};
    struct square_search search = {.tiling = tiling};
    hypso_status status = study_reader_open(&search.reader, area, error);
    if (status == HYPSO_OK)
        status = ground_search(squares_across(tiling), squares_down(tiling), cover_squares, &search,
                               control, squares, error);
    study_reader_close(&search.reader);
    return status;
}

struct delivery {
    const struct batch_raster *raster;
    struct grid grid;
    double nodata;                /* holds one sample of the raster's type */
    struct study_reader *readers; /* one for each thread of a stream */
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

/* `part` is no larger than a tile. */
static hypso_status paint_voids(const struct delivery *delivery, struct batch_canvas *canvas,
                                struct study_reader *reader, struct rect part, hypso_error *error)
{
    enum coverage coverage;
    TRY(study_reader_coverage(reader, part, &coverage, error));
    if (coverage == COVERAGE_FULL)
        return HYPSO_OK;
    struct plane ground;
    TRY(study_reader_mark(reader, part, &ground, error));
    const int64_t columns = part.east - part.west;
    for (int64_t y = 0; y < part.south - part.north; y++)
        for (int64_t x = 0; x < columns; x += 64)
            for (uint64_t voids =
                     ~ground.words[y * ROW_WORDS + x / 64] & ~0ULL >> MAX(x + 64 - columns, 0);
                 voids; voids &= voids - 1)
                paint_void(delivery, canvas, part.west + x + __builtin_ctzll(voids),
                           part.north + y);
    return HYPSO_OK;
}

static hypso_status paint(const struct delivery *delivery, struct batch_canvas *canvas,
                          struct study_reader *reader, hypso_error *error)
{
    TRY(delivery->raster->paint(delivery->raster->context, canvas, error));
    const struct post_squares tiles = {canvas->rect, HYPSO_TILE_SIDE};
    for (int64_t y = 0; y < squares_down(tiles); y++)
        for (int64_t x = 0; x < squares_across(tiles); x++)
            TRY(paint_voids(delivery, canvas, reader,
                            posts_of_squares(tiles, rect_of_square(x, y, 0)), error));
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
    struct study_reader *reader = &delivery->readers[worker];
    if (!reader->area)
        TRY(study_reader_open(reader, &raster->batch->area, error));
    struct batch_canvas canvas = canvas_at(raster->posts, tile->column, tile->row, tile->columns,
                                           tile->rows, samples, HYPSO_TILE_SIDE);
    enum coverage coverage;
    TRY(study_reader_coverage(reader, canvas.rect, &coverage, error));
    const size_t size = hypso_sample_size(raster->type);
    if (coverage == COVERAGE_NONE) {
        memcpy(samples, &delivery->nodata, size);
        for (size_t filled = size; filled < HYPSO_TILE_POSTS * size; filled *= 2)
            memcpy((uint8_t *)samples + filled, samples, filled);
    } else {
        memset(samples, 0, HYPSO_TILE_POSTS * size);
        TRY(paint(delivery, &canvas, reader, error));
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
    delivery->readers = calloc(threads, sizeof *delivery->readers);
    if (!delivery->readers)
        return FAIL_MEMORY(error);
    struct tile_stream stream;
    hypso_status status = tile_stream_open(&stream, raster->sink ? raster->sink : output->counts,
                                           grid_lattice(&delivery->grid, raster->posts, 0),
                                           raster->type, raster->nodata, threads, error);
    stream.control = output->control;
    stream.stage = raster->stage;
    if (status == HYPSO_OK)
        status = layer_has_posts(layer) ? limit_to_posts(&stream, layer, raster->posts, 0, error)
                                        : limit_to_surface(&stream, layer, error);
    if (status == HYPSO_OK)
        status = tile_stream_run(&stream, NULL, 0, fill_tile, delivery, error);
    tile_stream_close(&stream);
    for (unsigned i = 0; i < threads; i++)
        study_reader_close(&delivery->readers[i]);
    free(delivery->readers);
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
    TRY(squares_with_ground(&raster->batch->area, pages.posts, pages.side,
                            raster->batch->merger.output.control, &delivery->squares, error));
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
    struct study_reader reader;
    hypso_status status = study_reader_open(&reader, &delivery->raster->batch->area, error);
    if (status == HYPSO_OK)
        status = paint(delivery, &canvas, &reader, error);
    study_reader_close(&reader);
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
    struct recipe whole;
    hypso_status status = batch_make_recipe(batch, &whole, error);
    if (status == HYPSO_OK)
        status = grid_derive(batch->layer->store, &sources, &options, lattice_member(batch->layer),
                             &whole, error);
    recipe_free(&whole);
    return status;
}

hypso_status batch_raster_deliver(const struct batch_raster *raster, hypso_error *error)
{
    hypso_batch *batch = raster->batch;
    struct delivery delivery = {.raster = raster, .grid = batch->area.grid};
    samples_from_doubles(raster->type, &(double){NAN}, 1, raster->nodata, &delivery.nodata);
    if (raster->sink || batch->merger.output.counts)
        TRY(stream_raster(&delivery, error));
    if (!batch->into)
        return HYPSO_OK;
    hypso_status status = plan_sources(&delivery, error);
    if (status == HYPSO_OK)
        status = load_raster(&delivery, error);
    ARRAY_FREE(&delivery.squares);
    return status;
}
