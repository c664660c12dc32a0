/* Checks a load's options, and hands its files to the loader of their kind. */
#include "tools/io/base/module.h"
#include "tools/io/points/loader.h"
#include "tools/io/raster/raster_load.h"
#include "tools/io/vector/vector_load.h"

#include <locale.h>
#include <time.h>

hypso_layer_kind hypso_files_kind(const char *input)
{
    return (hypso_layer_kind)inputs_guess(input);
}

/* The loaders check those that depend on their files. */
static hypso_status check_options(const hypso_files_options *given, bool has_list,
                                  hypso_error *error)
{
    const bool grid = given->kind == HYPSO_LAYER_GRID;
    const bool points = given->kind == HYPSO_LAYER_POINTS;
    const bool vectors = given->kind == HYPSO_LAYER_VECTORS;
    if (!grid && !points && !vectors)
        return FAIL_USAGE(error, "files load as a grid, as points or as vectors");
    const struct {
        const char *name;
        bool is_given, applies;
    } options[] = {
        {"nodata", !isnan(given->nodata), !vectors},
        {"resample", given->resample, grid},
        {"to_crs", given->to_crs, grid},
        {"step", given->step.x != 0 || given->step.y != 0, grid},
        {"like", given->like, grid},
        {"fill_voids", given->fill_voids != 0, grid},
        {"precision", given->precision != 0, grid},
        {"band", given->band, grid},
        {"variable", given->variable, grid},
        {"nodata=none", given->nodata_none, !vectors && isnan(given->nodata)},
        {"repeats", given->repeats, points},
        {"encoding", given->encoding, !vectors || has_list},
        {"threshold", given->threshold, !grid},
        {"repair", given->repair, vectors},
        {"dimensions", given->dimensions, vectors},
        {"axes", given->axes, vectors},
        {"id_field", given->id_field, vectors},
        {"source_layer", given->source_layer, vectors},
    };
    for (size_t i = 0; i < COUNT_OF(options); i++)
        TRY(load_refuse_unused(options[i].name, options[i].is_given && !options[i].applies, error));
    TRY(require_range("`z_unit`", given->z_unit, 0, 1e6, error));
    TRY(require_range("`band`", given->band, 0, UINT16_MAX, error));
    TRY(require_range("`dimensions`", given->dimensions, 0, HYPSO_MOST_DIMENSIONS, error));
    TRY(require_range("`repeats`", given->repeats, 0, HYPSO_REPEAT_MEAN, error));
    return points ? HYPSO_OK
                  : point_options_check(given, (bool[POINT_READERS]){[READER_TEXT] = grid}, true,
                                        error);
}

static hypso_status run(struct files_load *load, const char *const *inputs, size_t count,
                        hypso_error *error)
{
    hypso_files_options *options = &load->options;
    if (count == 0)
        return FAIL_USAGE(error, "there is no input to load");
    options->layer = options->layer ? options->layer : "terrain";
    options->kind = options->kind ? options->kind : hypso_files_kind(inputs[0]);
    bool has_list = false;
    for (size_t i = 0; i < count; i++)
        has_list |= inputs[i][0] == '@';
    TRY(check_options(options, has_list, error));
    load->inputs.lists = (struct text_format){options->encoding, .notes = options->notes};
    load->inputs.only = options->only;
    load->inputs.control = options->control;
    TRY(inputs_expand(inputs, count, (enum input_kind)options->kind, &load->inputs, error));
    TRY(load_refuse_unused("only", options->only && !load->inputs.has_searched, error));
    if (inputs_need_one_thread(&load->inputs))
        load->control.threads = 1;
    TRY(load_adopt_layer(load, error));
    if (options->kind == HYPSO_LAYER_POINTS)
        return points_load(load, error);
    loader_fn *loader;
    TRY(module_find("gdal", options->kind == HYPSO_LAYER_GRID ? "raster_load" : "vector_load",
                    &loader, error));
    return loader(load, error);
}

hypso_status hypso_files_load(hypso_store *store, const char *const *inputs, size_t count,
                              const hypso_files_options *options, hypso_files_summary *summary,
                              hypso_error *error)
{
    hypso_error unheard;
    struct files_load load = {.store = store,
                              .settings = HYPSO_STORE_DEFAULTS,
                              .options = HYPSO_FILES_DEFAULTS,
                              .control = HYPSO_CONTROL_DEFAULTS,
                              .summary = HYPSO_FILES_SUMMARY_INIT,
                              .started = time(NULL),
                              .crs = {.crs = HYPSO_CRS_DEFAULTS}};
    TRY(options_adopt(&load.options, options, error));
    hypso_control *control = &load.control;
    TRY(options_adopt(control, load.options.control, error));
    hypso_store_settings(store, &load.settings);
    control->threads =
        MIN(control->threads ? control->threads : load.settings.threads, MAX_THREADS);
    load.options.control = control;
    /* The program's decimal mark is not the files'. */
    locale_t plain = newlocale(LC_ALL_MASK, "C", NULL);
    if (!plain)
        return FAIL_MEMORY(error);
    locale_t callers = uselocale(plain);
    const hypso_status status = run(&load, inputs, count, error ? error : &unheard);
    freelocale(uselocale(callers));
    if (summary)
        results_deliver(summary, &load.summary);
    load_free(&load);
    return status;
}
