/* `batch sites`. */
#include "tools/commands/batch/job.h"
#include "tools/io/plot/drawing.h"
#include "tools/io/queries/site_files.h"
#include "tools/io/raster/raster_file.h"

struct sites_call {
    hypso_batch *batch;
    hypso_batch_options model;
    hypso_sites_options options;
    struct observers candidates;
    struct place_files kept, places;
    hypso_region area;
    hypso_polygon cover;

    hypso_destination to;
    const char *coverage;
    hypso_save_batch_options saving;
    hypso_raster_file_options raster;
    char journal[JOURNAL_PATH_SIZE];
    struct site_files files;
};

static hypso_status read_request(struct sites_call *job, struct call *call, hypso_error *error)
{
    hypso_sites_options *options = &job->options;
    int64_t count = 0;
    TRY(call_integer(call, "count", 1, INT32_MAX, &count, error));
    options->count = (uint64_t)count;
    TRY(call_number(call, "share", &options->share, error));
    if (call_has(call, "share") && (options->share == 0 || count > 0))
        return FAIL_USAGE(error, "give either --count K, or a --share above 0");
    TRY(call_number(call, "effort", &options->effort, error));
    options->linked = call_has(call, "linked");
    TRY(call_number(call, "link-range", &options->link_range, error));
    if (call_has(call, "spacing") && !call_has(call, "no-move")) {
        options->cell = job->candidates.spacing;
        options->region = &job->candidates.region;
    }
    return HYPSO_OK;
}

/* A file with no polygons is one of places, and their reader says what else is wrong with it. */
static hypso_status read_cover(struct sites_call *job, struct call *call, hypso_error *error)
{
    const char *path = call_text(call, "cover");
    if (!path && call_has(call, "spacing")) {
        job->area = job->candidates.region;
    } else if (!path) {
        TRY(call_region(call, &job->area, error));
    } else if (!places_are_text(path) &&
               hypso_polygon_read_noted(path, call_text(call, "crs"), call->layer, call_notes(call),
                                        &job->cover, error) == HYPSO_OK) {
        job->area = (hypso_region){HYPSO_SHAPE_POLYGON, .polygon = job->cover};
    } else {
        TRY(call_place_files(call, "cover", "cover-columns", &job->places, error));
    }
    job->model.area = job->area.shape == HYPSO_SHAPE_ALL ? NULL : &job->area;
    return HYPSO_OK;
}

/* A raster's name after -o is the coverage, and the table is then printed. */
static hypso_status read_outputs(struct sites_call *job, struct call *call, hypso_error *error)
{
    job->to = call_table(call);
    job->coverage = call_text(call, "coverage");
    TRY(call_journal(call, destination_is_printed(&job->to) ? job->coverage : job->to.path,
                     job->journal, &job->saving.journal, error));
    if (!job->coverage && (is_drawing_path(job->to.path) || is_tiff_path(job->to.path))) {
        job->coverage = job->to.path;
        job->to.path = "-";
        job->to.format = call->json ? "json" : NULL;
    }
    if (call_has(call, "map") && !(job->coverage && is_drawing_path(job->coverage)))
        return FAIL_USAGE(error, "--map needs --coverage FILE.png or FILE.svg");
    job->saving.crop = job->coverage && !job->model.area && call_has(call, "crop");
    job->saving.raster = &job->raster;
    return call_raster_options(call, job->coverage, HYPSO_CONTENT_COUNTS, &job->raster, error);
}

static hypso_status plan(struct work *work, struct call *call, hypso_error *error)
{
    struct sites_call *job = work->context;
    TRY(call_observers(call, &job->candidates, error));
    TRY(read_request(job, call, error));
    TRY(read_cover(job, call, error));
    TRY(call_place_files(call, "keep", "columns", &job->kept, error));
    TRY(call_number(call, "target-height", &job->model.target_height, error));
    TRY(call_number(call, "resolution", &job->model.resolution, error));
    TRY(call_curvature(call, &job->model.refraction, &job->model.flat, error));
    TRY(read_outputs(job, call, error));
    TRY(call_options_done(call, error));
    TRY(hypso_sites_open(call->layer, &job->model, &job->options, &job->batch, error));
    if (job->places.sources.file_count > 0)
        TRY(hypso_sites_add_places(job->batch, &job->places.sources, &job->places.skipped, error));
    if (job->kept.sources.file_count > 0)
        TRY(hypso_sites_keep_files(job->batch, &job->kept.sources, &job->candidates.model,
                                   &job->kept.skipped, error));
    TRY(observers_add(&job->candidates, job->batch, error));
    hypso_batch_plan planned;
    return work_take_batch(work, &planned, error);
}

static hypso_status begin(struct work *work, struct call *call, uint64_t *first_piece,
                          hypso_error *error)
{
    struct sites_call *job = work->context;
    if (job->places.sources.file_count == 0)
        note_low_targets(call, &job->to.notes);
    job->saving.checkpoint_seconds = work->checkpoint_seconds;
    job->saving.control = &call->control;
    TRY(site_files_open(&job->files, job->batch, &job->saving, job->coverage, &job->to, error));
    return hypso_batch_begin(job->batch, &job->files.output, first_piece, error);
}

static hypso_status finish(void *context, struct call *call, hypso_status status,
                           hypso_error *error)
{
    struct sites_call *job = context;
    json_t *summary;
    TRY(site_files_close(&job->files, hypso_batch_finish(job->batch, status, error), &summary,
                         error));
    const uint64_t skipped =
        job->candidates.files.skipped + job->kept.skipped + job->places.skipped;
    if (call_has(call, "skip-invalid"))
        summary = json_joined(summary, json_pack("{sI}", "skipped", (json_int_t)skipped));
    if (!call->json)
        json_object_del(summary, "links");
    if (!destination_is_printed(&job->to))
        return call_report(call, summary, error);
    json_decref(summary);
    return HYPSO_OK;
}

static hypso_status run(struct call *call, hypso_error *error)
{
    struct sites_call job = {.model = HYPSO_BATCH_DEFAULTS,
                             .options = HYPSO_SITES_DEFAULTS,
                             .saving = HYPSO_SAVE_BATCH_DEFAULTS};
    struct work work = {&job, plan, .begin = begin, .finish = finish};
    const hypso_status status = work_run(&work, call, error);
    hypso_batch_close(job.batch);
    hypso_polygon_free(&job.cover);
    return status;
}

const struct command batch_sites_command = {
    .name = "batch",
    .subword = "sites",
    .access = ACCESS_MANUAL,
    .kinds = KINDS_SIGHT,
    .usage = "sites (--observers FILE | --spacing M) (--count K | --share S) [--cover FILE] "
             "[--keep FILE] [--linked] [-o FILE]",
    .summary = "Choose the sites that together see most",
    .details = "The observers are the candidates. With --spacing, each moves to the post of its "
               "cell that promises the best view. The choice rests on exact viewsheds, and is the "
               "greedy one improved by swaps. The table has rank,id,x,y,height,gain,share, best "
               "first; a gain is square kilometres, or the weight of places." RESUMING,
    .example = "batch alps.hypso sites --spacing 2000 --height 30 --radius 20000 --count 10 -o "
               "towers.csv",
    .options =
        (const struct option_spec[]){
            {"o", "FILE", "the table: .csv, .json or a vector format (default: print it)"},
            {"count", "K", "choose this many sites, besides the kept ones"},
            {"share", "S", "instead: the fewest sites that see this share, such as 0.9"},
            {"cover", "FILE", "what to see: polygons, or points with a weight (default: the area)"},
            {"cover-columns", "NAME=COLUMN,...", "as --columns, for those points: weight=people"},
            {"bbox", "W,S,E,N", "the area to see; with --spacing, also where the candidates stand"},
            {"polygon", "FILE", "the same, as the polygons of a vector file"},
            {"keep", "FILE...", "sites that exist already, in the form of --observers"},
            {"linked", NULL, "the sites must form one network of sight lines from eye to eye"},
            {"link-range", "M", "the longest of those lines (default: the radius)"},
            {"no-move", NULL, "with --spacing: leave each candidate in the middle of its cell"},
            {"effort", "E", "scales the work on swaps; 0 gives the greedy choice (default: 1)"},
            {"coverage", "FILE", "a raster of how many of the sites see each post"},
            {"crop", NULL, "with no area: cut that raster to the box that the radii reach"},
            OPTIONS_MAP,
            OPTION_TARGET_HEIGHT,
            {"resolution", "M", "between a viewshed's posts, on a mesh"},
            OPTIONS_OBSERVERS,
            OPTIONS_TARGET_LIMITS,
            OPTIONS_JOB,
            OPTIONS_LEVEL,
            OPTIONS_END},
    .run = run,
};
