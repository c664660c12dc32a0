/* Loading rasters: threads code chunks, and the chunks are laid down in order. */
#include "query/build/grid/load.h"

#include "query/build/grid/chunk.h"
#include "query/build/grid/strip_cache.h"
#include "query/build/grid/upper_levels.h"
#include "storage/base/clock.h"
#include "storage/base/parallel.h"

#include <stdio.h>

enum { LARGEST_CHUNK = 32 << 20, LARGEST_CACHE = 8 << 20, CHUNKS_PER_THREAD = 2 };

/* What a checkpoint keeps. */
struct progress {
    uint64_t chunk_budget, chunks_done;
    struct rect before;
};

struct grid_load {
    hypso_sources sources;
    hypso_load_options options;
    const hypso_layer *origin;
    unsigned threads;
    struct placed_source *placed;
    uint64_t *chunk_ends; /* for each source, the number of chunks up to its last */

    hypso_layer *layer;
    struct grid grid;
    struct grid_writer writer;
    struct load_coder *coders;
    struct block_batch *batches;
    struct progress progress;
    uint64_t first_chunk;
    bool resumable, writer_is_sound;
    double next_checkpoint;
};

static hypso_status checkpoint(struct grid_load *load, hypso_error *error)
{
    double start = seconds_now();
    TRY(grid_writer_flush(&load->writer, error));
    TRY(layer_save(load->layer, error));
    TRY(txn_checkpoint(load->layer->txn, &load->progress, sizeof load->progress, error));
    /* Half-filled pages get written twice, so checkpoints must be rare beside the work. */
    load->next_checkpoint = seconds_now() + fmax(5, 30 * (seconds_now() - start));
    return HYPSO_OK;
}

static struct block_batch *batch_of(const struct grid_load *load, size_t task)
{
    return &load->batches[task % ((size_t)load->threads * CHUNKS_PER_THREAD)];
}

static hypso_status code_chunk(void *context, size_t task, unsigned worker, hypso_error *error)
{
    const struct grid_load *load = context;
    uint64_t chunk = load->first_chunk + task;
    size_t source = 0;
    for (size_t past = load->sources.count; past - source > 1;) {
        size_t middle = (source + past) / 2;
        *(load->chunk_ends[middle - 1] <= chunk ? &source : &past) = middle;
    }
    const struct rect posts = chunk_posts(&load->placed[source], load->progress.chunk_budget,
                                          chunk - (source ? load->chunk_ends[source - 1] : 0));
    return chunk_code(&load->coders[worker], &load->sources, load->placed, source, &load->grid,
                      posts, batch_of(load, task), error);
}

static hypso_status put_chunk(void *context, size_t task, hypso_error *error)
{
    struct grid_load *load = context;
    load->writer_is_sound = false;
    TRY(grid_writer_put(&load->writer, 0, batch_of(load, task), error));
    load->progress.chunks_done++;
    if (load->resumable && seconds_now() >= load->next_checkpoint)
        TRY(checkpoint(load, error));
    load->writer_is_sound = true;
    return HYPSO_OK;
}

static hypso_status put_posts(struct grid_load *load, hypso_error *error)
{
    uint64_t chunks = 0;
    for (size_t i = 0; i < load->sources.count; i++)
        load->chunk_ends[i] = chunks += chunk_count(&load->placed[i], load->progress.chunk_budget);
    load->first_chunk = MIN(load->progress.chunks_done, chunks);
    load->next_checkpoint = seconds_now() + 2;
    const struct parallel job = {.count = chunks - load->first_chunk,
                                 .threads = load->threads,
                                 .context = load,
                                 .work = code_chunk,
                                 .finish = put_chunk,
                                 .window = (size_t)load->threads * CHUNKS_PER_THREAD,
                                 .control = load->options.control,
                                 .stage = "loading",
                                 .progress_base = load->first_chunk,
                                 .progress_total = chunks};
    hypso_status status = parallel_run(&job, error);
    if (status == HYPSO_ERROR_CANCELLED && load->resumable && load->writer_is_sound)
        TRY(checkpoint(load, error));
    return status == HYPSO_OK ? grid_writer_flush(&load->writer, error) : status;
}

static void free_coders(struct grid_load *load)
{
    for (unsigned i = 0; load->coders && i < load->threads; i++)
        chunk_coder_free(&load->coders[i], &load->sources);
    for (size_t i = 0; load->batches && i < (size_t)load->threads * CHUNKS_PER_THREAD; i++)
        block_batch_free(&load->batches[i]);
    free(load->coders);
    free(load->batches);
}

static hypso_status fill_layer(struct grid_load *load, hypso_error *error)
{
    const uint64_t memory = load->layer->store->options.memory;
    load->layer->cache.capacity = MIN(memory / 16, LARGEST_CACHE);
    TRY(grid_writer_open(&load->writer, load->layer, memory / 8, error));
    load->coders = calloc(load->threads, sizeof *load->coders);
    load->batches = calloc((size_t)load->threads * CHUNKS_PER_THREAD, sizeof *load->batches);
    hypso_status status =
        load->coders && load->batches ? put_posts(load, error) : FAIL_MEMORY(error);
    free_coders(load);
    TRY(status);
    return update_upper_levels(&load->writer, &load->grid, load->placed, load->sources.count,
                               load->progress.before, load->options.control, load->threads, error);
}

static hypso_status open_layer(struct grid_load *load, struct txn *txn, bool must_be_new,
                               hypso_error *error)
{
    const char *name = load->options.layer;
    struct scanner state = txn_resumed_state(txn);
    bool resumed = state.left == sizeof load->progress;
    if (!catalog_find(txn_catalog(txn), name) || (must_be_new && !resumed)) {
        TRY(layer_create(txn, name, HYPSO_LAYER_GRID, load->origin, &load->layer, error));
        snprintf(load->layer->recipe, sizeof load->layer->recipe, "%s",
                 load->options.recipe ? load->options.recipe : "load");
        return HYPSO_OK;
    }
    TRY(layer_attach(txn, name, &load->layer, error));
    TRY(grid_of_layer(load->layer, &load->grid, error));
    load->progress.before = load->grid.posts;
    if (resumed)
        take_into(&state, &load->progress, sizeof load->progress);
    return HYPSO_OK;
}

/* 0 if the load cannot tell whether its sources have changed. */
static uint64_t fingerprint(const struct grid_load *load)
{
    const hypso_load_options *options = &load->options;
    uint64_t sum = checksum(options->layer, strlen(options->layer), 1);
    sum = checksum(&options->precision, sizeof options->precision, sum);
    for (size_t i = 0; i < load->sources.count; i++) {
        const hypso_source *source = &load->placed[i].source;
        if (source->version == 0)
            return 0;
        const double numbers[] = {source->type,
                                  source->nodata,
                                  source->scale,
                                  source->offset,
                                  (double)source->block_columns,
                                  (double)source->block_rows};
        sum = checksum(numbers, sizeof numbers, sum ^ source->version);
        sum = checksum(&source->lattice, sizeof source->lattice, sum);
    }
    return sum | 1;
}

static hypso_status run_load(hypso_store *store, struct grid_load *load, bool must_be_new,
                             hypso_error *error)
{
    TRY(describe_sources(&load->sources, load->placed, load->options.control, load->threads,
                         error));
    const uint64_t job = fingerprint(load);
    load->resumable = job != 0;
    struct txn *txn;
    TRY(txn_begin_write(store, job, &txn, error));
    hypso_status status = open_layer(load, txn, must_be_new, error);
    if (status == HYPSO_OK)
        status = place_sources(load->layer, &load->options, load->placed, load->sources.count,
                               &load->grid, error);
    if (status == HYPSO_OK)
        status = fill_layer(load, error);
    grid_writer_close(&load->writer);
    return txn_end(txn, layer_finish(load->layer, status, error), error);
}

hypso_status grid_load(hypso_store *store, const hypso_sources *sources,
                       const hypso_load_options *options, bool must_be_new,
                       const hypso_layer *origin, hypso_error *error)
{
    struct grid_load load = {
        .sources = HYPSO_SOURCES_DEFAULTS, .options = HYPSO_LOAD_DEFAULTS, .origin = origin};
    TRY(options_adopt(&load.sources, sources, error));
    TRY(options_adopt(&load.options, options, error));
    if (load.sources.count == 0 || !load.sources.describe || !load.sources.read)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "there is nothing to load");
    if (load.options.precision != 0)
        TRY(require_range("the precision", load.options.precision, 1e-9, 1e6, error));
    if (!load.options.layer)
        load.options.layer = "terrain";
    /* A thread holds its samples and its waiting chunks; together they get half the memory. */
    const uint64_t share = store->options.memory / 2 / (1 + CHUNKS_PER_THREAD);
    load.threads = (unsigned)CLAMP(share >> 20, 1, control_threads(load.options.control, store));
    load.progress.chunk_budget = MIN(share / load.threads, LARGEST_CHUNK);
    load.placed = calloc(load.sources.count, sizeof *load.placed);
    load.chunk_ends = calloc(load.sources.count, sizeof *load.chunk_ends);
    hypso_status status = load.placed && load.chunk_ends
                              ? run_load(store, &load, must_be_new, error)
                              : FAIL_MEMORY(error);
    free(load.placed);
    free(load.chunk_ends);
    return status;
}

hypso_status hypso_grid_load(hypso_store *store, const hypso_sources *sources,
                             const hypso_load_options *options, hypso_error *error)
{
    hypso_sources cached = HYPSO_SOURCES_DEFAULTS;
    TRY(options_adopt(&cached, sources, error));
    struct strip_cache strips;
    hypso_status status = strip_cache_open(&strips, &cached, store->path, error);
    if (status == HYPSO_OK)
        status = grid_load(store, &cached, options, false, NULL, error);
    strip_cache_close(&strips);
    return status;
}

static hypso_status describe_raster(void *context, size_t index, hypso_source *source,
                                    hypso_error *error)
{
    (void)index, (void)error;
    const hypso_raster *raster = context;
    source->lattice = raster->lattice;
    source->type = raster->type;
    source->nodata = raster->nodata;
    return HYPSO_OK;
}

static hypso_status read_raster(void *context, void *handle, int64_t column, int64_t row,
                                int64_t columns, int64_t rows, void *samples, hypso_error *error)
{
    (void)handle, (void)error;
    const hypso_raster *raster = context;
    const int64_t size = (int64_t)hypso_sample_size(raster->type);
    for (int64_t y = 0; y < rows; y++)
        memcpy((char *)samples + y * columns * size,
               (const char *)raster->samples +
                   ((row + y) * raster->lattice.columns + column) * size,
               (size_t)(columns * size));
    return HYPSO_OK;
}

hypso_status hypso_grid_load_raster(hypso_store *store, const hypso_raster *raster,
                                    const hypso_load_options *options, hypso_error *error)
{
    const hypso_sources sources = {sizeof sources, 1,   (void *)raster, describe_raster, NULL,
                                   read_raster,    NULL};
    return hypso_grid_load(store, &sources, options, error);
}
