/* The job that measures each observer's viewshed, and keeps it if there is a layer to go into. */
#include "engine/viewsheds/packed_viewshed.h"
#include "query/visibility/batch/recipe.h"

static hypso_status accept(const hypso_batch *batch, hypso_error *error)
{
    return batch_check_resolution(batch, error);
}

static hypso_status observe(struct batch_piece *piece, size_t number, struct buffer *record,
                            hypso_error *error)
{
    struct viewshed_packer packer = {record, &piece->compressor, 0};
    const hypso_raster_sink sink = viewshed_packer_sink(&packer);
    bool keeps = piece->batch->into != NULL;
    hypso_viewshed_summary summary = HYPSO_VIEWSHED_SUMMARY_INIT;
    const hypso_observer observer = batch_observer(piece->batch, number);
    TRY(piece_viewshed(piece, &observer, (struct viewshed_output){.sink = keeps ? &sink : NULL},
                       &summary, error));
    if (keeps)
        TRY(piece_put_record(piece, TABLE_RASTERS, number, record, error));
    struct observer_limits limits;
    if (observer_get_limits(&observer, &limits)) {
        put_bytes(record, &limits, sizeof limits);
        TRY(piece_put_record(piece, TABLE_LIMITS, number, record, error));
    }
    put_observer(record, observer.id,
                 (struct observer_values){observer.at, observer.height, observer.altitude,
                                          observer.radius, summary.eye, summary.visible_area,
                                          summary.visible_posts});
    return HYPSO_OK;
}

static int compare_ids(const void *a, const void *b, void *batch)
{
    return strcmp(batch_observer(batch, *(const uint32_t *)a).id,
                  batch_observer(batch, *(const uint32_t *)b).id);
}

static hypso_status write_ids(hypso_batch *batch, hypso_error *error)
{
    size_t count = batch->observers.count;
    uint32_t *observers = malloc(count * sizeof *observers);
    if (!observers)
        return FAIL_MEMORY(error);
    for (size_t i = 0; i < count; i++)
        observers[i] = (uint32_t)i;
    qsort_r(observers, count, sizeof *observers, compare_ids, batch);
    const hypso_status status = viewsheds_put_ranks(batch->merger.work, observers, count, error);
    free(observers);
    return status;
}

static hypso_status deliver(hypso_batch *batch, hypso_error *error)
{
    const hypso_batch_output *output = &batch->merger.output;
    hypso_layer *layer = batch->merger.work;
    if (output->area)
        TRY(viewsheds_visit(layer, batch->observers.count, output->control, output->area,
                            output->context, error));
    if (!batch->into)
        return HYPSO_OK;
    const struct viewsheds_header header = {batch->observers.count, batch->options.target_height,
                                            batch->options.refraction, batch->options.flat};
    viewsheds_describe(&header, layer);
    batch_recipe(batch, layer->recipe, sizeof layer->recipe);
    TRY(write_ids(batch, error));
    struct recipe recipe;
    hypso_status status = batch_make_recipe(batch, &recipe, error);
    if (status == HYPSO_OK)
        status = recipe_save(layer, &recipe, error);
    recipe_free(&recipe);
    return status;
}

const struct batch_job viewsheds_job = {"viewsheds", .accept = accept, .observe = observe,
                                        .deliver = deliver};
