/* Finds out which of a load's files hold heights, loads those, and tells what it guessed. */
#include "storage/base/budget.h"
#include "tools/io/inputs/products.h"
#include "tools/io/raster/companions.h"
#include "tools/io/raster/raster_sources.h"
#include "tools/io/raster/text_input.h"

/* The buffers of a file of text that is being parsed. */
enum { THREAD_OF_SURVEY = 8 << 20 };

struct raster_loader {
    struct files_load *load;
    struct raster_input *inputs;
    size_t count;
    struct text_grids texts;
};

static hypso_status survey_one(void *context, size_t task, unsigned worker, hypso_error *error)
{
    (void)worker;
    struct raster_loader *loader = context;
    struct raster_input *input = &loader->inputs[task];
    TRY(text_input_survey(&loader->texts, input, loader->load, error));
    return input->text ? HYPSO_OK : raster_input_survey(input, loader->load, error);
}

static hypso_status survey_all(struct raster_loader *loader, hypso_error *error)
{
    const struct files_load *load = loader->load;
    for (; loader->count < load->inputs.files.count; loader->count++) {
        const struct input *file = &load->inputs.files.items[loader->count];
        loader->inputs[loader->count].path = strdup(file->path);
        loader->inputs[loader->count].named = file->named;
        if (!loader->inputs[loader->count].path)
            return FAIL_MEMORY(error);
    }
    const struct parallel job = {.count = loader->count,
                                 .threads = threads_within(load->settings.memory, THREAD_OF_SURVEY,
                                                           MIN(load->options.control->threads, 16)),
                                 .context = loader,
                                 .work = survey_one,
                                 .control = load->options.control,
                                 .stage = "opening files"};
    text_inputs_init(&loader->texts, load, (unsigned)MIN(job.threads, loader->count));
    TRY(parallel_run(&job, error));
    return text_inputs_place(loader->inputs, loader->count, load, error);
}

static hypso_status keep_heights(struct raster_loader *loader, hypso_error *error)
{
    const hypso_notes *notes = &loader->load->options.notes;
    struct passed_files passed[RASTER_IS_COMPANION + 1] = {0};
    size_t kept = 0;
    for (struct raster_input *input = loader->inputs; input < loader->inputs + loader->count;
         input++)
        if (input->fate == RASTER_LOADS) {
            memmove(&loader->inputs[kept++], input, sizeof *input);
        } else {
            passed_add(&passed[input->fate], input->path);
            raster_input_free(input);
        }
    loader->count = kept;
    passed_note(&loader->load->inputs.companions, notes,
                "masks, counts, previews and other companions of the heights are left out",
                "`only` picks other files");
    passed_note(&passed[RASTER_IS_COMPANION], notes,
                "rasters that cannot be the same ground as their neighbours are taken for "
                "companions, and left out",
                "if that is wrong, pick the heights with `only`, or name the files");
    passed_note(&passed[RASTER_IS_PICTURE], notes, "colour pictures are left out",
                "`band` loads one of their bands");
    passed_note(&passed[RASTER_IS_NONE], notes, "files that are no rasters are left out", NULL);
    return kept ? HYPSO_OK
                : FAIL(error, HYPSO_ERROR_INPUT, "there is no raster of heights to load");
}

static bool looks_like_degrees(const struct raster_input *input)
{
    const hypso_lattice *lattice = &input->source.lattice;
    const double east = lattice->origin.x + lattice->step_x * (double)(lattice->columns - 1);
    const double south = lattice->origin.y + lattice->step_y * (double)(lattice->rows - 1);
    return input->place != PLACE_NONE && fmin(lattice->origin.x, east) >= -181 &&
           fmax(lattice->origin.x, east) <= 361 &&
           fmax(fabs(lattice->origin.y), fabs(south)) <= 90.5 &&
           (fabs(lattice->step_y) < 1 || fabs(east - lattice->origin.x) > 350);
}

/* Axes in degrees are taken for the layer's, or for WGS 84, unless the layer has no CRS. */
static hypso_status assume_crs(const struct raster_loader *loader, hypso_error *error)
{
    const struct files_load *load = loader->load;
    const hypso_crs *layers = &load->crs.crs;
    const bool is_own = layers->kind == HYPSO_CRS_GEOGRAPHIC && layers->wkt;
    struct passed_files assumed = {0};
    for (struct raster_input *input = loader->inputs; input < loader->inputs + loader->count;
         input++) {
        if (!input->assumes_wgs84 || (load->layer_exists && layers->kind == HYPSO_CRS_NONE))
            continue;
        input->wkt = strdup(is_own && load->layer_exists ? layers->wkt : "EPSG:4326");
        if (!input->wkt)
            return FAIL_MEMORY(error);
        passed_add(&assumed, input->path);
    }
    passed_note(&assumed, &load->options.notes,
                is_own && load->layer_exists
                    ? "files with axes in degrees and no CRS are taken to be in the layer's"
                    : "files with axes in degrees and no CRS are taken to be in WGS 84",
                "`assign_crs` overrules this");
    return HYPSO_OK;
}

static void note_variables(const struct raster_loader *loader)
{
    const struct files_load *load = loader->load;
    const struct raster_input *chosen = NULL;
    const struct raster_input *depths = NULL;
    for (const struct raster_input *input = loader->inputs; input < loader->inputs + loader->count;
         input++) {
        chosen = !chosen && input->chose_variable ? input : chosen;
        if (!depths && input->variable && strcasestr(input->variable, "depth") &&
            input->source.scale > 0)
            depths = input;
    }
    if (chosen)
        notes_add(
            &load->options.notes,
            "%s has several variables; '%s' is taken for the heights (`variable` names another)",
            chosen->path, chosen->variable);
    if (depths && !load->stated.z_unit)
        notes_add(
            &load->options.notes,
            "%s does not say which way '%s' points, so its values are taken as heights; if they "
            "grow "
            "downward, load it again with a CRS of depths, such as `assign_crs=EPSG:4326+5715`",
            depths->path, depths->variable);
}

static void note_guesses(const struct raster_loader *loader)
{
    const struct files_load *load = loader->load;
    const hypso_notes *notes = &load->options.notes;
    struct passed_files filled = {0};
    struct passed_files fitted = {0};
    struct passed_files named = {0};
    unsigned values = 0;
    bool in_degrees = load->crs.crs.kind == HYPSO_CRS_NONE && !load->options.assign_crs;
    for (const struct raster_input *input = loader->inputs; input < loader->inputs + loader->count;
         input++) {
        if (input->fill.voided)
            passed_add(&filled, input->path);
        if (input->place == PLACE_CONTROL_POINTS)
            passed_add(&fitted, input->path);
        if (input->named && loader->count > 1 && is_known_companion(input->path))
            passed_add(&named, input->path);
        values |= input->fill.voided;
        in_degrees &= !input->wkt && looks_like_degrees(input);
    }
    char what[400] = "values that stand far apart from the heights are taken as voids (";
    for (; values; values &= values - 1) {
        const double value = fill_value_of(values);
        char number[NUMBER_TEXT_SIZE];
        format_number(value, number);
        snprintf(what + strlen(what), sizeof what - strlen(what), "%s%s",
                 fabs(value) < 1e9 ? number
                 : value < 0       ? "below -2e9"
                                   : "above 2e9",
                 values & (values - 1) ? ", " : ")");
    }
    passed_note(&filled, notes, what, "`nodata=none` keeps them");
    passed_note(&named, notes,
                "files that look like masks or other companions were loaded as heights, since they "
                "are named",
                "if that is wrong, drop the layer and load their folder");
    passed_note(&fitted, notes, "rasters are placed by the grid that fits their control points",
                NULL);
    if (in_degrees)
        notes_add(notes,
                  "%s has no CRS, so X and Y are metres, but they look like degrees; if they are, "
                  "drop the layer "
                  "and load it with `assign_crs=EPSG:4326`",
                  loader->inputs[0].path);
    note_variables(loader);
}

static hypso_status run(struct raster_loader *loader, hypso_error *error)
{
    struct files_load *load = loader->load;
    TRY(raster_target_crs(load, error));
    TRY(survey_all(loader, error));
    TRY(companions_find(loader->inputs, loader->count, load, error));
    TRY(keep_heights(loader, error));
    bool has_variable = false;
    for (size_t i = 0; i < loader->count; i++)
        has_variable |= loader->inputs[i].variable != NULL;
    TRY(load_refuse_unused("variable", load->options.variable && !has_variable, error));
    TRY(assume_crs(loader, error));
    TRY(raster_sources_load(load, loader->inputs, loader->count, error));
    note_guesses(loader);
    return HYPSO_OK;
}

hypso_status raster_load(struct files_load *load, hypso_error *error)
{
    enum { CACHE_PER_THREAD = 12 << 20 };
    GDAL_SCOPE();
    /* Each block is wanted about once. */
    const GIntBig callers_cache = GDALGetCacheMax64();
    GDALSetCacheMax64((GIntBig)MIN(load->settings.memory / 8,
                                   (uint64_t)CACHE_PER_THREAD * load->options.control->threads));
    struct raster_loader loader = {
        .load = load, .inputs = calloc(load->inputs.files.count, sizeof *loader.inputs)};
    const hypso_status status = loader.inputs ? run(&loader, error) : FAIL_MEMORY(error);
    for (size_t i = 0; i < loader.count; i++)
        raster_input_free(&loader.inputs[i]);
    free(loader.inputs);
    text_grids_free(&loader.texts);
    GDALSetCacheMax64(callers_cache);
    load->summary.files = loader.count;
    return status;
}
