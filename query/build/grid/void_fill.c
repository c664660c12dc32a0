/* A task is a page, and fills the holes whose first post lies in it. The fills wait in a spool
 * until all pages are read, or a task could take the rest of a half-written fill for a hole. */
#include "query/build/grid/void_fill.h"

#include "engine/grid/grid_reader.h"
#include "engine/grid/samples.h"
#include "query/build/grid/membrane.h"
#include "query/build/grid/squares.h"
#include "storage/base/spool.h"

enum { TASKS_PER_THREAD = 2 };

struct filled_post {
    int32_t column, row;
    double value;
};

struct page_fills {
    ARRAY(struct filled_post) posts;
    uint64_t holes;
};

struct filler {
    struct grid_reader reader;
    struct rect window;
    struct membrane membrane;
};

struct fill_job {
    struct void_fill *fill;
    hypso_layer *layer;
    struct grid *grid;
    int64_t columns, rows; /* of the largest hole */
    unsigned threads;
    task_squares pages;
    struct filler *fillers;
    struct page_fills *results;
    struct spool spool;
};

/* Metres from post to post. */
static hypso_point spacing_at(const hypso_layer *layer, const struct grid *grid, int64_t column,
                              int64_t row)
{
    const hypso_point metres =
        frame_metres_per_unit(&layer->frame, grid_point(grid, (double)column, (double)row));
    return (hypso_point){metres.x * grid->step_x, metres.y * grid->step_y};
}

/* Sets the job's columns and rows, and gives the bytes that a thread needs for such holes. */
static double size_holes(struct fill_job *job, const hypso_layer *layer, const struct grid *grid,
                         double metres)
{
    /* Towards a pole the columns close up without bound. */
    enum { MOST_OBLONG = 16 };
    const struct rect all = grid->posts;
    hypso_point most = {0, 0};
    for (int64_t i = 0; i < 9; i++) {
        const hypso_point spacing =
            spacing_at(layer, grid, all.west + (all.east - 1 - all.west) * (i % 3) / 2,
                       all.north + (all.south - 1 - all.north) * (i / 3) / 2);
        most =
            (hypso_point){fmax(most.x, metres / fabs(spacing.x)), fmax(most.y, metres / spacing.y)};
    }
    if (frame_is_geographic(&layer->frame))
        most.x = fmin(most.x, MOST_OBLONG * most.y * grid->step_y / grid->step_x);
    job->columns = (int64_t)fmin(most.x * 1.02 + 1, (double)(all.east - all.west));
    job->rows = (int64_t)fmin(most.y * 1.02 + 1, (double)(all.south - all.north));
    const double window = (double)MIN(PAGE_SIDE + 2 * job->columns, all.east - all.west) *
                          (double)MIN(PAGE_SIDE + job->rows, all.south - all.north);
    return window * (sizeof(double) + 2 * sizeof(uint32_t)) +
           (double)job->columns * (double)job->rows *
               (MEMBRANE_BYTES_PER_POST + TASKS_PER_THREAD * sizeof(struct filled_post));
}

hypso_status void_fill_check(const hypso_layer *layer, const struct grid *grid, double metres,
                             hypso_error *error)
{
    struct fill_job job;
    const double bytes = size_holes(&job, layer, grid, metres);
    if (bytes > fmin((double)layer->store->options.memory * 3 / 4, 0x1p35))
        return FAIL(
            error, HYPSO_ERROR_LIMIT,
            "holes of %g m are up to %lld x %lld posts, and filling those takes %.0fM; lower "
            "`fill_voids`, or raise `memory`",
            metres, (long long)job.columns, (long long)job.rows, ceil(bytes * 4 / 3 / 0x1p20));
    return HYPSO_OK;
}

/* Lists the voids that join the one at `start`, numbers them, and gives their bounds in the window.
 * `first` becomes the lowest index among them. */
static hypso_status flood(struct membrane *membrane, uint32_t start, struct rect *bounds,
                          uint32_t *first, hypso_error *error)
{
    const uint32_t stride = (uint32_t)membrane->stride;
    const uint32_t count = (uint32_t)membrane->values.count;
    membrane->hole.count = 0;
    TRY(ARRAY_PUSH(&membrane->hole, start, error));
    membrane->numbers.items[start] = 1;
    *bounds = (struct rect){0};
    *first = start;
    for (size_t next = 0; next < membrane->hole.count; next++) {
        const uint32_t at = membrane->hole.items[next];
        const uint32_t x = at % stride;
        *bounds = rect_join(*bounds, rect_of_square(x, at / stride, 0));
        *first = MIN(*first, at);
        const uint32_t round[] = {x > 0 ? at - 1 : count, x + 1 < stride ? at + 1 : count,
                                  at >= stride ? at - stride : count, at + stride};
        for (size_t i = 0; i < COUNT_OF(round); i++)
            if (round[i] < count && isnan(membrane->values.items[round[i]]) &&
                !membrane->numbers.items[round[i]]) {
                TRY(ARRAY_PUSH(&membrane->hole, round[i], error));
                membrane->numbers.items[round[i]] = (uint32_t)membrane->hole.count;
            }
    }
    return HYPSO_OK;
}

static bool is_wanted(const struct fill_job *job, size_t task, struct rect hole)
{
    const hypso_point spacing = spacing_at(job->layer, job->grid, hole.west, hole.north);
    const int64_t columns = hole.east - hole.west;
    const int64_t rows = hole.south - hole.north;
    if (columns > job->columns || rows > job->rows ||
        fmax((double)columns * spacing.x, (double)rows * spacing.y) >
            job->fill->metres * (1 + 1e-9))
        return false;
    const struct task_square *pages = job->pages.items;
    for (size_t i = task; i < job->pages.count && pages[i].order == pages[task].order; i++)
        if (!rect_is_empty(
                rect_meet(rect_widened(hole, 1), job->fill->placed[pages[i].source].posts)))
            return true;
    return false;
}

static hypso_status fill_hole(const struct fill_job *job, struct filler *filler,
                              struct page_fills *fills, hypso_error *error)
{
    struct membrane *membrane = &filler->membrane;
    const struct grid *grid = job->grid;
    const double *heights;
    TRY(membrane_solve(membrane, &heights, error));
    TRY(ARRAY_RESERVE(&fills->posts, fills->posts.count + membrane->hole.count, error));
    for (size_t i = 0; i < membrane->hole.count; i++) {
        const uint32_t at = membrane->hole.items[i];
        fills->posts.items[fills->posts.count++] = (struct filled_post){
            (int32_t)(filler->window.west + (int64_t)(at % membrane->stride)),
            (int32_t)(filler->window.north + (int64_t)(at / membrane->stride)),
            grid->rounds || sample_type_is_integer(grid->type) ? rounded_value(heights[i])
            : grid->type == HYPSO_FLOAT32                      ? (float)heights[i]
                                                               : heights[i]};
    }
    fills->holes++;
    return HYPSO_OK;
}

static hypso_status read_window(const struct fill_job *job, struct filler *filler, struct rect page,
                                hypso_error *error)
{
    struct membrane *membrane = &filler->membrane;
    filler->window = rect_meet(job->grid->posts,
                               (struct rect){page.west - job->columns, page.north - 1,
                                             page.east + job->columns, page.south + job->rows});
    const size_t count = rect_area(filler->window);
    TRY(ARRAY_RESERVE(&membrane->values, count, error));
    TRY(ARRAY_RESERVE(&membrane->numbers, count, error));
    membrane->values.count = count;
    membrane->stride = (size_t)(filler->window.east - filler->window.west);
    memset(membrane->numbers.items, 0, count * sizeof *membrane->numbers.items);
    hypso_status status =
        grid_read(&filler->reader, filler->window, membrane->values.items, membrane->stride, error);
    grid_reader_release(&filler->reader);
    return status;
}

static int compare_blocks(const void *first, const void *second)
{
    const struct filled_post *a = first;
    const struct filled_post *b = second;
    return a->row >> BLOCK_BITS != b->row >> BLOCK_BITS
               ? COMPARE(a->row, b->row)
               : COMPARE(a->column >> BLOCK_BITS, b->column >> BLOCK_BITS);
}

static hypso_status fill_holes(const struct fill_job *job, size_t task, struct filler *filler,
                               struct rect page, hypso_error *error)
{
    struct page_fills *fills = &job->results[task % ((size_t)job->threads * TASKS_PER_THREAD)];
    struct membrane *membrane = &filler->membrane;
    const struct rect window = filler->window;
    const struct rect inside = rect_widened(window, -1);
    for (int64_t row = page.north; row < page.south; row++)
        for (int64_t column = page.west; column < page.east; column++) {
            const uint32_t at = (uint32_t)((row - window.north) * (window.east - window.west) +
                                           column - window.west);
            if (!isnan(membrane->values.items[at]) || membrane->numbers.items[at])
                continue;
            struct rect hole;
            uint32_t first;
            TRY(flood(membrane, at, &hole, &first, error));
            hole = rect_moved(hole, window.west, window.north);
            if (first == at && rect_area(rect_meet(hole, inside)) == rect_area(hole) &&
                is_wanted(job, task, hole))
                TRY(fill_hole(job, filler, fills, error));
        }
    ARRAY_SORT(&fills->posts, compare_blocks);
    return HYPSO_OK;
}

static hypso_status fill_page(void *context, size_t task, unsigned worker, hypso_error *error)
{
    const struct fill_job *job = context;
    const struct task_square square = job->pages.items[task];
    if (task > 0 && job->pages.items[task - 1].order == square.order)
        return HYPSO_OK;
    struct filler *filler = &job->fillers[worker];
    if (!filler->reader.layer) {
        TRY(grid_reader_open(&filler->reader, job->layer, 1, error));
        filler->reader.scale = 1;
        filler->reader.offset = 0;
        filler->reader.grid.period = 0;
    }
    const struct rect page =
        rect_meet(rect_of_square(square.x, square.y, PAGE_BITS), job->grid->posts);
    struct grid_summary summary;
    TRY(grid_reader_summary(&filler->reader, square.x, square.y, &summary, error));
    if (summary.valid == rect_area(page) ||
        (summary.valid == 0 && MIN(job->columns, job->rows) < PAGE_SIDE))
        return HYPSO_OK;
    TRY(read_window(job, filler, page, error));
    return fill_holes(job, task, filler, page, error);
}

static hypso_status spool_page(void *context, size_t task, hypso_error *error)
{
    struct fill_job *job = context;
    struct page_fills *fills = &job->results[task % ((size_t)job->threads * TASKS_PER_THREAD)];
    if (fills->holes == 0)
        return HYPSO_OK;
    TRY(spool_write(&job->spool, fills->posts.items,
                    fills->posts.count * sizeof *fills->posts.items, error));
    job->fill->holes += fills->holes;
    job->fill->posts += fills->posts.count;
    fills->holes = fills->posts.count = 0;
    return HYPSO_OK;
}

struct fill_writer {
    struct grid_writer *writer;
    struct spool_reader reader;
    struct block_batch batch;
    struct block block;
};

/* Writes the posts that come next and share the block of `post`, and reads on into `post`. */
static hypso_status write_block(struct fill_job *job, struct fill_writer *out,
                                struct filled_post *post, bool *more, hypso_error *error)
{
    const struct filled_post first = *post;
    out->block.is_short = false;
    for (size_t i = 0; i < BLOCK_POSTS; i++)
        out->block.doubles[i] = NAN;
    while (*more && compare_blocks(&first, post) == 0) {
        out->block.doubles[block_post_index(post->column, post->row)] = post->value;
        if (post->value == job->grid->nodata)
            job->grid->nodata = NAN;
        const uint8_t *bytes;
        *more = !spool_reader_done(&out->reader);
        if (*more) {
            TRY(spool_read(&out->reader, sizeof *post, &bytes, error));
            memcpy(post, bytes, sizeof *post);
        }
    }
    TRY(block_batch_add(&out->batch, first.column >> BLOCK_BITS, first.row >> BLOCK_BITS,
                        &out->block, &out->writer->compressor, error));
    return grid_writer_put(out->writer, 0, &out->batch, error);
}

static hypso_status write_fills(struct fill_job *job, struct fill_writer *out, hypso_error *error)
{
    struct filled_post post;
    const uint8_t *bytes;
    provenance_put_whole(&out->batch.provenance, HYPSO_SOURCE_FILLED);
    TRY(spool_read(&out->reader, sizeof post, &bytes, error));
    memcpy(&post, bytes, sizeof post);
    for (bool more = true; more;) {
        TRY(write_block(job, out, &post, &more, error));
        TRY(control_report(job->fill->control, "writing fills", out->reader.next, out->reader.end,
                           error));
    }
    return grid_writer_flush(out->writer, error);
}

static hypso_status find_fills(struct fill_job *job, hypso_error *error)
{
    const struct void_fill *fill = job->fill;
    const struct square_cutting cutting = {.bits = PAGE_BITS,
                                           .margin = fill->reach,
                                           .clip = job->grid->posts,
                                           .memory = job->layer->store->options.memory / 8};
    TRY(list_squares(fill->placed, fill->count, cutting, &job->pages, error));
    const struct parallel pages = {.count = job->pages.count,
                                   .threads = job->threads,
                                   .context = job,
                                   .work = fill_page,
                                   .finish = spool_page,
                                   .window = (size_t)job->threads * TASKS_PER_THREAD,
                                   .control = fill->control,
                                   .stage = "filling voids"};
    return parallel_run(&pages, error);
}

hypso_status fill_voids(struct void_fill *fill, struct grid_writer *writer, struct grid *grid,
                        hypso_error *error)
{
    hypso_layer *layer = writer->layer;
    const uint64_t memory = layer->store->options.memory;
    struct fill_job job = {.fill = fill, .layer = layer, .grid = grid};
    const double room = (double)memory / 2 / size_holes(&job, layer, grid, fill->metres);
    job.threads = (unsigned)CLAMP(room, 1, fill->threads);
    fill->reach = MAX(job.columns, job.rows) + 1;
    spool_init(&job.spool, layer->store->path, memory / 16);
    job.fillers = calloc(job.threads, sizeof *job.fillers);
    job.results = calloc((size_t)job.threads * TASKS_PER_THREAD, sizeof *job.results);
    hypso_status status = job.fillers && job.results ? find_fills(&job, error) : FAIL_MEMORY(error);
    for (size_t i = 0; job.fillers && i < job.threads; i++) {
        grid_reader_close(&job.fillers[i].reader);
        membrane_free(&job.fillers[i].membrane);
    }
    for (size_t i = 0; job.results && i < (size_t)job.threads * TASKS_PER_THREAD; i++)
        ARRAY_FREE(&job.results[i].posts);
    free(job.fillers);
    free(job.results);
    ARRAY_FREE(&job.pages);
    /* The writer puts its pages past the cache. */
    if (status == HYPSO_OK)
        status = page_cache_empty(&layer->cache, error);
    struct fill_writer out = {.writer = writer,
                              .reader =
                                  spool_reader_of(&job.spool, 0, spool_size(&job.spool), 1 << 16)};
    if (status == HYPSO_OK && fill->posts > 0)
        status = write_fills(&job, &out, error);
    spool_reader_free(&out.reader);
    block_batch_free(&out.batch);
    spool_clear(&job.spool);
    return status;
}
