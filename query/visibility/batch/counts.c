/* The counts of a cumulative job. */
#include "query/visibility/batch/count_areas.h"
#include "query/visibility/batch/raster.h"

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

/* The finished counts. */
struct counts {
    hypso_batch *batch;
    struct grid grid;
    hypso_sample_type type;
};

static void paint(const struct counts *counts, struct batch_canvas *canvas, int64_t column,
                  int64_t row, const uint32_t *values, size_t count)
{
    size_t first =
        (size_t)(row - canvas->rect.north) * canvas->stride + (size_t)(column - canvas->rect.west);
    canvas->is_blank = false;
    if (counts->type == HYPSO_UINT32)
        memcpy((uint32_t *)canvas->samples + first, values, count * sizeof *values);
    else
        for (size_t i = 0; i < count; i++)
            ((uint16_t *)canvas->samples)[first + i] = (uint16_t)values[i];
}

static hypso_status paint_tally(const struct counts *counts, struct batch_canvas *canvas, int64_t x,
                                int64_t y, hypso_error *error)
{
    const struct rect all = counts->grid.posts;
    int64_t west = all.west + x * HYPSO_TILE_SIDE;
    int64_t north = all.north + y * HYPSO_TILE_SIDE;
    const struct rect part = rect_meet(
        canvas->rect, (struct rect){west, north, west + HYPSO_TILE_SIDE, north + HYPSO_TILE_SIDE});
    hypso_layer *work = counts->batch->merger.work;
    struct cached_page *page;
    TRY(pin_tally(work, counts_tile_number(x, y), &page, error));
    const struct tally *tally = page->content;
    size_t columns = (size_t)(part.east - part.west);
    for (int64_t row = part.north; tally->count > 0 && row < part.south; row++) {
        uint32_t values[HYPSO_TILE_SIDE];
        tally_read_row(tally, (size_t)(part.west - west), (size_t)(row - north), columns, values);
        paint(counts, canvas, part.west, row, values, columns);
    }
    page_cache_unpin(&work->cache, page);
    return HYPSO_OK;
}

static hypso_status paint_counts(void *context, struct batch_canvas *canvas, hypso_error *error)
{
    const struct counts *counts = context;
    const struct rect all = counts->grid.posts;
    const struct rect tiles =
        rect_coarsen(rect_moved(canvas->rect, -all.west, -all.north), TILE_BITS);
    for (int64_t y = tiles.north; y < tiles.south; y++)
        for (int64_t x = tiles.west; x < tiles.east; x++)
            TRY(paint_tally(counts, canvas, x, y, error));
    return HYPSO_OK;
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
    const hypso_batch_output *output = &batch->merger.output;
    bool is_short = batch->observers.count < UINT16_MAX;
    struct counts counts = {batch, batch->area.grid, is_short ? HYPSO_UINT16 : HYPSO_UINT32};
    struct batch_raster raster = {.batch = batch,
                                  .posts = output->crop ? posts_in_reach(batch, &counts.grid)
                                                        : batch->area.posts,
                                  .type = counts.type,
                                  .nodata = is_short ? UINT16_MAX : UINT32_MAX,
                                  .stage = "counts",
                                  .paint = paint_counts,
                                  .context = &counts};
    if (!output->count_area)
        return batch_raster_deliver(&raster, error);
    struct count_areas areas;
    hypso_raster_sink sink;
    raster.sink = &sink;
    hypso_status status =
        count_areas_open(&areas, &batch->area, raster.posts, output->counts, &sink, error);
    if (status == HYPSO_OK)
        status = batch_raster_deliver(&raster, error);
    return count_areas_close(&areas, status, output, error);
}
