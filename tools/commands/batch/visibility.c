/* The batch jobs that take observers. */
#include "tools/commands/batch/job.h"

struct visibility_job {
    hypso_batch *batch;
    hypso_batch_options options;
    struct observers observers;
    struct place_files targets;
    hypso_region area;
    hypso_save_batch_options saving;
    hypso_raster_file_options raster;
    hypso_destination to;
    char journal[JOURNAL_PATH_SIZE];
    struct batch_files files;
};

static hypso_status read_counts_options(struct visibility_job *job, struct call *call,
                                        hypso_error *error)
{
    job->saving.crop = call_has(call, "crop");
    job->saving.areas = call_text(call, "areas");
    if (destination_is_printed(&job->to))
        job->to.path = job->to.format = NULL;
    if (!job->to.path && !job->options.into && !job->saving.areas)
        return FAIL_USAGE(error, "give -o FILE or --into LAYER for the counts, or --areas FILE");
    TRY(call_raster_options(call, job->to.path, HYPSO_CONTENT_COUNTS, &job->raster, error));
    job->saving.raster = &job->raster;
    if (!call_has(call, "spacing"))
        TRY(call_region(call, &job->area, error));
    else if (job->observers.region.shape != HYPSO_SHAPE_ALL && call_has(call, "clip"))
        job->area = job->observers.region;
    job->options.area = job->area.shape == HYPSO_SHAPE_ALL ? NULL : &job->area;
    return HYPSO_OK;
}

static hypso_status read_options(struct visibility_job *job, struct call *call, hypso_error *error)
{
    hypso_batch_options *options = &job->options;
    TRY(call_observers(call, &job->observers, error));
    TRY(call_place_files(call, "targets", "target-columns", &job->targets, error));
    TRY(call_number(call, "target-height", &options->target_height, error));
    TRY(call_curvature(call, &options->refraction, &options->flat, error));
    TRY(call_number(call, "step", &options->step, error));
    TRY(call_number(call, "resolution", &options->resolution, error));
    if (call_has(call, "frequency")) {
        TRY(call_number(call, "frequency", &options->frequency, error));
        TRY(require_range("the frequency, in MHz,", options->frequency, 1, 1e6, error));
        TRY(call_number(call, "fresnel-share", &options->fresnel_share, error));
    }
    options->into = call_text(call, "into");
    job->to = call_table(call);
    if (options->job == HYPSO_BATCH_CUMULATIVE)
        TRY(read_counts_options(job, call, error));
    if (!options->into || options->job != HYPSO_BATCH_VIEWSHEDS)
        TRY(call_journal(call, job->to.path ? job->to.path : job->saving.areas, job->journal,
                         &job->saving.journal, error));
    return call_options_done(call, error);
}

static hypso_status plan(struct work *work, struct call *call, hypso_error *error)
{
    struct visibility_job *job = work->context;
    struct place_files *targets = &job->targets;
    TRY(read_options(job, call, error));
    TRY(hypso_batch_open(call->layer, &job->options, &job->batch, error));
    if (targets->sources.file_count > 0)
        TRY(hypso_targets_add(job->batch, &targets->sources, &targets->skipped, error));
    TRY(observers_add(&job->observers, job->batch, error));
    hypso_batch_plan planned;
    return work_take_batch(work, &planned, error);
}

static hypso_status find_target_height(void *has_any, const hypso_observer *observer,
                                       hypso_error *error)
{
    (void)error;
    *(bool *)has_any |= !isnan(observer->target_height);
    return HYPSO_OK;
}

static hypso_status begin(struct work *work, struct call *call, uint64_t *first_piece,
                          hypso_error *error)
{
    struct visibility_job *job = work->context;
    bool has_heights =
        job->options.job == HYPSO_BATCH_INTERVISIBILITY || job->options.job == HYPSO_BATCH_HORIZONS;
    TRY(hypso_batch_observers(job->batch, find_target_height, &has_heights, error));
    if (!has_heights)
        note_low_targets(call, &job->to.notes);
    job->saving.checkpoint_seconds = work->checkpoint_seconds;
    job->saving.control = &call->control;
    TRY(batch_files_open(&job->files, job->batch, &job->saving, &job->to, error));
    return hypso_batch_begin(job->batch, &job->files.output, first_piece, error);
}

/* As text, the areas are a table after the summary, unless they are many or have a file. */
static hypso_status report_counts(const struct visibility_job *job, struct call *call,
                                  json_t *summary, hypso_error *error)
{
    enum { MOST_PRINTED = 101 };
    if (call->json || call->quiet)
        return call_report(call, summary, error);
    json_t *areas = json_incref(json_object_get(summary, "areas"));
    json_object_del(summary, "areas");
    const hypso_status status = call_report(call, summary, error);
    const size_t count = status != HYPSO_OK || job->saving.areas ? 0 : json_array_size(areas);
    if (count > MOST_PRINTED)
        call_note(call, "--areas FILE or --json gives the area of each of the %zu counts", count);
    else if (count > 0)
        printf("\n%7s %12s %8s %14s %8s\n", "count", "km2", "%", "at least: km2", "%");
    for (size_t i = 0; count <= MOST_PRINTED && i < count; i++) {
        const json_t *row = json_array_get(areas, i);
        printf("%7zu %12.4f %8.2f %14.4f %8.2f\n", i,
               json_number_value(json_object_get(row, "area_km2")),
               json_number_value(json_object_get(row, "share")) * 100,
               json_number_value(json_object_get(row, "at_least_km2")),
               json_number_value(json_object_get(row, "at_least_share")) * 100);
    }
    json_decref(areas);
    return status;
}

static hypso_status finish(void *context, struct call *call, hypso_status status,
                           hypso_error *error)
{
    struct visibility_job *job = context;
    json_t *summary;
    TRY(batch_files_close(&job->files, hypso_batch_finish(job->batch, status, error), &summary,
                          error));
    if (job->observers.files.sources.skip_invalid)
        summary = json_joined(summary, json_pack("{sI}", "observers_skipped",
                                                 (json_int_t)job->observers.files.skipped));
    if (job->targets.sources.skip_invalid)
        summary = json_joined(
            summary, json_pack("{sI}", "targets_skipped", (json_int_t)job->targets.skipped));
    if (job->options.job == HYPSO_BATCH_CUMULATIVE)
        return report_counts(job, call, summary, error);
    if (!destination_is_printed(&job->to))
        return call_report(call, summary, error);
    json_decref(summary);
    return HYPSO_OK;
}

static hypso_status run(struct call *call, hypso_error *error)
{
    struct visibility_job job = {.options = HYPSO_BATCH_DEFAULTS,
                                 .saving = HYPSO_SAVE_BATCH_DEFAULTS};
    while (strcmp(batch_job_name(job.options.job), call->command->subword) != 0)
        job.options.job++;
    struct work work = {&job, plan, .begin = begin, .finish = finish,
                        .writes_store = call_has(call, "into")};
    hypso_status status = work_run(&work, call, error);
    hypso_batch_close(job.batch);
    return status;
}

// clang-format off
#define OPTIONS_TABLE_JOB                                                                          \
    {"o", "FILE", "the table: .csv, .json or a vector format (default: print it)"},                \
    OPTIONS_OBSERVERS,                                                                             \
    {"bbox", "W,S,E,N", "with --spacing: only within this box"},                                   \
    {"polygon", "FILE", "with --spacing: only within these polygons"},                             \
    OPTIONS_JOB, OPTIONS_LEVEL
#define OPTION_MESH_RESOLUTION {"resolution", "M", "between a viewshed's posts, on a mesh"}
// clang-format on

#define OBSERVERS "(--observers FILE | --along FILE --every M | --spacing M)"

const struct command batch_cumulative_command = {
    .name = "batch",
    .subword = "cumulative",
    .access = ACCESS_MANUAL,
    .kinds = KINDS_SIGHT,
    .usage = "cumulative " OBSERVERS " [--radius M] [--into LAYER] [-o FILE]",
    .summary = "Count, for each post, the observers that see it",
    .details = "The counts are the sum of the observers' viewsheds, on the grid's own posts. Voids "
               "are no data, and so is all outside the area of study. The summary gives the area "
               "that has each count." RESUMING,
    .example = "batch alps.hypso cumulative --observers masts.csv --radius 30000 -o seen.tif",
    .options =
        (const struct option_spec[]){
            {"o", "FILE", "the counts, as .tif, .png or any raster that GDAL writes"},
            {"into", "LAYER", "keep the counts as a new grid layer"},
            {"areas", "FILE", "the area that has each count, as .csv or .json"},
            {"bbox", "W,S,E,N", "the area of study; with --spacing, where the observers stand"},
            {"polygon", "FILE", "the same, as the polygons of a vector file"},
            {"clip", NULL, "with --spacing: make that box or polygon the area of study too"},
            {"crop", NULL, "with no area of study: cut the counts to the box that the radii reach"},
            OPTIONS_MAP,
            OPTION_TARGET_HEIGHT,
            OPTION_MESH_RESOLUTION,
            OPTIONS_OBSERVERS,
            OPTIONS_TARGET_LIMITS,
            OPTIONS_JOB,
            OPTIONS_LEVEL,
            OPTIONS_END},
    .run = run,
};

const struct command batch_viewsheds_command = {
    .name = "batch",
    .subword = "viewsheds",
    .access = ACCESS_MANUAL,
    .kinds = KINDS_SIGHT,
    .usage = "viewsheds " OBSERVERS " [--radius M] [--into LAYER] [-o FILE]",
    .summary = "Compute each observer's viewshed, and keep it under the observer's id",
    .details = "Gives a table of visible areas. With --into, the viewsheds are "
               "kept, and 'hypso viewshed STORE --layer LAYER --id ID' reads one back." RESUMING,
    .example = "batch alps.hypso viewsheds --observers masts.csv --into masts -o areas.csv",
    .options = (const struct option_spec[]){{"into", "LAYER", "keep the viewsheds in a new layer"},
                                            OPTION_TARGET_HEIGHT,
                                            OPTION_MESH_RESOLUTION,
                                            OPTIONS_TARGET_LIMITS,
                                            OPTIONS_TABLE_JOB,
                                            OPTIONS_END},
    .run = run,
};

const struct command batch_intervisibility_command = {
    .name = "batch",
    .subword = "intervisibility",
    .access = ACCESS_MANUAL,
    .kinds = KINDS_SIGHT,
    .usage = "intervisibility " OBSERVERS " [--targets FILE] [--frequency MHZ] [-o FILE]",
    .summary = "Find which targets each observer sees, or which other observers",
    .details = "Gives a row from each observer to every target within its radius and azimuths, "
               "with what 'los' says of the line, the bearing, the vertical angle and how much of "
               "the target shows. Without --targets, the lines run from eye to eye." RESUMING,
    .example = "batch alps.hypso intervisibility --observers masts.csv -o links.geojson",
    .options =
        (const struct option_spec[]){
            {"targets", "FILE...",
             "what is looked at: points with an id, and a height or an altitude; may be repeated"},
            {"target-columns", "LIST", "as --columns, for the targets"},
            {"target-height", "M",
             "above the ground, of targets that give none, or in place of the other's eye"},
            {"frequency", "MHZ", "of radio links, from 1 to 1000000: adds the Fresnel clearance"},
            {"fresnel-share", "S",
             "of the zone's radius to keep clear, from 0 to 1 (default: 0.6)"},
            OPTIONS_TARGET_LIMITS,
            OPTIONS_TABLE_JOB,
            OPTIONS_END},
    .run = run,
};

const struct command batch_horizons_command = {
    .name = "batch",
    .subword = "horizons",
    .access = ACCESS_MANUAL,
    .kinds = KINDS_SIGHT,
    .usage = "horizons " OBSERVERS " [--step DEGREES] [--radius M] [-o FILE]",
    .summary = "Find each observer's skyline",
    .details = "Gives the rows of 'horizon' for every observer, after its id." RESUMING,
    .example = "batch alps.hypso horizons --observers roofs.gpkg --step 5 -o skylines.csv",
    .options = (const struct option_spec[]){{"step", "DEGREES", "between azimuths (default: 1)"},
                                            OPTIONS_TABLE_JOB,
                                            OPTIONS_END},
    .run = run,
};
