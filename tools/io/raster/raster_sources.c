#include "tools/io/raster/raster_sources.h"

#include "tools/io/raster/load_notes.h"

/* A CRS that some files state, and that is not the layer's. */
struct other_crs {
    struct other_crs *next;
    hypso_crs crs;
    char wkt[];
};

struct raster_sources {
    struct files_load *load;
    struct raster_input *inputs;
    struct other_crs *others;
};

static hypso_status parse_like(const struct files_load *load, struct named_crs *named,
                               hypso_error *error)
{
    hypso_layer *like;
    TRY(error_within(error, hypso_layer_open(load->store, load->options.like, &like, error),
                     "`like`"));
    const hypso_crs crs = crs_of(like);
    char code[32];
    crs_label(&crs, code, sizeof code);
    const hypso_status status = crs_parse(crs.wkt ? crs.wkt : code, named, error);
    hypso_layer_close(like);
    return status;
}

static hypso_status refuse_target(const struct files_load *load, const hypso_crs *wanted,
                                  hypso_error *error)
{
    bool is_equal;
    TRY(crs_equal(wanted, &load->crs.crs, &is_equal, error));
    if (is_equal)
        return HYPSO_OK;
    char label[128];
    crs_label(&load->crs.crs, label, sizeof label);
    return FAIL(
        error, HYPSO_ERROR_INPUT,
        "layer '%s' exists already, with CRS %s; leave `%s` out, or load into a new `layer`",
        load->options.layer, label, load->options.like ? "like" : "to_crs");
}

hypso_status raster_target_crs(struct files_load *load, hypso_error *error)
{
    const hypso_files_options *options = &load->options;
    if (options->like && (options->to_crs || options->step.x != 0))
        return FAIL_USAGE(error, "`like` gives the CRS and the step already; leave `%s` out",
                          options->to_crs ? "to_crs" : "step");
    if (!options->like && !options->to_crs)
        return HYPSO_OK;
    struct named_crs wanted = {0};
    struct named_crs *parsed = load->layer_exists ? &wanted : &load->crs;
    hypso_status status =
        options->like ? parse_like(load, parsed, error) : crs_parse(options->to_crs, parsed, error);
    if (status == HYPSO_OK && load->layer_exists)
        status = refuse_target(load, &wanted.crs, error);
    crs_free(&wanted);
    load->is_settled = true;
    return status;
}

/* Keeps the CRS that was stated last, which the next file's may replace. */
static hypso_status keep_stated(struct raster_sources *sources, const hypso_crs **kept,
                                hypso_error *error)
{
    const hypso_crs *stated = &sources->load->stated.crs;
    struct other_crs *other = sources->others;
    while (other && strcmp(other->wkt, stated->wkt) != 0)
        other = other->next;
    if (!other) {
        const size_t size = strlen(stated->wkt) + 1;
        other = malloc(sizeof *other + size);
        if (!other)
            return FAIL_MEMORY(error);
        other->next = sources->others;
        other->crs = *stated;
        other->crs.wkt = memcpy(other->wkt, stated->wkt, size);
        other->crs.distortion = NULL;
        sources->others = other;
    }
    *kept = &other->crs;
    return HYPSO_OK;
}

static hypso_status fit_input(struct raster_sources *sources, struct raster_input *input,
                              hypso_error *error)
{
    struct files_load *load = sources->load;
    TRY(load_state_crs(load, input->path, input->wkt, error));
    if (!load->stated_fits) {
        const bool can_move = load->crs.crs.wkt && load->stated.crs.wkt;
        load->summary.needs_resampling = can_move && !load->options.resample;
        if (!can_move || !load->options.resample)
            return load_refuse_crs(
                load, input->path,
                can_move ? "resample it (`resample`), or load it into another layer"
                : load->stated.crs.kind == HYPSO_CRS_NONE ? "give its CRS (`assign_crs`)"
                                                          : "load it into another layer",
                error);
        TRY(keep_stated(sources, &input->source.crs, error));
    }
    const double unit = load_height_scale(load, input->path, input->unit);
    input->source.scale *= unit;
    input->source.offset *= unit;
    input->source.path = input->path;
    input->source.loaded = load->started;
    return HYPSO_OK;
}

static hypso_status describe_input(void *context, size_t index, hypso_source *source,
                                   hypso_error *error)
{
    (void)error;
    *source = ((struct raster_sources *)context)->inputs[index].source;
    return HYPSO_OK;
}

static hypso_status open_input(void *context, size_t index, void **handle, hypso_error *error)
{
    const struct raster_sources *sources = context;
    struct raster_handle *opened = NULL;
    TRY(raster_input_open(&sources->inputs[index], sources->load, &opened, error));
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

static hypso_status find_method(const char *name, hypso_resampling *method, hypso_error *error)
{
    static const char *const METHODS[] = RESAMPLING_METHODS;
    size_t index = 0;
    while (name && METHODS[index] && strcmp(METHODS[index], name) != 0)
        index++;
    *method = name ? (hypso_resampling)(HYPSO_RESAMPLING_NEAREST + index) : HYPSO_RESAMPLING_NONE;
    return METHODS[index] ? HYPSO_OK : FAIL_USAGE(error, "`resample` has no method '%s'", name);
}

static hypso_status load_all(struct raster_sources *sources, size_t count, hypso_error *error)
{
    struct files_load *load = sources->load;
    hypso_load_options options = HYPSO_LOAD_DEFAULTS;
    TRY(find_method(load->options.resample, &options.resample, error));
    for (size_t i = 0; i < count; i++)
        TRY(fit_input(sources, &sources->inputs[i], error));
    const hypso_sources callbacks = {sizeof callbacks, count,      sources,    describe_input,
                                     open_input,       read_input, close_input};
    options.layer = load->options.layer;
    options.crs = load_crs(load);
    options.precision = load->options.precision;
    options.control = load->options.control;
    options.transformer = hypso_proj_transformer();
    options.step = load->options.step;
    options.like = load->options.like;
    options.fill_voids = load->options.fill_voids;
    hypso_load_summary made = HYPSO_LOAD_SUMMARY_INIT;
    options.summary = &made;
    const hypso_status status = hypso_grid_load(load->store, &callbacks, &options, error);
    load->summary.resampled_files = made.resampled_sources;
    load->summary.filled_holes = made.filled_holes;
    load->summary.filled_posts = made.filled_posts;
    load->summary.needs_resampling = made.needs_resampling;
    if (status == HYPSO_OK)
        load_notes_tell(load, &made);
    return status;
}

hypso_status raster_sources_load(struct files_load *load, struct raster_input *inputs, size_t count,
                                 hypso_error *error)
{
    struct raster_sources sources = {load, inputs, NULL};
    const hypso_status status = load_all(&sources, count, error);
    for (struct other_crs *next; sources.others; sources.others = next) {
        next = sources.others->next;
        free(sources.others);
    }
    return status;
}
