/* The batch jobs that take observers. */
#include "tools/cli/query_options.h"
#include "tools/cli/text_options.h"
#include "tools/cluster/work.h"
#include "tools/io/raster/raster_file.h"
#include "tools/io/results/table.h"

#include <inttypes.h>
#include <limits.h>
#include <sys/stat.h>

struct visibility_job {
    hypso_batch_options options;
    hypso_batch_output output;
    hypso_batch *batch;
    hypso_batch_plan plan;
    const char *path; /* of -o; NULL for standard output */
    char journal[PATH_MAX + 16];
    uint64_t first_piece;
    struct table table;
    struct raster_file *raster;
    hypso_raster_sink sink;
};

/* Beside the output. A job that only prints has none, unless it is named. */
static void choose_journal(struct visibility_job *job, struct call *call)
{
    if (job->options.into && job->options.job == HYPSO_BATCH_VIEWSHEDS)
        return;
    job->output.journal = call_text(call, "journal");
    struct stat file;
    bool to_file = job->path && (lstat(job->path, &file) != 0 || S_ISREG(file.st_mode));
    if (job->output.journal || (!to_file && !job->options.into))
        return;
    snprintf(job->journal, sizeof job->journal, "%s.journal",
             to_file ? job->path : call->store_path);
    job->output.journal = job->journal;
}

static hypso_status read_options(struct visibility_job *job, struct call *call, hypso_error *error)
{
    hypso_batch_options *options = &job->options;
    TRY(call_number(call, "target-height", &options->target_height, error));
    options->flat = call_has(call, "flat");
    if (!options->flat)
        TRY(call_number(call, "refraction", &options->refraction, error));
    TRY(call_number(call, "step", &options->step, error));
    TRY(call_number(call, "resolution", &options->resolution, error));
    options->into = call_text(call, "into");
    job->output.crop = call_has(call, "crop");
    job->path = is_standard_output(call_text(call, "o")) ? NULL : call_text(call, "o");
    if (options->job == HYPSO_BATCH_CUMULATIVE && !job->path && !options->into)
        return FAIL_USAGE(error, "give -o FILE or --into LAYER for the counts");
    choose_journal(job, call);
    if (call_has(call, "checkpoint") && !job->output.journal && !options->into)
        return FAIL_USAGE(error, "--checkpoint needs a place to save to; give -o or --journal");
    return HYPSO_OK;
}

static hypso_status plan(struct work *work, struct call *call, hypso_error *error)
{
    struct visibility_job *job = work->context;
    struct observers observers;
    TRY(read_options(job, call, error));
    TRY(call_observers(call, &observers, error));
    TRY(call_options_done(call, error));
    TRY(hypso_batch_open(call->layer, &job->options, &job->batch, error));
    TRY(observers_add(&observers, call->layer, job->batch, error));
    TRY(hypso_batch_prepare(job->batch, &job->plan, error));
    const hypso_notes notes = call_notes(call);
    if (job->options.job == HYPSO_BATCH_CUMULATIVE || job->options.job == HYPSO_BATCH_VIEWSHEDS)
        note_low_targets(call, &notes);
    if (job->plan.in_obstacles > 0)
        call_note(
            call,
            "%" PRIu64 " of the %" PRIu64
            " eyes are inside an obstacle, and see little or nothing; raise them with --height",
            job->plan.in_obstacles, job->plan.observers);
    work->pieces = job->plan.pieces;
    work->fingerprint = job->plan.fingerprint;
    work->workers = job->plan.workers;
    work->threads_each = job->plan.threads_each;
    return HYPSO_OK;
}

static hypso_status compute(void *context, uint64_t piece, const hypso_control *control,
                            void **result, size_t *size, hypso_error *error)
{
    const struct visibility_job *job = context;
    return hypso_batch_compute(job->batch, piece, control, result, size, error);
}

static hypso_status open_output(struct visibility_job *job, struct call *call, hypso_error *error)
{
    hypso_batch_output *output = &job->output;
    output->context = &job->table;
    const struct feature_target rows = call_features(call, job->path);
    if (job->options.job == HYPSO_BATCH_INTERVISIBILITY) {
        output->sight = table_put_sight;
        return table_open(&job->table, TABLE_OF_SIGHTS, rows, call->json, error);
    }
    if (job->options.job == HYPSO_BATCH_HORIZONS) {
        output->horizon = table_put_horizon;
        return table_open(&job->table, TABLE_OF_HORIZONS, rows, call->json, error);
    }
    if (job->options.job == HYPSO_BATCH_VIEWSHEDS) {
        output->area = table_put_area;
        return table_open(&job->table, TABLE_OF_AREAS, rows, call->json, error);
    }
    if (!job->path)
        return HYPSO_OK;
    output->counts = &job->sink;
    const struct raster_target target = {job->path, call->layer, HYPSO_CONTENT_COUNTS,
                                         .control = &call->control};
    return raster_file_open(&target, &job->raster, &job->sink, error);
}

static hypso_status begin(struct work *work, struct call *call, uint64_t *first_piece,
                          hypso_error *error)
{
    struct visibility_job *job = work->context;
    TRY(open_output(job, call, error));
    job->output.checkpoint_seconds = work->checkpoint_seconds;
    job->output.control = &call->control;
    TRY(hypso_batch_begin(job->batch, &job->output, &job->first_piece, error));
    *first_piece = job->first_piece;
    return HYPSO_OK;
}

static hypso_status merge(void *context, const void *result, size_t size, hypso_error *error)
{
    return hypso_batch_merge(((struct visibility_job *)context)->batch, result, size, error);
}

static json_t *summary_of(const struct visibility_job *job, const struct call *call)
{
    bool has_pairs = job->options.job == HYPSO_BATCH_INTERVISIBILITY;
    return json_pack("{sssIsIsIso*so*so*so*}", "job", call->command->subword, "observers",
                     (json_int_t)job->plan.observers, "pieces", (json_int_t)job->plan.pieces,
                     "pieces_resumed", (json_int_t)job->first_piece, "pairs",
                     has_pairs ? json_measure((double)job->table.rows) : NULL, "visible_pairs",
                     has_pairs ? json_measure((double)job->table.visible) : NULL, "layer",
                     job->options.into ? json_text(job->options.into) : NULL, "output",
                     job->path ? json_text(job->path) : NULL);
}

static hypso_status finish(void *context, struct call *call, hypso_status status,
                           hypso_error *error)
{
    struct visibility_job *job = context;
    status = hypso_batch_finish(job->batch, status, error);
    status = raster_file_close(job->raster, table_close(&job->table, status, error), error);
    struct stat file;
    if (status == HYPSO_ERROR_CANCELLED && job->output.journal &&
        stat(job->output.journal, &file) == 0)
        call_note(call, "the work so far is in %s; repeat the command to continue",
                  job->output.journal);
    TRY(status);
    bool printed = !job->path && job->options.job != HYPSO_BATCH_CUMULATIVE;
    return printed ? HYPSO_OK : call_report(call, summary_of(job, call), error);
}

static const char *const JOBS[] = {[HYPSO_BATCH_CUMULATIVE] = "cumulative",
                                   [HYPSO_BATCH_VIEWSHEDS] = "viewsheds",
                                   [HYPSO_BATCH_INTERVISIBILITY] = "intervisibility",
                                   [HYPSO_BATCH_HORIZONS] = "horizons"};

static hypso_status run(struct call *call, hypso_error *error)
{
    struct visibility_job job = {.options = HYPSO_BATCH_DEFAULTS,
                                 .output = HYPSO_BATCH_OUTPUT_DEFAULTS,
                                 .plan = HYPSO_BATCH_PLAN_INIT,
                                 .sink = HYPSO_RASTER_SINK_DEFAULTS};
    job.options.job = HYPSO_BATCH_CUMULATIVE;
    while (strcmp(JOBS[job.options.job], call->command->subword) != 0)
        job.options.job++;
    struct work work = {
        &job, plan, compute, begin, merge, finish, .writes_store = call_has(call, "into")};
    hypso_status status = work_run(&work, call, error);
    hypso_batch_close(job.batch);
    return status;
}

// clang-format off
#define OPTIONS_JOB                                                                                \
    OPTIONS_OBSERVERS,                                                                             \
    {"refraction", "K", "the coefficient of refraction (default: 1/7)"},                           \
    {"flat", NULL, "no curvature and no refraction"},                                              \
    {"journal", "FILE", "keeps the work so far (default: the output's name and .journal)"},        \
    OPTIONS_OBSTACLES, OPTIONS_WORK
#define OPTION_TABLE {"o", "FILE", "the table: .csv, .json or a vector format (default: print it)"}
// clang-format on

#define RESUMING " A job that was stopped or killed continues when the same command is run again."

const struct command batch_cumulative_command = {
    .name = "batch",
    .subword = "cumulative",
    .access = ACCESS_MANUAL,
    .takes_layer = true,
    .usage = "cumulative (--observers FILE | --spacing M) [--radius M] [--into LAYER] [-o FILE]",
    .summary = "Count, for each post, the observers that see it",
    .details = "The counts are the sum of the observers' viewsheds, on the grid's own posts. Voids "
               "are no data." RESUMING,
    .example = "batch alps.hypso cumulative --observers masts.csv --radius 30000 -o seen.tif",
    .options =
        (const struct option_spec[]){
            {"o", "FILE", "the counts, as .tif, .png or any raster that GDAL writes"},
            {"into", "LAYER", "keep the counts as a new grid layer"},
            {"crop", NULL, "cut the counts to the box that the radii reach"},
            OPTION_TARGET_HEIGHT,
            OPTIONS_JOB,
            OPTIONS_END},
    .run = run,
};

const struct command batch_viewsheds_command = {
    .name = "batch",
    .subword = "viewsheds",
    .access = ACCESS_MANUAL,
    .takes_layer = true,
    .usage = "viewsheds (--observers FILE | --spacing M) [--radius M] [--into LAYER] [-o FILE]",
    .summary = "Compute each observer's viewshed, and keep it under the observer's id",
    .details = "Gives a table of visible areas. With --into, the viewsheds are "
               "kept, and 'hypso viewshed STORE --layer LAYER --id ID' reads one back." RESUMING,
    .example = "batch alps.hypso viewsheds --observers masts.csv --into masts -o areas.csv",
    .options =
        (const struct option_spec[]){{"into", "LAYER", "keep the viewsheds in a new layer"},
                                     OPTION_TABLE,
                                     OPTION_TARGET_HEIGHT,
                                     {"resolution", "M", "between a viewshed's posts, on a mesh"},
                                     OPTIONS_JOB,
                                     OPTIONS_END},
    .run = run,
};

const struct command batch_intervisibility_command = {
    .name = "batch",
    .subword = "intervisibility",
    .access = ACCESS_MANUAL,
    .takes_layer = true,
    .usage = "intervisibility (--observers FILE | --spacing M) [--radius M] [-o FILE]",
    .summary = "Find which observers see one another",
    .details = "Gives a row from each observer to every other within its radius, with what 'los' "
               "says of the line from eye to eye." RESUMING,
    .example = "batch alps.hypso intervisibility --observers masts.csv -o links.geojson",
    .options =
        (const struct option_spec[]){
            OPTION_TABLE,
            {"target-height", "M", "look at this height above the other's ground, not at its eye"},
            OPTIONS_JOB,
            OPTIONS_END},
    .run = run,
};

const struct command batch_horizons_command = {
    .name = "batch",
    .subword = "horizons",
    .access = ACCESS_MANUAL,
    .takes_layer = true,
    .usage = "horizons (--observers FILE | --spacing M) [--step DEGREES] [--radius M] [-o FILE]",
    .summary = "Find each observer's skyline",
    .details = "Gives the rows of 'horizon' for every observer, after its id." RESUMING,
    .example = "batch alps.hypso horizons --observers roofs.gpkg --step 5 -o skylines.csv",
    .options = (const struct option_spec[]){OPTION_TABLE,
                                            {"step", "DEGREES", "between azimuths (default: 1)"},
                                            OPTIONS_JOB,
                                            OPTIONS_END},
    .run = run,
};
