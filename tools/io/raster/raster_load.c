/* Finds out which of a load's files are rasters, and loads those. */
#include "tools/io/raster/raster_sources.h"

struct raster_loader {
    struct files_load *load;
    struct raster_input *inputs;
    size_t count;
};

static hypso_status survey_one(void *context, size_t task, unsigned worker, hypso_error *error)
{
    (void)worker;
    const struct raster_loader *loader = context;
    return raster_input_survey(&loader->inputs[task], loader->load, error);
}

static hypso_status survey_all(struct raster_loader *loader, hypso_error *error)
{
    const hypso_files_options *options = &loader->load->options;
    const struct parallel job = {.count = loader->count,
                                 .threads = MIN(options->control->threads, 16),
                                 .context = loader,
                                 .work = survey_one,
                                 .control = options->control,
                                 .stage = "opening files"};
    TRY(parallel_run(&job, error));
    size_t kept = 0;
    for (size_t i = 0; i < loader->count; i++)
        if (loader->inputs[i].skipped) {
            notes_add(&options->notes, "%s is no raster, and is left out", loader->inputs[i].path);
            free(loader->inputs[i].path);
        } else {
            loader->inputs[kept++] = loader->inputs[i];
        }
    loader->count = kept;
    return kept ? HYPSO_OK : FAIL(error, HYPSO_ERROR_INPUT, "there is no raster to load");
}

static hypso_status run(struct raster_loader *loader, hypso_error *error)
{
    const struct files_load *load = loader->load;
    TRY(raster_target_crs(loader->load, error));
    for (; loader->count < load->inputs.files.count; loader->count++) {
        const struct input *file = &load->inputs.files.items[loader->count];
        loader->inputs[loader->count] =
            (struct raster_input){.path = strdup(file->path), .named = file->named};
        if (!loader->inputs[loader->count].path)
            return FAIL_MEMORY(error);
    }
    TRY(survey_all(loader, error));
    return raster_sources_load(loader->load, loader->inputs, loader->count, error);
}

hypso_status raster_load(struct files_load *load, hypso_error *error)
{
    enum { CACHE_PER_THREAD = 12 << 20 };
    GDAL_SCOPE();
    /* Each block is wanted about once. */
    const GIntBig callers_cache = GDALGetCacheMax64();
    GDALSetCacheMax64((GIntBig)MIN(load->settings.memory / 8,
                                   (uint64_t)CACHE_PER_THREAD * load->options.control->threads));
    struct raster_loader loader = {load, calloc(load->inputs.files.count, sizeof *loader.inputs),
                                   0};
    const hypso_status status = loader.inputs ? run(&loader, error) : FAIL_MEMORY(error);
    for (size_t i = 0; i < loader.count; i++) {
        free(loader.inputs[i].path);
        free(loader.inputs[i].wkt);
    }
    free(loader.inputs);
    GDALSetCacheMax64(callers_cache);
    load->summary.files = loader.count;
    return status;
}
