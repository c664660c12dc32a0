/* Loading rasters: threads code chunks, and the chunks are laid down in order. */
#include "query/build/grid/load.h"

#include "query/build/grid/chunk.h"
#include "query/build/grid/strip_cache.h"
#include "query/build/grid/upper_levels.h"
#include "query/build/grid/void_fill.h"
#include "query/build/grid/warp_tasks.h"
#include "storage/base/clock.h"
#include "storage/base/parallel.h"
#include "storage/budget.h"

#include <stdio.h>

enum { LARGEST_CHUNK = 32 << 20, LARGEST_CACHE = 8 << 20, CHUNKS_PER_THREAD = 2 };

/* What a checkpoint keeps. */
struct progress {
    uint64_t chunk_budget, chunks_done;
    struct rect before;
    struct rect valid; /* round the resampled posts that got a height */
    struct replacements replacements;
    uint32_t files_before;
    bool chose_step;
};

struct coded_chunk {
    struct block_batch batch;
    struct warped warped;
};

struct grid_load {
    hypso_sources sources;
    hypso_load_options options;
    bool must_be_new;
    const hypso_layer *origin;
    const struct recipe *recipe;
    unsigned threads;
    struct placement placement;
    hypso_load_summary summary;
    uint64_t *chunk_ends; /* for each source, the number of chunks up to its last */

    hypso_layer *layer;
    struct grid grid;
    struct grid_writer writer;
    struct load_coder *coders;
    struct warp_tasks warp;
    struct coded_chunk *chunks;
    struct progress progress;
    uint64_t first_chunk;
    bool resumable, resumed, writer_is_sound;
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

static struct coded_chunk *chunk_of(const struct grid_load *load, size_t task)
{
    return &load->chunks[task % ((size_t)load->threads * CHUNKS_PER_THREAD)];
}

static hypso_status copy_chunk(void *context, size_t task, unsigned worker, hypso_error *error)
{
    const struct grid_load *load = context;
    const struct placed_source *placed = load->placement.placed;
    uint64_t chunk = load->first_chunk + task;
    size_t source = 0;
    for (size_t past = load->sources.count; past - source > 1;) {
        size_t middle = (source + past) / 2;
        *(load->chunk_ends[middle - 1] <= chunk ? &source : &past) = middle;
    }
    const struct rect posts = chunk_posts(&placed[source], load->progress.chunk_budget,
                                          chunk - (source ? load->chunk_ends[source - 1] : 0));
    return chunk_code(&load->coders[worker], &load->sources, placed, source, &load->grid, posts,
                      &chunk_of(load, task)->batch, error);
}

static hypso_status warp_chunk(void *context, size_t task, unsigned worker, hypso_error *error)
{
    struct grid_load *load = context;
    struct coded_chunk *chunk = chunk_of(load, task);
    return warp_task(&load->warp, load->first_chunk + task, worker, &chunk->batch, &chunk->warped,
                     error);
}

static hypso_status put_chunk(void *context, size_t task, hypso_error *error)
{
    struct grid_load *load = context;
    struct coded_chunk *chunk = chunk_of(load, task);
    load->writer_is_sound = false;
    TRY(grid_writer_put(&load->writer, 0, &chunk->batch, error));
    load->progress.chunks_done++;
    load->progress.valid = rect_join(load->progress.valid, chunk->warped.valid);
    replacements_join(&load->progress.replacements, &chunk->warped.replacements);
    chunk->warped = (struct warped){0};
    if (load->resumable && seconds_now() >= load->next_checkpoint)
        TRY(checkpoint(load, error));
    load->writer_is_sound = true;
    return HYPSO_OK;
}

static hypso_status put_posts(struct grid_load *load, hypso_error *error)
{
    const bool warps = load->placement.warps;
    uint64_t chunks = 0;
    if (warps) {
        TRY(warp_tasks_open(&load->warp, &load->sources, &load->placement, &load->grid,
                            (struct warp_budget){load->layer->store->options.memory,
                                                 load->progress.chunk_budget, load->threads},
                            error));
        chunks = load->warp.squares.count;
    }
    for (size_t i = 0; !warps && i < load->sources.count; i++)
        load->chunk_ends[i] = chunks +=
            chunk_count(&load->placement.placed[i], load->progress.chunk_budget);
    load->first_chunk = MIN(load->progress.chunks_done, chunks);
    load->next_checkpoint = seconds_now() + 2;
    const struct parallel job = {.count = chunks - load->first_chunk,
                                 .threads = load->threads,
                                 .context = load,
                                 .work = warps ? warp_chunk : copy_chunk,
                                 .finish = put_chunk,
                                 .window = (size_t)load->threads * CHUNKS_PER_THREAD,
                                 .control = load->options.control,
                                 .stage = warps ? "resampling" : "loading",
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
    for (size_t i = 0; load->chunks && i < (size_t)load->threads * CHUNKS_PER_THREAD; i++)
        block_batch_free(&load->chunks[i].batch);
    warp_tasks_close(&load->warp);
    free(load->coders);
    free(load->chunks);
}

/* Numbers the sources that are files, and lists them unless the checkpoint has them already. */
static hypso_status list_files(struct grid_load *load, struct tree *table, hypso_error *error)
{
    if (!load->resumed)
        TRY(source_files_count(table, &load->progress.files_before, error));
    uint32_t number = load->progress.files_before;
    for (size_t i = 0; i < load->sources.count; i++) {
        struct placed_source *placed = &load->placement.placed[i];
        const struct sheet *sheet = &load->placement.sheets.all.items[placed->sheet];
        if (!placed->source.path || rect_is_empty(placed->posts))
            continue;
        placed->file = ++number;
        hypso_source_file file = {.path = placed->source.path,
                                  .footprint = placed->footprint,
                                  .modified = placed->source.modified,
                                  .loaded = placed->source.loaded,
                                  .spacing = sheet->spacing,
                                  .resampled = !sheet->copies};
        if (!isfinite(file.footprint.west))
            file.footprint = load->layer->extent;
        if (!load->resumed)
            TRY(source_files_add(table, &file, error));
    }
    load->writer.keeps_provenance = number > 0;
    return HYPSO_OK;
}

static hypso_status fill_holes(struct grid_load *load, hypso_error *error)
{
    struct placed_source *placed = load->placement.placed;
    struct void_fill fill = {.placed = placed,
                             .count = load->sources.count,
                             .metres = load->options.fill_voids,
                             .control = load->options.control,
                             .threads = load->threads};
    TRY(fill_voids(&fill, &load->writer, &load->grid, error));
    load->summary.filled_holes = fill.holes;
    load->summary.filled_posts = fill.posts;
    for (size_t i = 0; fill.holes > 0 && i < load->sources.count; i++)
        if (!rect_is_empty(placed[i].posts))
            placed[i].posts =
                rect_meet(rect_widened(placed[i].posts, fill.reach), load->grid.posts);
    return HYPSO_OK;
}

static hypso_status fill_layer(struct grid_load *load, hypso_error *error)
{
    const uint64_t memory = load->layer->store->options.memory;
    load->layer->cache.capacity = MIN(memory / 16, LARGEST_CACHE);
    if (load->options.fill_voids > 0)
        TRY(void_fill_check(load->layer, &load->grid, load->options.fill_voids, error));
    TRY(grid_writer_open(&load->writer, load->layer, memory / 8, error));
    load->writer.counter.tally = &load->progress.replacements;
    load->writer.counter.grid = &load->grid;
    TRY(list_files(load, &load->writer.counter.files, error));
    load->coders = calloc(load->threads, sizeof *load->coders);
    load->chunks = calloc((size_t)load->threads * CHUNKS_PER_THREAD, sizeof *load->chunks);
    hypso_status status =
        load->coders && load->chunks ? put_posts(load, error) : FAIL_MEMORY(error);
    free_coders(load);
    TRY(status);
    TRY(settle_extent(load->layer, &load->placement,
                      rect_join(load->progress.before, load->progress.valid), &load->grid, error));
    if (load->options.fill_voids > 0)
        TRY(fill_holes(load, error));
    return update_upper_levels(&load->writer, &load->grid, load->placement.placed,
                               load->sources.count, load->progress.before, load->options.control,
                               load->threads, error);
}

static hypso_status open_layer(struct grid_load *load, struct txn *txn, hypso_error *error)
{
    const char *name = load->options.layer;
    struct scanner state = txn_resumed_state(txn);
    load->resumed = state.left == sizeof load->progress;
    if (!catalog_find(txn_catalog(txn), name) || (load->must_be_new && !load->resumed)) {
        TRY(layer_create(txn, name, HYPSO_LAYER_GRID, load->origin, &load->layer, error));
        snprintf(load->layer->recipe, sizeof load->layer->recipe, "%s",
                 load->options.recipe ? load->options.recipe : "load");
        return HYPSO_OK;
    }
    TRY(layer_attach(txn, name, &load->layer, error));
    TRY(grid_of_layer(load->layer, &load->grid, error));
    load->progress.before = load->grid.posts;
    if (load->resumed)
        take_into(&state, &load->progress, sizeof load->progress);
    return HYPSO_OK;
}

static uint64_t with_text(uint64_t sum, const char *text)
{
    return text ? checksum(text, strlen(text) + 1, sum) : sum;
}

static uint64_t with_crs(uint64_t sum, const hypso_crs *crs)
{
    return crs ? with_text(sum + (uint32_t)crs->epsg, crs->wkt) : sum;
}

/* 0 if the load cannot tell whether its sources have changed. */
static uint64_t fingerprint(const struct grid_load *load)
{
    const hypso_load_options *options = &load->options;
    const double settings[] = {options->precision, options->resample, options->step.x,
                               options->step.y};
    uint64_t sum = checksum(settings, sizeof settings, with_text(1, options->layer));
    sum = with_crs(with_text(sum, options->like), options->crs);
    for (size_t i = 0; i < load->sources.count; i++) {
        const hypso_source *source = &load->placement.placed[i].source;
        if (source->version == 0)
            return 0;
        const double numbers[] = {source->type,
                                  source->nodata,
                                  source->scale,
                                  source->offset,
                                  source->skew.x,
                                  source->skew.y,
                                  (double)source->block_columns,
                                  (double)source->block_rows};
        sum = checksum(numbers, sizeof numbers, sum ^ source->version);
        sum = checksum(&source->lattice, sizeof source->lattice, sum);
        sum = with_crs(with_text(sum, source->path), source->crs);
    }
    return sum | 1;
}

static hypso_status place(struct grid_load *load, hypso_error *error)
{
    TRY(place_sources(load->layer, &load->placement, &load->grid, error));
    /* Resampling orders its work by the memory, and a resumed load must keep that order. */
    if (load->placement.warps && !load->resumed)
        load->progress.chunk_budget = load->layer->store->options.memory;
    load->summary.chose_step = load->progress.chose_step |= load->summary.chose_step;
    return HYPSO_OK;
}

static hypso_status run_load(hypso_store *store, struct grid_load *load, hypso_error *error)
{
    TRY(describe_sources(&load->sources, load->placement.placed, load->options.control,
                         load->threads, error));
    const uint64_t job = fingerprint(load);
    load->resumable = job != 0;
    struct txn *txn;
    TRY(txn_begin_write(store, job, &txn, error));
    hypso_status status = open_layer(load, txn, error);
    if (status == HYPSO_OK)
        status = place(load, error);
    if (status == HYPSO_OK)
        status = fill_layer(load, error);
    if (status == HYPSO_OK && load->recipe)
        status = recipe_save(load->layer, load->recipe, error);
    grid_writer_close(&load->writer);
    return txn_end(txn, layer_finish(load->layer, status, error), error);
}

static hypso_status check_options(hypso_load_options *options, hypso_error *error)
{
    if (options->precision != 0)
        TRY(require_range("the precision", options->precision, 1e-9, 1e6, error));
    TRY(require_range("the resampling method", options->resample, 0, HYPSO_RESAMPLING_MAX, error));
    TRY(require_range("`fill_voids`", options->fill_voids, 0, 1e7, error));
    if (options->step.x != 0 || options->step.y != 0) {
        TRY(require_range("`step`", options->step.x, 1e-12, 1e8, error));
        TRY(require_range("`step`", options->step.y, 1e-12, 1e8, error));
        if (options->like)
            return FAIL_USAGE(error, "`like` gives the step already; leave `step` out");
    }
    if (!options->layer)
        options->layer = "terrain";
    return HYPSO_OK;
}

static void deliver_summary(struct grid_load *load)
{
    const struct replacements *replaced = &load->progress.replacements;
    hypso_load_summary *summary = &load->summary;
    summary->replaced_posts = replaced->posts;
    summary->changed_posts = replaced->very_different;
    summary->largest_change = replaced->largest;
    summary->largest_change_at =
        grid_point(&load->grid, (double)replaced->column, (double)replaced->row);
    summary->largest_change_file = replaced->largest_file;
    summary->coarsened_posts = replaced->coarsened;
    summary->coarse_file = replaced->coarse_file;
    summary->fine_file = replaced->fine_file;
    results_deliver(load->options.summary, summary);
}

static hypso_status grid_load(hypso_store *store, const hypso_sources *sources,
                              const hypso_load_options *options, struct grid_load load,
                              hypso_error *error)
{
    load.sources = (hypso_sources)HYPSO_SOURCES_DEFAULTS;
    load.options = (hypso_load_options)HYPSO_LOAD_DEFAULTS;
    load.summary = (hypso_load_summary)HYPSO_LOAD_SUMMARY_INIT;
    TRY(options_adopt(&load.sources, sources, error));
    TRY(options_adopt(&load.options, options, error));
    const size_t count = load.sources.count;
    if (count == 0 || !load.sources.describe || !load.sources.read)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "there is nothing to load");
    TRY(require_range("the number of sources", (double)count, 1, INT32_MAX, error));
    TRY(check_options(&load.options, error));
    /* A thread holds its samples and its waiting chunks; together they get half the memory. */
    const uint64_t share = store->options.memory / 2 / (1 + CHUNKS_PER_THREAD);
    load.threads = budget_threads(load.options.control, store,
                                  load.options.resample ? THREAD_OF_RESAMPLING : THREAD_OF_LOAD);
    load.progress.chunk_budget = MIN(share / load.threads, LARGEST_CHUNK);
    load.placement = (struct placement){.options = &load.options,
                                        .summary = &load.summary,
                                        .placed = calloc(count, sizeof *load.placement.placed),
                                        .count = count};
    load.chunk_ends = calloc(count, sizeof *load.chunk_ends);
    hypso_status status = load.placement.placed && load.chunk_ends ? run_load(store, &load, error)
                                                                   : FAIL_MEMORY(error);
    if (load.options.summary)
        deliver_summary(&load);
    placement_free(&load.placement);
    free(load.chunk_ends);
    return status;
}

hypso_status grid_derive(hypso_store *store, const hypso_sources *sources,
                         const hypso_load_options *options, const hypso_layer *source,
                         const struct recipe *recipe, hypso_error *error)
{
    const struct grid_load load = {.must_be_new = true, .origin = source, .recipe = recipe};
    return grid_load(store, sources, options, load, error);
}

hypso_status hypso_grid_load(hypso_store *store, const hypso_sources *sources,
                             const hypso_load_options *options, hypso_error *error)
{
    hypso_sources cached = HYPSO_SOURCES_DEFAULTS;
    TRY(options_adopt(&cached, sources, error));
    struct strip_cache strips;
    hypso_status status = strip_cache_open(&strips, &cached, store->path, error);
    if (status == HYPSO_OK)
        status = grid_load(store, &cached, options, (struct grid_load){0}, error);
    strip_cache_close(&strips);
    return status;
}
