#include "query/visibility/batch/recipe.h"

#include <hypso/grid.h>

#include <stdio.h>

enum {
    OBSERVER_NUMBERS = 11,
    OBSERVERS_PER_RUN = 1024,
    MAX_RUN_BYTES = OBSERVERS_PER_RUN * (2 + MAX_ID_BYTES + 1 + OBSERVER_NUMBERS * sizeof(double))
};

/* Their order is part of the format. */
static void list_numbers(hypso_observer *observer, double *numbers[OBSERVER_NUMBERS])
{
    double *const all[OBSERVER_NUMBERS] = {
        &observer->at.x,      &observer->at.y,       &observer->height,       &observer->altitude,
        &observer->radius,    &observer->min_radius, &observer->azimuth_from, &observer->azimuth_to,
        &observer->pitch_low, &observer->pitch_high, &observer->target_height};
    memcpy(numbers, all, sizeof all);
}

static void put_observers(const hypso_batch *batch, size_t count, struct buffer *out)
{
    struct compressor compressor = {0};
    struct buffer run = {0};
    for (size_t i = 0; i < count && !out->failed; i++) {
        hypso_observer observer = batch_observer(batch, i);
        double *numbers[OBSERVER_NUMBERS];
        list_numbers(&observer, numbers);
        put_text(&run, observer.id);
        for (size_t k = 0; k < OBSERVER_NUMBERS; k++)
            put_f64(&run, *numbers[k]);
        out->failed |= run.failed;
        if (run.failed || ((i + 1) % OBSERVERS_PER_RUN != 0 && i + 1 < count))
            continue;
        put_varint(out, run.size);
        put_section(out, &compressor, COMPRESS_REPEATS, run.data, run.size);
        run.size = 0;
    }
    put_varint(out, 0);
    buffer_free(&run);
    compressor_free(&compressor);
}

hypso_status batch_make_recipe(const hypso_batch *batch, struct recipe *recipe, hypso_error *error)
{
    const hypso_batch_options *options = &batch->options;
    struct buffer *out = &recipe->settings;
    *recipe = (struct recipe){0};
    snprintf(recipe->maker, sizeof recipe->maker, "%s", batch->job->name);
    TRY(recipe_put_surface(recipe, batch->layer, error));
    put_f64(out, options->target_height);
    put_f64(out, options->refraction);
    put_u8(out, options->flat);
    put_f64(out, options->resolution);
    put_region(out, options->area);
    put_u8(out, batch->merger.output.crop);
    if (batch->job->save)
        batch->job->save(batch, out);
    /* A layer of viewsheds lists its observers anyway. */
    put_observers(batch, batch->job == &viewsheds_job ? 0 : batch->observers.count, out);
    return buffer_status(out, error);
}

static hypso_status add_run(hypso_batch *batch, struct scanner *in, hypso_error *error)
{
    while (in->left > 0) {
        hypso_observer observer = HYPSO_OBSERVER_DEFAULTS;
        double *numbers[OBSERVER_NUMBERS];
        list_numbers(&observer, numbers);
        observer.id = take_text(in);
        for (size_t k = 0; k < OBSERVER_NUMBERS; k++)
            *numbers[k] = take_f64(in);
        if (!in->failed)
            TRY(hypso_batch_add(batch, &observer, error));
    }
    return HYPSO_OK;
}

static hypso_status add_observers(hypso_batch *batch, struct scanner *in, hypso_error *error)
{
    struct compressor compressor = {0};
    uint8_t *bytes = malloc(MAX_RUN_BYTES);
    hypso_status status = bytes ? HYPSO_OK : FAIL_MEMORY(error);
    for (uint64_t size; status == HYPSO_OK && !in->failed && (size = take_varint(in)) > 0;) {
        struct scanner run = scanner_of(bytes, MIN(size, MAX_RUN_BYTES));
        status = take_section(in, &compressor, bytes, run.left, error);
        if (status == HYPSO_OK && !in->failed)
            status = add_run(batch, &run, error);
        in->failed |= run.failed;
    }
    free(bytes);
    compressor_free(&compressor);
    return status;
}

struct rerun {
    hypso_layer *surface;
    hypso_batch *batch;
    struct owned_region area;
};

static hypso_status run_job(const struct refresh *refresh, hypso_batch *batch, bool crop,
                            hypso_error *error)
{
    hypso_batch_output output = HYPSO_BATCH_OUTPUT_DEFAULTS;
    output.crop = crop;
    output.control = refresh->options.control;
    return hypso_batch_run(batch, &output, error);
}

static hypso_status run_recipe(struct refresh *refresh, batch_reopen_fn *reopen,
                               struct rerun *rerun, hypso_error *error)
{
    struct scanner *in = &refresh->settings;
    hypso_batch_options options = HYPSO_BATCH_DEFAULTS;
    TRY(refresh_open_surface(refresh, &rerun->surface, error));
    options.into = refresh->layer->name;
    options.target_height = take_f64(in);
    options.refraction = take_f64(in);
    options.flat = take_u8(in);
    options.resolution = take_f64(in);
    TRY(take_region(in, &rerun->area, error));
    options.area = rerun->area.region.shape == HYPSO_SHAPE_ALL ? NULL : &rerun->area.region;
    const bool crop = take_u8(in);
    if (in->failed)
        return refresh_settings_done(refresh, error);
    TRY(reopen(refresh, rerun->surface, &options, &rerun->batch, error));
    TRY(add_observers(rerun->batch, in, error));
    TRY(refresh_settings_done(refresh, error));
    return run_job(refresh, rerun->batch, crop, error);
}

hypso_status batch_refresh(struct refresh *refresh, batch_reopen_fn *reopen, hypso_error *error)
{
    struct rerun rerun = {0};
    const hypso_status status = run_recipe(refresh, reopen, &rerun, error);
    hypso_batch_close(rerun.batch);
    hypso_layer_close(rerun.surface);
    owned_region_free(&rerun.area);
    return status;
}

static hypso_status reopen_cumulative(struct refresh *refresh, hypso_layer *surface,
                                      hypso_batch_options *options, hypso_batch **batch,
                                      hypso_error *error)
{
    (void)refresh;
    return hypso_batch_open(surface, options, batch, error);
}

hypso_status cumulative_refresh(struct refresh *refresh, hypso_error *error)
{
    return batch_refresh(refresh, reopen_cumulative, error);
}

static hypso_status add_stored(void *batch, const hypso_observer *observer,
                               const hypso_viewshed_summary *summary, hypso_error *error)
{
    (void)summary;
    return hypso_batch_add(batch, observer, error);
}

static hypso_status reopen_viewsheds(struct refresh *refresh, hypso_layer *surface,
                                     hypso_batch_options *options, hypso_batch **batch,
                                     hypso_error *error)
{
    options->job = HYPSO_BATCH_VIEWSHEDS;
    TRY(hypso_batch_open(surface, options, batch, error));
    return hypso_viewsheds_list(refresh->layer, add_stored, *batch, error);
}

/* The rasters of viewsheds on a mesh show their resolution. */
static hypso_status find_resolution(struct refresh *refresh, double *resolution, hypso_error *error)
{
    hypso_layer *source = refresh->source;
    struct page_bytes record;
    TRY(record_get(refresh->layer, TABLE_RASTERS, 0, &record, error));
    struct scanner in = scanner_of(record.data, record.size);
    take_bytes(&in, sizeof(hypso_point));
    const double step_x = take_f64(&in), step_y = take_f64(&in);
    free(record.copy);
    hypso_lattice own;
    if (hypso_layer_lattice(source, &own, NULL) != HYPSO_OK || own.step_x != step_x ||
        own.step_y != step_y)
        *resolution =
            fabs(step_y) *
            frame_metres_per_unit(&refresh->layer->frame, box_middle(refresh->layer->extent)).y;
    return HYPSO_OK;
}

hypso_status viewsheds_refresh(struct refresh *refresh, hypso_error *error)
{
    if (*refresh->recipe.maker)
        return batch_refresh(refresh, reopen_viewsheds, error);
    const char *words = refresh->layer->recipe;
    if (strstr(words, ", with obstacles") || strstr(words, ", on the stack"))
        return refresh_refuse(
            refresh, "the release that made it did not record its stack or obstacles", error);
    struct viewsheds_header header;
    TRY(viewsheds_of_layer(refresh->layer, &header, error));
    hypso_batch_options options = HYPSO_BATCH_DEFAULTS;
    options.into = refresh->layer->name;
    options.target_height = header.target_height;
    options.refraction = header.refraction;
    options.flat = header.flat;
    if (!layer_has_posts(refresh->source))
        TRY(find_resolution(refresh, &options.resolution, error));
    hypso_batch *batch = NULL;
    hypso_status status = reopen_viewsheds(refresh, refresh->source, &options, &batch, error);
    if (status == HYPSO_OK)
        status = run_job(refresh, batch, false, error);
    hypso_batch_close(batch);
    return status;
}
