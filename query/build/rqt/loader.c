#include "query/build/rqt/loader.h"

struct block_worker {
    struct post_reader source;
    double *heights;
};

struct block_loading {
    const struct block_loader *loader;
    int64_t across; /* posts in a block's row */
    unsigned threads;
    struct block_worker *workers;
    size_t slots;
    struct buffer *batches;
    uint8_t *results;
};

static hypso_status convert_block(void *context, size_t task, unsigned number, hypso_error *error)
{
    struct block_loading *loading = context;
    const struct block_loader *loader = loading->loader;
    struct block_worker *worker = &loading->workers[number];
    const struct code code = {loader->blocks[task], loader->level};
    const struct square square = footprint_square(loader->footprint, code);
    const struct rect posts = {square.column, square.row, square.column + loading->across,
                               square.row + loading->across};
    enum coverage coverage;
    TRY(posts_coverage(&worker->source, posts, &coverage, error));
    TRY(source_read(&worker->source, posts, worker->heights, error));
    size_t slot = task % loading->slots;
    const struct ground_block block = {
        code,   worker->heights,         coverage != COVERAGE_FULL,
        number, &loading->batches[slot], loading->results + slot * loader->result_size};
    block.batch->size = 0;
    memset(block.result, 0, loader->result_size);
    TRY(loader->convert(loader->context, &block, error));
    return buffer_status(block.batch, error);
}

static hypso_status insert_block(void *context, size_t task, hypso_error *error)
{
    struct block_loading *loading = context;
    const struct block_loader *loader = loading->loader;
    size_t slot = task % loading->slots;
    const struct buffer *batch = &loading->batches[slot];
    for (size_t at = 0; at < batch->size;) {
        const uint8_t *head = batch->data + at;
        const uint64_t morton = load_u64(head);
        size_t size = head[sizeof morton + 1];
        const struct code code = {morton, head[sizeof morton]};
        TRY(tree_insert(loader->tree, code, head + BATCH_HEAD, size, error));
        at += BATCH_HEAD + size;
    }
    return loader->finish(loader->context, loading->results + slot * loader->result_size, error);
}

static hypso_status run_workers(struct block_loading *loading, hypso_error *error)
{
    const struct block_loader *loader = loading->loader;
    if (!loading->workers || !loading->batches || !loading->results)
        return FAIL_MEMORY(error);
    for (unsigned i = 0; i < loading->threads; i++) {
        struct block_worker *worker = &loading->workers[i];
        worker->heights = malloc((size_t)(loading->across * loading->across) * sizeof(double));
        if (!worker->heights)
            return FAIL_MEMORY(error);
        TRY(source_open(&worker->source, loader->job, error));
    }
    const struct parallel job = {.count = loader->count,
                                 .threads = loading->threads,
                                 .context = loading,
                                 .work = convert_block,
                                 .finish = insert_block,
                                 .window = loading->slots,
                                 .control = loader->job->control,
                                 .stage = "loading blocks"};
    return parallel_run(&job, error);
}

hypso_status loader_run(const struct block_loader *loader, hypso_error *error)
{
    if (loader->count == 0)
        return HYPSO_OK;
    unsigned threads = (unsigned)MIN(loader->job->threads, loader->count);
    size_t slots = 2 * (size_t)threads;
    struct block_loading loading = {
        .loader = loader,
        .across =
            ((int64_t)1 << (loader->footprint->bits - loader->level)) + (loader->unit == UNIT_CELL),
        .threads = threads,
        .workers = calloc(threads, sizeof *loading.workers),
        .slots = slots,
        .batches = calloc(slots, sizeof *loading.batches),
        .results = calloc(slots, loader->result_size),
    };
    hypso_status status = run_workers(&loading, error);
    for (unsigned i = 0; loading.workers && i < threads; i++) {
        post_reader_close(&loading.workers[i].source);
        free(loading.workers[i].heights);
    }
    for (size_t i = 0; loading.batches && i < slots; i++)
        buffer_free(&loading.batches[i]);
    free(loading.workers);
    free(loading.batches);
    free(loading.results);
    return status;
}
