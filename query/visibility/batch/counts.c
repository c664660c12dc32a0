/* The counts of a cumulative job. */
#include "engine/raster_tiles.h"
#include "engine/region.h"
#include "engine/viewsheds/bit_planes.h"
#include "query/surface/ground_search.h"
#include "query/visibility/batch/batch.h"
#include "storage/budget.h"

#include <hypso/grid.h>

static size_t tally_bytes(const struct tally *tally)
{
    return sizeof *tally + tally->count * sizeof *tally->planes;
}

static void release_tally(void *content)
{
    struct tally *tally = content;
    if (tally)
        free(tally->planes);
    free(tally);
}

static hypso_status decode_tally(struct cached_page *page, struct page_bytes *stored,
                                 const void *layer, struct compressor *compressor,
                                 hypso_error *error)
{
    (void)compressor;
    struct tally *tally = calloc(1, sizeof *tally);
    if (!tally)
        return FAIL_MEMORY(error);
    struct scanner in = scanner_of(stored->data, stored->size);
    hypso_status status = stored->data ? take_tally(&in, tally, error) : HYPSO_OK;
    if (status == HYPSO_OK && !scanner_done(&in))
        status = layer_damaged(layer, "a page of counts is malformed", error);
    if (status != HYPSO_OK) {
        release_tally(tally);
        return status;
    }
    page->content = tally;
    page->bytes = tally_bytes(tally);
    return HYPSO_OK;
}

static void encode_tally(const struct cached_page *page, struct compressor *compressor,
                         struct buffer *out)
{
    (void)compressor;
    put_tally(out, page->content);
}

static hypso_status pin_tally(hypso_layer *work, uint64_t number, struct cached_page **page,
                              hypso_error *error)
{
    static const struct page_type type = {decode_tally, encode_tally, release_tally};
    return page_cache_pin(&work->cache, record_key(work, TABLE_COUNTS, number), &type, work, page,
                          error);
}

hypso_status counts_merge(hypso_batch *batch, struct scanner *in, hypso_error *error)
{
    hypso_layer *work = batch->merger.work;
    while (in->left > 0 && !in->failed) {
        struct cached_page *page;
        TRY(pin_tally(work, take_varint(in), &page, error));
        hypso_status status = take_tally(in, page->content, error);
        page_cache_changed(&work->cache, page, tally_bytes(page->content));
        page_cache_unpin(&work->cache, page);
        TRY(status);
    }
    return HYPSO_OK;
}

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

/* The finished counts, as a raster. */
struct counts {
    hypso_batch *batch;
    struct grid grid;
    struct rect posts;
    hypso_sample_type type;
    uint32_t nodata;
    struct void_finder *finders; /* one for each thread of a stream */
    /* A load takes them in squares, and only those with ground, if that leaves out most. */
    int64_t side, across, down;
    struct cell_list squares;
};

/* Samples of the counts' type, for the posts of `rect`. */
struct count_raster {
    const struct counts *counts;
    struct rect rect;
    void *samples;
    size_t stride;
    bool is_blank; /* all zeros */
};

static void paint(struct count_raster *canvas, int64_t column, int64_t row, const uint32_t *values,
                  size_t count)
{
    size_t first =
        (size_t)(row - canvas->rect.north) * canvas->stride + (size_t)(column - canvas->rect.west);
    canvas->is_blank = false;
    if (canvas->counts->type == HYPSO_UINT32)
        memcpy((uint32_t *)canvas->samples + first, values, count * sizeof *values);
    else
        for (size_t i = 0; i < count; i++)
            ((uint16_t *)canvas->samples)[first + i] = (uint16_t)values[i];
}

static hypso_status paint_tally(struct count_raster *canvas, int64_t x, int64_t y,
                                hypso_error *error)
{
    const struct rect all = canvas->counts->grid.posts;
    int64_t west = all.west + x * HYPSO_TILE_SIDE;
    int64_t north = all.north + y * HYPSO_TILE_SIDE;
    const struct rect part = rect_meet(
        canvas->rect, (struct rect){west, north, west + HYPSO_TILE_SIDE, north + HYPSO_TILE_SIDE});
    hypso_layer *work = canvas->counts->batch->merger.work;
    struct cached_page *page;
    TRY(pin_tally(work, counts_tile_number(x, y), &page, error));
    const struct tally *tally = page->content;
    size_t columns = (size_t)(part.east - part.west);
    for (int64_t row = part.north; tally->count > 0 && row < part.south; row++) {
        uint32_t values[HYPSO_TILE_SIDE];
        tally_read_row(tally, (size_t)(part.west - west), (size_t)(row - north), columns, values);
        paint(canvas, part.west, row, values, columns);
    }
    page_cache_unpin(&work->cache, page);
    return HYPSO_OK;
}

/* The summaries tell of most blocks that they have no void, without decoding them. */
static hypso_status paint_voids(struct count_raster *canvas, struct void_finder *finder, int64_t x,
                                int64_t y, hypso_error *error)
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
                paint(canvas, column, row, &canvas->counts->nodata, 1);
        }
    return HYPSO_OK;
}

/* The canvas starts as zeros. */
static hypso_status paint_counts(struct count_raster *canvas, struct void_finder *finder,
                                 hypso_error *error)
{
    const struct rect all = canvas->counts->grid.posts;
    const struct rect rect = canvas->rect;
    for (int64_t y = (rect.north - all.north) / HYPSO_TILE_SIDE;
         y * HYPSO_TILE_SIDE < rect.south - all.north; y++)
        for (int64_t x = (rect.west - all.west) / HYPSO_TILE_SIDE;
             x * HYPSO_TILE_SIDE < rect.east - all.west; x++)
            TRY(paint_tally(canvas, x, y, error));
    const struct rect blocks = rect_coarsen(rect, BLOCK_BITS);
    for (int64_t y = blocks.north; y < blocks.south; y++)
        for (int64_t x = blocks.west; x < blocks.east; x++)
            TRY(paint_voids(canvas, finder, x, y, error));
    return HYPSO_OK;
}

static struct count_raster canvas_at(const struct counts *counts, int64_t column, int64_t row,
                                     int64_t columns, int64_t rows, void *samples, size_t stride)
{
    int64_t west = counts->posts.west + column;
    int64_t north = counts->posts.north + row;
    return (struct count_raster){
        counts, {west, north, west + columns, north + rows}, samples, stride, true};
}

static hypso_status fill_tile(void *context, hypso_tile *tile, void *samples, unsigned worker,
                              hypso_error *error)
{
    const struct counts *counts = context;
    struct void_finder *finder = &counts->finders[worker];
    if (!finder->posts.layer)
        TRY(void_finder_open(finder, counts->batch->layer, error));
    struct count_raster canvas = canvas_at(counts, tile->column, tile->row, tile->columns,
                                           tile->rows, samples, HYPSO_TILE_SIDE);
    enum coverage coverage;
    TRY(void_finder_coverage(finder, canvas.rect, &coverage, error));
    memset(samples, coverage == COVERAGE_NONE ? 0xff : 0,
           HYPSO_TILE_POSTS * hypso_sample_size(counts->type));
    if (coverage != COVERAGE_NONE)
        TRY(paint_counts(&canvas, finder, error));
    tile->uniform = canvas.is_blank;
    return HYPSO_OK;
}

static hypso_status stream_counts(struct counts *counts, hypso_error *error)
{
    const hypso_batch_output *output = &counts->batch->merger.output;
    unsigned threads = budget_threads(output->control, counts->batch->layer->store,
                                      thread_of_raster(hypso_sample_size(counts->type)));
    counts->finders = calloc(threads, sizeof *counts->finders);
    if (!counts->finders)
        return FAIL_MEMORY(error);
    struct tile_stream stream;
    hypso_status status =
        tile_stream_open(&stream, output->counts, grid_lattice(&counts->grid, counts->posts, 0),
                         counts->type, counts->nodata, threads, error);
    stream.control = output->control;
    stream.stage = "counts";
    if (status == HYPSO_OK)
        status = counts->batch->layer->stack
                     ? limit_to_surface(&stream, counts->batch->layer, error)
                     : limit_to_posts(&stream, counts->batch->layer, counts->posts, 0, error);
    if (status == HYPSO_OK)
        status = tile_stream_run(&stream, NULL, 0, fill_tile, counts, error);
    tile_stream_close(&stream);
    for (unsigned i = 0; i < threads; i++)
        void_finder_close(&counts->finders[i]);
    free(counts->finders);
    return status;
}

static struct rect posts_of_squares(const struct counts *counts, struct rect squares)
{
    const struct rect all = counts->posts;
    return rect_meet(all, (struct rect){all.west + squares.west * counts->side,
                                        all.north + squares.north * counts->side,
                                        all.west + squares.east * counts->side,
                                        all.north + squares.south * counts->side});
}

static struct rect posts_of_source(const struct counts *counts, uint64_t square)
{
    return posts_of_squares(counts, rect_of_square((int64_t)square % counts->across,
                                                   (int64_t)square / counts->across, 0));
}

/* Two corners always count, since they give the new layer its extent. */
static hypso_status cover_squares(void *context, struct rect squares, enum coverage *coverage,
                                  hypso_error *error)
{
    const struct counts *counts = context;
    TRY(void_finder_coverage(counts->finders, posts_of_squares(counts, squares), coverage, error));
    if (*coverage == COVERAGE_NONE &&
        (rect_holds(squares, 0, 0) || rect_holds(squares, counts->across - 1, counts->down - 1)))
        *coverage = COVERAGE_MIXED;
    return HYPSO_OK;
}

static hypso_status plan_sources(struct counts *counts, hypso_error *error)
{
    const struct rect all = counts->posts;
    struct void_finder finder;
    counts->finders = &finder;
    counts->side = PAGE_SIDE;
    counts->across = (all.east - all.west - 1) / PAGE_SIDE + 1;
    counts->down = (all.south - all.north - 1) / PAGE_SIDE + 1;
    hypso_status status = void_finder_open(&finder, counts->batch->layer, error);
    if (status == HYPSO_OK)
        status = ground_search(counts->across, counts->down, cover_squares, counts,
                               &counts->squares, error);
    void_finder_close(&finder);
    counts->finders = NULL;
    if (status == HYPSO_OK && 2 * (int64_t)counts->squares.count > counts->across * counts->down) {
        counts->side = 2 * GRID_REACH;
        counts->squares.count = 1;
    }
    return status;
}

static hypso_status open_source(void *context, size_t index, void **handle, hypso_error *error)
{
    (void)error;
    *handle = &((struct counts *)context)->squares.items[index];
    return HYPSO_OK;
}

static hypso_status describe_source(void *context, size_t index, hypso_source *source,
                                    hypso_error *error)
{
    (void)error;
    const struct counts *counts = context;
    source->name = "the counts";
    source->lattice =
        grid_lattice(&counts->grid, posts_of_source(counts, counts->squares.items[index]), 0);
    source->type = counts->type;
    source->nodata = counts->nodata;
    source->version = counts->batch->plan.fingerprint;
    return HYPSO_OK;
}

static hypso_status read_source(void *context, void *handle, int64_t column, int64_t row,
                                int64_t columns, int64_t rows, void *samples, hypso_error *error)
{
    const struct counts *counts = context;
    const struct rect posts = posts_of_source(counts, *(const uint64_t *)handle);
    struct count_raster canvas =
        canvas_at(counts, posts.west - counts->posts.west + column,
                  posts.north - counts->posts.north + row, columns, rows, samples, (size_t)columns);
    memset(samples, 0, (size_t)(columns * rows) * hypso_sample_size(counts->type));
    struct void_finder finder;
    hypso_status status = void_finder_open(&finder, counts->batch->layer, error);
    if (status == HYPSO_OK)
        status = paint_counts(&canvas, &finder, error);
    void_finder_close(&finder);
    return status;
}

static hypso_status load_counts(struct counts *counts, hypso_error *error)
{
    const hypso_batch *batch = counts->batch;
    hypso_crs crs = HYPSO_CRS_DEFAULTS;
    hypso_layer_crs(batch->layer, &crs);
    char recipe[sizeof batch->layer->recipe];
    batch_recipe(batch, recipe, sizeof recipe);
    hypso_sources sources = HYPSO_SOURCES_DEFAULTS;
    sources.count = counts->squares.count;
    sources.context = counts;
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

/* With a post to spare, and all of the columns if a circle passes the seam. */
static struct rect posts_in_reach(const hypso_batch *batch, const struct grid *grid)
{
    hypso_box reach = BOX_EMPTY;
    for (size_t i = 0; i < batch->observers.count; i++) {
        const struct job_observer *given = &batch->observers.items[i];
        if (isinf(given->radius))
            return grid->posts;
        const hypso_box box = frame_circle_bounds(
            &batch->layer->frame, layer_near(batch->layer, given->at), given->radius);
        reach =
            box_including(reach, (hypso_point){box.west - grid->step_x, box.south - grid->step_y});
        reach =
            box_including(reach, (hypso_point){box.east + grid->step_x, box.north + grid->step_y});
    }
    struct rect posts = grid_posts_in(grid, reach, 0);
    if (posts.west < grid->posts.west || posts.east > grid->posts.east)
        posts = (struct rect){grid->posts.west, posts.north, grid->posts.east, posts.south};
    return rect_is_empty(posts) ? grid->posts : posts;
}

hypso_status counts_deliver(hypso_batch *batch, hypso_error *error)
{
    bool is_short = batch->observers.count < UINT16_MAX;
    struct counts counts = {.batch = batch,
                            .type = is_short ? HYPSO_UINT16 : HYPSO_UINT32,
                            .nodata = is_short ? UINT16_MAX : UINT32_MAX};
    TRY(posts_lattice(raster_layer(batch->layer), &counts.grid, error));
    counts.posts =
        batch->merger.output.crop ? posts_in_reach(batch, &counts.grid) : counts.grid.posts;
    if (batch->merger.output.counts)
        TRY(stream_counts(&counts, error));
    if (!batch->into)
        return HYPSO_OK;
    /* A load would add to a layer of that name, if one was made meanwhile. */
    TRY(batch_check_destination(batch, error));
    hypso_status status = plan_sources(&counts, error);
    if (status == HYPSO_OK)
        status = load_counts(&counts, error);
    ARRAY_FREE(&counts.squares);
    return status;
}
