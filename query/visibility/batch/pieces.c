/* Cutting a job into pieces, computing them, and running them all. */
#include "query/visibility/batch/batch.h"

#include <hypso/hierarchy.h>

#include <stdio.h>

/* Enough pieces to keep many workers busy, each large enough to be worth sending. */
enum { PIECES_WANTED = 128, MAX_PIECE_SIZE = 16, RESULTS_PER_THREAD = 4 };

/* With more, the decoded blocks would save little and leave the processor's cache. */
enum { SHARED_BLOCKS = 1024 };

int ranked_compare(const void *a, const void *b)
{
    const struct ranked_observer *first = a;
    const struct ranked_observer *second = b;
    return first->key != second->key ? COMPARE(first->key, second->key)
                                     : COMPARE(first->number, second->number);
}

static uint32_t cell_of(double value, double low, double high)
{
    return (uint32_t)fmin(fmax((value - low) / (high - low) * 0x1p32, 0), UINT32_MAX);
}

void order_places(const hypso_layer *layer, const struct place_list *places,
                  struct ranked_observer *order)
{
    const hypso_box box = layer->extent;
    for (size_t i = 0; i < places->count; i++) {
        const hypso_point at = layer_near(layer, places->items[i].at);
        order[i] = (struct ranked_observer){
            morton_of_xy(cell_of(at.x, box.west, box.east), cell_of(at.y, box.south, box.north)),
            (uint32_t)i};
    }
    qsort(order, places->count, sizeof *order, ranked_compare);
}

static uint64_t fingerprint(const hypso_batch *batch)
{
    const hypso_layer *layer = batch->layer;
    const hypso_batch_options *options = &batch->options;
    hypso_layer_info info = HYPSO_LAYER_INFO_INIT;
    hypso_layer_describe(layer, &info);
    const double numbers[] = {options->job,   options->target_height, options->refraction,
                              options->flat,  options->step,          options->resolution,
                              layer->id,      layer->revision,        layer->lowest,
                              layer->highest, (double)info.bytes,     (double)batch->piece_size};
    uint64_t sum = checksum(hypso_version(), strlen(hypso_version()), 0);
    sum = checksum(numbers, sizeof numbers, sum ^ batch->own_checksum);
    sum = checksum(layer->header.data, layer->header.size, sum);
    for (size_t i = 0; i < layer->parts.count; i++) {
        const hypso_layer *part = layer->parts.items[i];
        const uint32_t marks[] = {part->id, part->revision,
                                  part->overlay && part->overlay->are_heights};
        sum = checksum(marks, sizeof marks, sum);
    }
    if (layer->overlay)
        sum = checksum(&layer->overlay->are_heights, sizeof(bool), sum);
    if (options->into)
        sum = checksum(options->into, strlen(options->into), sum);
    const double more[] = {options->frequency, options->fresnel_share, layer->levels_hidden};
    sum = checksum(more, sizeof more, sum);
    if (options->area)
        sum = checksum(&batch->area.posts, sizeof batch->area.posts, sum);
    sum = place_list_checksum(&batch->targets, place_list_checksum(&batch->observers, sum));
    return sum ? sum : 1;
}

static hypso_status cut_observers(hypso_batch *batch, hypso_error *error)
{
    if (batch->observers.count == 0)
        return FAIL(error, HYPSO_ERROR_INPUT, "the job has no observers");
    if (batch->job->prepare)
        TRY(batch->job->prepare(batch, error));
    const size_t count = batch->observers.count;
    batch->order = malloc(count * sizeof *batch->order);
    if (!batch->order)
        return FAIL_MEMORY(error);
    order_places(batch->layer, &batch->observers, batch->order);
    batch->piece_size = CLAMP(count / PIECES_WANTED, 1, MAX_PIECE_SIZE);
    batch->cut.pieces = (count + batch->piece_size - 1) / batch->piece_size * batch->slices;
    return HYPSO_OK;
}

static hypso_status make_plan(hypso_batch *batch, hypso_error *error)
{
    TRY((batch->job->cut ? batch->job->cut : cut_observers)(batch, error));
    batch->workers = batch_workers(batch, NULL);
    batch->plan =
        (hypso_batch_plan){sizeof batch->plan,  batch->observers.count, batch->cut.pieces,
                           fingerprint(batch),  batch->workers.count,   batch->workers.threads_each,
                           batch->in_obstacles, batch->targets.count,   0};
    surface_close(&batch->surface);
    return HYPSO_OK;
}

hypso_status hypso_batch_prepare(hypso_batch *batch, hypso_batch_plan *plan, hypso_error *error)
{
    if (!batch->plan.pieces)
        TRY(make_plan(batch, error));
    if (plan)
        results_deliver(plan, &batch->plan);
    return HYPSO_OK;
}

void batch_recipe(const hypso_batch *batch, char *recipe, size_t size)
{
    const hypso_batch_options *options = &batch->options;
    char model[48] = "flat";
    if (!options->flat)
        snprintf(model, sizeof model, "refraction %g", options->refraction);
    hypso_layer *layer = batch->layer;
    if (layer->levels_hidden > 0)
        snprintf(model + strlen(model), sizeof model - strlen(model), ", level %d",
                 hypso_hierarchy_level_shown(layer));
    char job[160];
    if (batch->job->describe)
        batch->job->describe(batch, job, sizeof job);
    else
        snprintf(job, sizeof job, "%s of %zu observers%s, target height %g", batch->job->name,
                 batch->observers.count,
                 batch->observers.limits.count ? " with limits of their own" : "",
                 options->target_height);
    snprintf(recipe, size, "batch %s, %s%s%s%.100s", job, model,
             hypso_surface_has_obstacles(layer) ? ", with obstacles" : "",
             layer->stack ? ", on the stack " : "", layer->stack ? layer->name : "");
}

hypso_status piece_viewshed(struct batch_piece *piece, const hypso_observer *observer,
                            struct viewshed_output output, hypso_viewshed_summary *summary,
                            hypso_error *error)
{
    const hypso_batch *batch = piece->batch;
    hypso_viewshed_options options = observer_viewshed(batch, observer);
    if (batch->options.area)
        options.radius =
            CLAMP(study_area_reach(&batch->area, observer->at), options.min_radius, options.radius);
    options.control = piece->control;
    if (!layer_has_posts(batch->layer))
        return hypso_viewshed(batch->layer, &options, output.sink, summary, error);
    return sweep_set_run(&piece->sweeps, &options, output, summary, error);
}

hypso_status blame_observer(const char *id, hypso_status status, hypso_error *error)
{
    if (status == HYPSO_OK || status == HYPSO_ERROR_CANCELLED || status == HYPSO_ERROR_KIND)
        return status;
    char who[HYPSO_MOST_ID_BYTES + 16];
    snprintf(who, sizeof who, "observer '%s'", id);
    return error_within(error, status, who);
}

static struct sweep_set borrow_sweeps(hypso_batch *batch, const hypso_control *control)
{
    struct sweep_set set = sweep_set_of(batch->layer, control);
    set.blocks = SHARED_BLOCKS;
    const unsigned all = batch->workers.count * batch->workers.threads_each;
    set.memory = set.memory / MAX(all, set.threads) * set.threads;
    pthread_mutex_lock(&batch->lending);
    const size_t count = batch->spare_sweeps.count;
    if (count > 0 && batch->spare_sweeps.items[count - 1].threads == set.threads)
        set = batch->spare_sweeps.items[--batch->spare_sweeps.count];
    pthread_mutex_unlock(&batch->lending);
    return set;
}

static void give_back_sweeps(hypso_batch *batch, struct sweep_set *set)
{
    for (unsigned i = 0; set->sweeps && i < set->threads; i++)
        post_reader_release(&set->sweeps[i].reader);
    pthread_mutex_lock(&batch->lending);
    const bool is_kept = set->sweeps && ARRAY_PUSH(&batch->spare_sweeps, *set, NULL) == HYPSO_OK;
    pthread_mutex_unlock(&batch->lending);
    if (!is_kept)
        sweep_set_close(set);
}

void batch_drop_sweeps(hypso_batch *batch)
{
    pthread_mutex_lock(&batch->lending);
    for (size_t i = 0; i < batch->spare_sweeps.count; i++)
        sweep_set_close(&batch->spare_sweeps.items[i]);
    ARRAY_FREE(&batch->spare_sweeps);
    pthread_mutex_unlock(&batch->lending);
}

/* A result is the job's fingerprint, the piece's number, the job's own bytes and a checksum. */
hypso_status hypso_batch_compute(hypso_batch *batch, uint64_t piece, const hypso_control *control,
                                 void **result, size_t *size, hypso_error *error)
{
    static const hypso_control one_thread = {sizeof one_thread, 1, NULL, NULL};
    *result = NULL;
    *size = 0;
    if (piece >= batch->plan.pieces)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "the job is not prepared, or has no such piece");
    size_t first = piece / batch->slices * batch->piece_size;
    struct batch_piece work = {.batch = batch,
                               .number = piece,
                               .observers = batch->order ? batch->order + first : NULL,
                               .count = MIN(batch->piece_size, batch->observers.count - first),
                               .slice = piece % batch->slices,
                               .control = control ? control : &one_thread};
    put_u64(&work.result, batch->plan.fingerprint);
    put_u64(&work.result, piece);
    work.sweeps = borrow_sweeps(batch, work.control);
    hypso_status status = (batch->job->observe ? piece_observe : batch->job->compute)(&work, error);
    give_back_sweeps(batch, &work.sweeps);
    put_u64(&work.result, checksum(work.result.data, work.result.size, 0));
    compressor_free(&work.compressor);
    if (status == HYPSO_OK)
        status = buffer_status(&work.result, error);
    if (status != HYPSO_OK) {
        buffer_free(&work.result);
        return status;
    }
    *result = work.result.data;
    *size = work.result.size;
    return HYPSO_OK;
}

struct batch_run {
    hypso_batch *batch;
    uint64_t first;
    _Atomic uint64_t done;
    pthread_mutex_t reporting;
    hypso_control inner;
    size_t window;
    struct waiting_result {
        void *data;
        size_t size;
    } * results;
};

/* Stands in for each observer's own progress, so that a long piece can be stopped too. */
static bool report(void *context, const char *stage, uint64_t done, uint64_t total)
{
    (void)stage, (void)done, (void)total;
    struct batch_run *run = context;
    const hypso_batch *batch = run->batch;
    pthread_mutex_lock(&run->reporting);
    hypso_status status = control_report(batch->merger.output.control, batch->job->name, run->done,
                                         batch->plan.pieces, NULL);
    pthread_mutex_unlock(&run->reporting);
    return status == HYPSO_OK;
}

static hypso_status compute_piece(void *context, size_t task, unsigned worker, hypso_error *error)
{
    (void)worker;
    struct batch_run *run = context;
    struct waiting_result *result = &run->results[task % run->window];
    return hypso_batch_compute(run->batch, run->first + task, &run->inner, &result->data,
                               &result->size, error);
}

static hypso_status merge_piece(void *context, size_t task, hypso_error *error)
{
    struct batch_run *run = context;
    struct waiting_result *result = &run->results[task % run->window];
    TRY(hypso_batch_merge(run->batch, result->data, result->size, error));
    free(result->data);
    result->data = NULL;
    run->done++;
    return control_report(&run->inner, NULL, 0, 0, error);
}

static hypso_status run_pieces(hypso_batch *batch, uint64_t first, hypso_error *error)
{
    const struct batch_workers workers = batch->workers =
        batch_workers(batch, batch->merger.output.control);
    const size_t count = batch->plan.pieces - first;
    const unsigned inner = workers.threads_each * (unsigned)MAX(workers.count / MAX(count, 1), 1);
    struct batch_run run = {
        .batch = batch,
        .first = first,
        .done = first,
        .reporting = PTHREAD_MUTEX_INITIALIZER,
        .inner = {sizeof run.inner, inner, report, &run},
        .window = (size_t)workers.count * RESULTS_PER_THREAD,
    };
    run.results = calloc(run.window, sizeof *run.results);
    if (!run.results)
        return FAIL_MEMORY(error);
    const struct parallel job = {.count = count,
                                 .threads = workers.count,
                                 .context = &run,
                                 .work = compute_piece,
                                 .finish = merge_piece,
                                 .window = run.window};
    hypso_status status = parallel_run(&job, error);
    for (size_t i = 0; i < run.window; i++)
        free(run.results[i].data);
    free(run.results);
    pthread_mutex_destroy(&run.reporting);
    return status;
}

hypso_status hypso_batch_run(hypso_batch *batch, const hypso_batch_output *output,
                             hypso_error *error)
{
    uint64_t first;
    TRY(hypso_batch_begin(batch, output, &first, error));
    return hypso_batch_finish(batch, run_pieces(batch, first, error), error);
}
