/* Settles one CRS and one lattice for a load's files, and feeds them to the library. */
#include "tools/io/raster/raster_input.h"

#include <cpl_conv.h>
#include <pthread.h>
#include <stdatomic.h>

struct raster_load {
    struct call *call;
    const struct raster_request *request;
    struct raster_input *inputs;
    size_t count;

    hypso_layer *layer; /* as it was before the load; NULL if it is new */
    struct named_crs own, assigned;
    hypso_crs crs;
    hypso_lattice lattice;

    atomic_size_t next;
    pthread_mutex_t mutex;
    size_t failed; /* the first file that failed its survey */
    hypso_error failure;
};

static void *survey_some(void *context)
{
    struct raster_load *load = context;
    for (size_t i; (i = load->next++) < load->count && !interrupted();) {
        hypso_error error;
        hypso_status status = raster_input_survey(&load->inputs[i], load->request, &error);
        pthread_mutex_lock(&load->mutex);
        if (status != HYPSO_OK && i < load->failed) {
            load->failed = i;
            load->failure = error;
            load->next = load->count;
        }
        load->call->control.progress(load->call->control.context, "opening files", i, load->count);
        pthread_mutex_unlock(&load->mutex);
    }
    return NULL;
}

static hypso_status survey_all(struct raster_load *load, hypso_error *error)
{
    pthread_t threads[16];
    size_t wanted = MIN(MIN(load->call->store_options.threads, load->count) - 1, COUNT_OF(threads));
    size_t running = 0;
    load->failed = SIZE_MAX;
    while (running < wanted && pthread_create(&threads[running], NULL, survey_some, load) == 0)
        running++;
    survey_some(load);
    while (running > 0)
        pthread_join(threads[--running], NULL);
    if (load->failed != SIZE_MAX)
        return FAIL(error, load->failure.status, "%s", load->failure.message);
    if (interrupted())
        return FAIL(error, HYPSO_ERROR_CANCELLED, "stopped on request");
    size_t kept = 0;
    for (size_t i = 0; i < load->count; i++)
        if (load->inputs[i].skipped) {
            call_note(load->call, "%s is no raster, and is left out", load->inputs[i].path);
            free(load->inputs[i].path);
        } else {
            load->inputs[kept++] = load->inputs[i];
        }
    load->count = kept;
    return kept ? HYPSO_OK : FAIL(error, HYPSO_ERROR_INPUT, "there is no raster to load");
}

static hypso_status parse_or_none(const char *text, struct named_crs *named, hypso_error *error)
{
    crs_free(named);
    *named = (struct named_crs){.crs = HYPSO_CRS_DEFAULTS};
    return text ? crs_parse(text, named, error) : HYPSO_OK;
}

static const char *crs_text(const struct raster_load *load, const struct raster_input *input)
{
    return load->request->assigned_crs ? load->request->assigned_crs : input->wkt;
}

/* The layer's, if it exists, and else the first file's. */
static hypso_status choose_frame(struct raster_load *load, hypso_error *error)
{
    hypso_status status =
        hypso_layer_open(load->call->store, load->request->layer, &load->layer, error);
    if (status == HYPSO_OK) {
        hypso_layer_info info = HYPSO_LAYER_INFO_INIT;
        hypso_layer_describe(load->layer, &info);
        if (info.kind != HYPSO_LAYER_GRID)
            return FAIL(error, HYPSO_ERROR_KIND,
                        "layer '%s' is of kind %s; load rasters into another (--layer)", info.name,
                        hypso_layer_kind_name(info.kind));
        hypso_layer_crs(load->layer, &load->crs);
        TRY(parse_or_none(load->crs.wkt, &load->own, error));
        return hypso_layer_lattice(load->layer, &load->lattice, error);
    }
    TRY(status == HYPSO_ERROR_NOT_FOUND ? HYPSO_OK : status);
    struct raster_input *first = &load->inputs[0];
    status = parse_or_none(crs_text(load, first), &load->own, error);
    if (status != HYPSO_OK)
        return load->request->assigned_crs
                   ? status
                   : FAIL(error, HYPSO_ERROR_INPUT, "%s: %s", first->path, error->message);
    load->crs = load->own.crs;
    load->lattice = first->source.lattice;
    return first->rotated && load->request->resampling
               ? raster_input_suggest(first, NULL, &load->lattice, error)
               : HYPSO_OK;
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

static hypso_status plan_warp(struct raster_load *load, struct raster_input *input, bool same_crs,
                              hypso_error *error)
{
    hypso_source *source = &input->source;
    hypso_lattice *lattice = &source->lattice;
    input->warped = true;
    input->warp_from = crs_text(load, input);
    input->warp_to = same_crs ? input->warp_from : load->own.crs.wkt;
    if (!same_crs || input->rotated)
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

static hypso_status refuse_crs(const struct raster_load *load, const struct raster_input *input,
                               hypso_error *error)
{
    char theirs[128];
    char ours[128];
    crs_label(&load->assigned.crs, theirs, sizeof theirs);
    crs_label(&load->crs, ours, sizeof ours);
    const char *advice = load->assigned.crs.kind == HYPSO_CRS_NONE ? "give its CRS (--assign-crs)"
                         : load->crs.kind == HYPSO_CRS_NONE
                             ? "load it into another layer"
                             : "resample it (--resample), or load it into another layer";
    return FAIL(error, HYPSO_ERROR_INPUT, "%s has CRS %s, and layer '%s' has %s; %s", input->path,
                theirs, load->request->layer, ours, advice);
}

static hypso_status fit_inputs(struct raster_load *load, hypso_error *error)
{
    const struct raster_request *request = load->request;
    bool same_crs = false;
    for (size_t i = 0; i < load->count; i++) {
        struct raster_input *input = &load->inputs[i];
        const char *text = crs_text(load, input);
        const char *before = i ? crs_text(load, input - 1) : NULL;
        if (i == 0 || strcmp(text ? text : "", before ? before : "") != 0) {
            if (parse_or_none(text, &load->assigned, error) != HYPSO_OK)
                return FAIL(error, HYPSO_ERROR_INPUT, "%s: %s", input->path, error->message);
            TRY(crs_equal(&load->assigned.crs, &load->crs, &same_crs, error));
        }
        if (!same_crs && (!request->resampling || !load->own.crs.wkt || !load->assigned.crs.wkt))
            return refuse_crs(load, input, error);
        if (input->rotated && !request->resampling)
            return FAIL(error, HYPSO_ERROR_INPUT, "%s is rotated; resample it (--resample)",
                        input->path);
        if (request->resampling &&
            (!same_crs || input->rotated || !on_lattice(&input->source.lattice, &load->lattice)))
            TRY(plan_warp(load, input, same_crs, error));
        const double units[] = {request->z_unit, input->z_unit, load->assigned.z_unit, 1};
        const double *unit = units;
        while (*unit == 0)
            unit++;
        input->source.scale *= *unit;
        input->source.offset *= *unit;
    }
    return HYPSO_OK;
}

static hypso_status describe_input(void *context, size_t index, hypso_source *source,
                                   hypso_error *error)
{
    (void)error;
    *source = ((struct raster_load *)context)->inputs[index].source;
    return HYPSO_OK;
}

static hypso_status open_input(void *context, size_t index, void **handle, hypso_error *error)
{
    const struct raster_load *load = context;
    struct raster_handle *opened = NULL;
    TRY(raster_input_open(&load->inputs[index], load->request, &opened, error));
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

static hypso_status run(struct raster_load *load, const struct inputs *inputs, hypso_error *error)
{
    for (; load->count < inputs->files.count; load->count++) {
        const struct input *file = &inputs->files.items[load->count];
        load->inputs[load->count] =
            (struct raster_input){.path = strdup(file->path), .named = file->named};
        if (!load->inputs[load->count].path)
            return FAIL_MEMORY(error);
    }
    TRY(survey_all(load, error));
    TRY(choose_frame(load, error));
    TRY(fit_inputs(load, error));
    /* An open snapshot would keep the load from using again the space that it frees. */
    hypso_layer_close(load->layer);
    const bool has_own = !load->layer || load->own.crs.wkt;
    load->layer = NULL;
    const hypso_sources sources = {sizeof sources, load->count, load,       describe_input,
                                   open_input,     read_input,  close_input};
    hypso_load_options options = HYPSO_LOAD_DEFAULTS;
    options.layer = load->request->layer;
    options.crs = has_own ? &load->own.crs : NULL;
    options.precision = load->request->precision;
    options.control = &load->call->control;
    return hypso_grid_load(load->call->store, &sources, &options, error);
}

hypso_status raster_load(struct call *call, const struct inputs *inputs,
                         const struct raster_request *request, size_t *loaded, hypso_error *error)
{
    enum { CACHE_PER_THREAD = 12 << 20 };
    gdal_start();
    /* Each block is wanted about once. */
    GDALSetCacheMax64((GIntBig)MIN(call->store_options.memory / 8,
                                   (uint64_t)CACHE_PER_THREAD * call->store_options.threads));
    /* Side-car files are still found by name. Listing a folder for each of its files is quadratic.
     */
    if (inputs->files.count > 200)
        CPLSetConfigOption("GDAL_DISABLE_READDIR_ON_OPEN", "TRUE");
    CPLSetConfigOption("GTIFF_REPORT_COMPD_CS", "YES");
    CPLSetConfigOption("CPL_VSIL_GZIP_WRITE_PROPERTIES", "NO");
    struct raster_load load = {.call = call,
                               .request = request,
                               .inputs = calloc(inputs->files.count, sizeof *load.inputs),
                               .crs = HYPSO_CRS_DEFAULTS,
                               .mutex = PTHREAD_MUTEX_INITIALIZER};
    hypso_status status = load.inputs ? run(&load, inputs, error) : FAIL_MEMORY(error);
    for (size_t i = 0; i < load.count; i++) {
        free(load.inputs[i].path);
        free(load.inputs[i].wkt);
    }
    free(load.inputs);
    hypso_layer_close(load.layer);
    crs_free(&load.own);
    crs_free(&load.assigned);
    *loaded = load.count;
    return status;
}
