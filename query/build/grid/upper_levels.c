#include "query/build/grid/upper_levels.h"

#include "engine/grid/overview.h"
#include "storage/base/parallel.h"

enum { PAGE_BLOCK_BITS = PAGE_BITS - BLOCK_BITS };

/* A page of an overview, or the summary node at the same place. */
struct stale_page {
    int32_t x, y;
    uint64_t blocks; /* a bit for each that is stale */
};

typedef ARRAY(struct stale_page) stale_pages;

static hypso_status add_stale(stale_pages *stale, struct rect posts, unsigned zoom,
                              hypso_error *error)
{
    if (rect_is_empty(posts))
        return HYPSO_OK;
    const struct rect blocks = rect_coarsen(posts, BLOCK_BITS + zoom);
    const struct rect pages = rect_coarsen(blocks, PAGE_BLOCK_BITS);
    for (int64_t y = pages.north; y < pages.south; y++)
        for (int64_t x = pages.west; x < pages.east; x++) {
            const struct rect part = rect_meet(blocks, rect_of_square(x, y, PAGE_BLOCK_BITS));
            struct stale_page page = {(int32_t)x, (int32_t)y, 0};
            for (int64_t row = part.north; row < part.south; row++)
                page.blocks |= (((uint64_t)1 << (part.east - part.west)) - 1)
                               << grid_block_index(part.west, row);
            TRY(ARRAY_PUSH(stale, page, error));
        }
    return HYPSO_OK;
}

static int compare_pages(const void *first, const void *second)
{
    const struct stale_page *a = first;
    const struct stale_page *b = second;
    return a->y != b->y ? COMPARE(a->y, b->y) : COMPARE(a->x, b->x);
}

static hypso_status find_stale(stale_pages *stale, const struct placed_source *placed, size_t count,
                               struct rect also, unsigned zoom, hypso_error *error)
{
    stale->count = 0;
    TRY(add_stale(stale, also, zoom, error));
    for (size_t i = 0; i < count; i++)
        TRY(add_stale(stale, placed[i].posts, zoom, error));
    ARRAY_SORT(stale, compare_pages);
    size_t kept = 0;
    for (size_t i = 0; i < stale->count; i++)
        if (kept > 0 && compare_pages(&stale->items[kept - 1], &stale->items[i]) == 0)
            stale->items[kept - 1].blocks |= stale->items[i].blocks;
        else
            stale->items[kept++] = stale->items[i];
    stale->count = kept;
    return HYPSO_OK;
}

struct deriver {
    struct grid_reader reader;
    struct block block;
};

struct overview_job {
    struct grid_writer *writer;
    unsigned zoom, threads;
    stale_pages stale;
    struct deriver *derivers;
    struct block_batch *batches; /* two for each thread */
};

static hypso_status derive_page(void *context, size_t task, unsigned worker, hypso_error *error)
{
    const struct overview_job *job = context;
    const struct stale_page page = job->stale.items[task];
    struct deriver *deriver = &job->derivers[worker];
    struct grid_reader *reader = &deriver->reader;
    if (!reader->layer) {
        TRY(grid_reader_open(reader, job->writer->layer, 1, error));
        grid_reader_zoom(reader, job->zoom - ZOOM_STEP);
        reader->scale = 1;
        reader->offset = 0;
        reader->grid.period = 0; /* stored means never reach round the globe */
    }
    for (uint64_t left = page.blocks; left; left &= left - 1) {
        int64_t x = (int64_t)page.x * BLOCKS_ACROSS + __builtin_ctzll(left) % BLOCKS_ACROSS;
        int64_t y = (int64_t)page.y * BLOCKS_ACROSS + __builtin_ctzll(left) / BLOCKS_ACROSS;
        deriver->block.is_short = false;
        TRY(overview_derive(reader, job->zoom, rect_of_square(x, y, BLOCK_BITS),
                            deriver->block.doubles, BLOCK_SIDE, error));
        TRY(block_batch_add(&job->batches[task % (2 * job->threads)], x, y, &deriver->block,
                            &reader->compressor, error));
    }
    return HYPSO_OK;
}

static hypso_status put_page(void *context, size_t task, hypso_error *error)
{
    const struct overview_job *job = context;
    TRY(grid_writer_put(job->writer, job->zoom, &job->batches[task % (2 * job->threads)], error));
    return grid_writer_flush(job->writer, error);
}

static hypso_status derive_overview(struct overview_job *job, const hypso_control *control,
                                    hypso_error *error)
{
    const struct parallel pages = {.count = job->stale.count,
                                   .threads = job->threads,
                                   .context = job,
                                   .work = derive_page,
                                   .finish = put_page,
                                   .window = 2 * (size_t)job->threads,
                                   .control = control,
                                   .stage = "making overviews"};
    hypso_status status = parallel_run(&pages, error);
    for (unsigned i = 0; i < job->threads; i++)
        grid_reader_close(&job->derivers[i].reader);
    return status;
}

static hypso_status update_all(struct overview_job *job, struct grid *grid,
                               const struct placed_source *placed, size_t count, struct rect before,
                               const hypso_control *control, hypso_error *error)
{
    const struct rect nothing = {0};
    for (unsigned up = 1; up < PAGE_LEVEL; up++) {
        TRY(find_stale(&job->stale, placed, count, nothing, up, error));
        for (size_t i = 0; i < job->stale.count; i++) {
            const struct stale_page node = job->stale.items[i];
            TRY(grid_writer_summarize(job->writer, grid_page_code(up, node.x, node.y), error));
        }
    }
    TRY(grid_writer_summarize(job->writer, CODE_ROOT, error));
    unsigned top_zoom = overview_top_zoom(grid->posts);
    for (job->zoom = ZOOM_STEP; job->zoom <= top_zoom; job->zoom += ZOOM_STEP) {
        bool is_new = job->zoom > grid->top_zoom;
        TRY(find_stale(&job->stale, placed, count, is_new ? before : nothing, job->zoom, error));
        TRY(derive_overview(job, control, error));
    }
    grid->top_zoom = (uint8_t)top_zoom;
    return HYPSO_OK;
}

static hypso_status complete_description(struct grid_writer *writer, struct grid *grid,
                                         hypso_error *error)
{
    struct grid_summary all;
    TRY(grid_summary_retrieve(&writer->summaries, CODE_ROOT, &all, error));
    grid->valid_posts = all.valid;
    writer->layer->lowest = all.valid ? all.lowest * grid->scale + grid->offset : NAN;
    writer->layer->highest = all.valid ? all.highest * grid->scale + grid->offset : NAN;
    grid_describe(grid, writer->layer);
    return HYPSO_OK;
}

hypso_status update_upper_levels(struct grid_writer *writer, struct grid *grid,
                                 const struct placed_source *placed, size_t count,
                                 struct rect before, const hypso_control *control, unsigned threads,
                                 hypso_error *error)
{
    struct overview_job job = {.writer = writer,
                               .threads = threads,
                               .derivers = calloc(threads, sizeof *job.derivers),
                               .batches = calloc(2 * (size_t)threads, sizeof *job.batches)};
    hypso_status status = job.derivers && job.batches
                              ? update_all(&job, grid, placed, count, before, control, error)
                              : FAIL_MEMORY(error);
    for (size_t i = 0; job.batches && i < 2 * (size_t)threads; i++)
        block_batch_free(&job.batches[i]);
    free(job.batches);
    free(job.derivers);
    ARRAY_FREE(&job.stale);
    return status == HYPSO_OK ? complete_description(writer, grid, error) : status;
}
