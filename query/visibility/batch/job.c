/* Opening and closing a job. */
#include "query/visibility/batch/batch.h"

hypso_status batch_check_resolution(const hypso_batch *batch, hypso_error *error)
{
    if (layer_has_posts(raster_layer(batch->layer)) && batch->options.resolution != 0)
        return FAIL(error, HYPSO_ERROR_ARGUMENT,
                    "a viewshed on a grid has the grid's own posts, and takes no resolution");
    return require_range("the resolution", batch->options.resolution, 0, 1e8, error);
}

static hypso_status copy_area(hypso_batch *batch, hypso_error *error)
{
    const hypso_region *given = batch->options.area;
    struct region checked;
    TRY(region_resolve(batch->layer, given, &checked, error));
    batch->region = *given;
    batch->region.polygon = (hypso_polygon){0};
    batch->options.area = &batch->region;
    if (given->shape != HYPSO_SHAPE_POLYGON)
        return HYPSO_OK;
    const size_t rings = given->polygon.ring_count, count = given->polygon.ring_ends[rings - 1];
    hypso_point *points = malloc(count * sizeof *points);
    size_t *ends = malloc(rings * sizeof *ends);
    batch->region.polygon = (hypso_polygon){points, ends, rings};
    if (!points || !ends)
        return FAIL_MEMORY(error);
    memcpy(points, given->polygon.points, count * sizeof *points);
    memcpy(ends, given->polygon.ring_ends, rings * sizeof *ends);
    return HYPSO_OK;
}

static hypso_status accept_options(hypso_batch *batch, const hypso_batch_options *given,
                                   hypso_error *error)
{
    static const struct batch_job *const jobs[] = {[HYPSO_BATCH_CUMULATIVE] = &cumulative_job,
                                                   [HYPSO_BATCH_VIEWSHEDS] = &viewsheds_job,
                                                   [HYPSO_BATCH_INTERVISIBILITY] =
                                                       &intervisibility_job,
                                                   [HYPSO_BATCH_HORIZONS] = &horizons_job};
    hypso_batch_options *options = &batch->options;
    TRY(options_adopt(options, given, error));
    if (!batch->job && (options->job < HYPSO_BATCH_CUMULATIVE || options->job >= COUNT_OF(jobs)))
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "there is no batch job %d", (int)options->job);
    if (batch->job)
        options->job = HYPSO_BATCH_CUMULATIVE;
    else
        batch->job = jobs[options->job];
    if (isnan(options->target_height) && options->job != HYPSO_BATCH_INTERVISIBILITY)
        options->target_height = 0;
    if (!isnan(options->target_height))
        TRY(view_check_target_height(options->target_height, error));
    if (options->into && options->job != HYPSO_BATCH_CUMULATIVE &&
        options->job != HYPSO_BATCH_VIEWSHEDS)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "%s makes no layer", batch->job->name);
    if (options->area && options->job != HYPSO_BATCH_CUMULATIVE)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "%s takes no area of study", batch->job->name);
    if (options->frequency != 0 && options->job != HYPSO_BATCH_INTERVISIBILITY)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "%s takes no frequency", batch->job->name);
    if (options->area)
        TRY(copy_area(batch, error));
    if (options->into) {
        options->into = batch->into = strdup(options->into);
        if (!batch->into)
            return FAIL_MEMORY(error);
    }
    return batch->job->accept ? batch->job->accept(batch, error) : HYPSO_OK;
}

static hypso_status open_batch(hypso_batch *batch, const hypso_batch_options *options,
                               hypso_error *error)
{
    TRY(surface_open(&batch->surface, batch->layer, HYPSO_INTERPOLATION_BILINEAR, error));
    TRY(accept_options(batch, options, error));
    if (batch->options.job == HYPSO_BATCH_CUMULATIVE)
        TRY(study_area_open(&batch->area, batch->layer, batch->options.area,
                            batch->options.resolution, error));
    /* Checked here, so that no observer is blamed for it. */
    return view_check_refraction(batch->options.refraction, error);
}

hypso_status batch_open_job(hypso_layer *layer, const hypso_batch_options *options,
                            const struct batch_job *job, void *own, hypso_batch **batch,
                            hypso_error *error)
{
    *batch = malloc(sizeof **batch);
    if (!*batch && own)
        job->close(own);
    if (!*batch)
        return FAIL_MEMORY(error);
    **batch = (hypso_batch){.layer = layer,
                            .options = HYPSO_BATCH_DEFAULTS,
                            .job = job,
                            .own = own,
                            .slices = 1,
                            .lending = PTHREAD_MUTEX_INITIALIZER};
    hypso_status status = open_batch(*batch, options, error);
    if (status != HYPSO_OK) {
        hypso_batch_close(*batch);
        *batch = NULL;
    }
    return status;
}

hypso_status hypso_batch_open(hypso_layer *layer, const hypso_batch_options *options,
                              hypso_batch **batch, hypso_error *error)
{
    return batch_open_job(layer, options, NULL, NULL, batch, error);
}

void hypso_batch_close(hypso_batch *batch)
{
    if (!batch)
        return;
    hypso_batch_finish(batch, HYPSO_ERROR_CANCELLED, NULL);
    if (batch->own)
        batch->job->close(batch->own);
    pthread_mutex_destroy(&batch->lending);
    surface_close(&batch->surface);
    place_list_free(&batch->observers);
    place_list_free(&batch->targets);
    free((void *)batch->region.polygon.points);
    free((void *)batch->region.polygon.ring_ends);
    free(batch->order);
    free(batch->by_north);
    free(batch->into);
    free(batch);
}

hypso_layer *hypso_batch_layer(const hypso_batch *batch)
{
    return batch->layer;
}

void hypso_batch_settings(const hypso_batch *batch, hypso_batch_options *options)
{
    results_deliver(options, &batch->options);
}
