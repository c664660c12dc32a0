/* Puts a load's rasters on one lattice, and feeds them to the library. */
#include "tools/io/raster/raster_input.h"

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

static bool on_axis(double origin, double step, int64_t count, double anchor, double spacing)
{
    double cells = (origin - anchor) / spacing;
    return fabs(fabs(step / spacing) - 1) * (double)count <= 0.01 &&
           fabs(cells - round(cells)) <= 0.01;
}

static bool on_lattice(const hypso_lattice *one, const hypso_lattice *layers)
{
    return on_axis(one->origin.x, one->step_x, one->columns, layers->origin.x, layers->step_x) &&
           on_axis(one->origin.y, one->step_y, one->rows, layers->origin.y, layers->step_y);
}

/* The posts, `spacing` apart from `anchor`, that lie in the pixels of an axis. */
static bool snap_axis(double *origin, double *step, int64_t *count, double anchor, double spacing)
{
    double near = (*origin - *step / 2 - anchor) / spacing;
    double far = near + *step * (double)*count / spacing;
    double first = ceil(fmin(near, far));
    double posts = fmax(floor(fmax(near, far)) - first + 1, 1);
    *origin = anchor + first * spacing;
    *step = spacing;
    *count = posts < 0x1p30 ? (int64_t)posts : 0;
    return *count > 0;
}

static hypso_status plan_warp(const struct files_load *load, struct raster_input *input,
                              hypso_error *error)
{
    hypso_source *source = &input->source;
    hypso_lattice *lattice = &source->lattice;
    input->warped = true;
    input->warp_from = load->options.assign_crs ? load->options.assign_crs : input->wkt;
    input->warp_to = load->stated_fits ? input->warp_from : load->crs.crs.wkt;
    if (!load->stated_fits || input->rotated)
        TRY(raster_input_suggest(input, input->warp_to, lattice, error));
    const hypso_lattice *layers = &load->lattice;
    if (!snap_axis(&lattice->origin.x, &lattice->step_x, &lattice->columns, layers->origin.x,
                   fabs(layers->step_x)) ||
        !snap_axis(&lattice->origin.y, &lattice->step_y, &lattice->rows, layers->origin.y,
                   -fabs(layers->step_y)))
        return FAIL(error, HYPSO_ERROR_LIMIT, "resampled, %s would be more than 2^30 posts across",
                    input->path);
    if (source->type == HYPSO_INT16) {
        source->nodata = isnan(source->nodata) ? INT16_MIN : source->nodata;
    } else {
        bool is_wide = source->type > HYPSO_UINT16 && source->type != HYPSO_FLOAT32;
        source->type = is_wide ? HYPSO_FLOAT64 : HYPSO_FLOAT32;
        source->nodata = NAN;
    }
    source->block_columns = 512;
    source->block_rows = 128;
    return HYPSO_OK;
}

static hypso_status fit_input(struct files_load *load, struct raster_input *input,
                              hypso_error *error)
{
    const bool resamples = load->options.resample;
    TRY(load_state_crs(load, input->path, input->wkt, error));
    if (!load->stated_fits && (!resamples || !load->crs.crs.wkt || !load->stated.crs.wkt))
        return load_refuse_crs(load, input->path,
                               load->stated.crs.kind == HYPSO_CRS_NONE
                                   ? "give its CRS (`assign_crs`)"
                               : load->crs.crs.kind == HYPSO_CRS_NONE
                                   ? "load it into another layer"
                                   : "resample it (`resample`), or load it into another layer",
                               error);
    if (input->rotated && !resamples)
        return FAIL(error, HYPSO_ERROR_INPUT, "%s is rotated; resample it (`resample`)",
                    input->path);
    if (resamples && (!load->stated_fits || input->rotated ||
                      !on_lattice(&input->source.lattice, &load->lattice)))
        TRY(plan_warp(load, input, error));
    const double unit = load_z_unit(load, input->z_unit);
    input->source.scale *= unit ? unit : 1;
    input->source.offset *= unit ? unit : 1;
    return HYPSO_OK;
}

/* A new layer takes the first file's lattice. */
static hypso_status fit_inputs(const struct raster_loader *loader, hypso_error *error)
{
    struct files_load *load = loader->load;
    const struct raster_input *first = &loader->inputs[0];
    if (!load->layer_exists)
        load->lattice = first->source.lattice;
    if (!load->layer_exists && first->rotated && load->options.resample)
        TRY(raster_input_suggest(first, NULL, &load->lattice, error));
    for (size_t i = 0; i < loader->count; i++)
        TRY(fit_input(load, &loader->inputs[i], error));
    return HYPSO_OK;
}

static hypso_status describe_input(void *context, size_t index, hypso_source *source,
                                   hypso_error *error)
{
    (void)error;
    *source = ((struct raster_loader *)context)->inputs[index].source;
    return HYPSO_OK;
}

static hypso_status open_input(void *context, size_t index, void **handle, hypso_error *error)
{
    const struct raster_loader *loader = context;
    struct raster_handle *opened = NULL;
    TRY(raster_input_open(&loader->inputs[index], loader->load, &opened, error));
    *handle = opened;
    return HYPSO_OK;
}

static hypso_status read_input(void *context, void *handle, int64_t column, int64_t row,
                               int64_t columns, int64_t rows, void *samples, hypso_error *error)
{
    (void)context;
    return raster_input_read(handle, column, row, columns, rows, samples, error);
}

static void close_input(void *context, void *handle)
{
    (void)context;
    raster_input_close(handle);
}

static hypso_status check_method(const char *method, hypso_error *error)
{
    static const char *const METHODS[] = RESAMPLING_METHODS;
    const char *const *known = METHODS;
    while (method && *known && strcmp(*known, method) != 0)
        known++;
    return *known ? HYPSO_OK : FAIL_USAGE(error, "`resample` has no method '%s'", method);
}

static hypso_status run(struct raster_loader *loader, hypso_error *error)
{
    const struct files_load *load = loader->load;
    TRY(check_method(load->options.resample, error));
    for (; loader->count < load->inputs.files.count; loader->count++) {
        const struct input *file = &load->inputs.files.items[loader->count];
        loader->inputs[loader->count] =
            (struct raster_input){.path = strdup(file->path), .named = file->named};
        if (!loader->inputs[loader->count].path)
            return FAIL_MEMORY(error);
    }
    TRY(survey_all(loader, error));
    TRY(fit_inputs(loader, error));
    const hypso_sources sources = {sizeof sources, loader->count, loader,     describe_input,
                                   open_input,     read_input,    close_input};
    hypso_load_options options = HYPSO_LOAD_DEFAULTS;
    options.layer = load->options.layer;
    options.crs = load_crs(load);
    options.precision = load->options.precision;
    options.control = load->options.control;
    return hypso_grid_load(load->store, &sources, &options, error);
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
