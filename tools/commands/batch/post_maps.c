/* The batch jobs that map what every post sees. */
#include "tools/commands/batch/job.h"
#include "tools/io/queries/post_map_files.h"

struct post_map_job {
    struct post_map_files files;
    hypso_post_map_options options;
    hypso_region area;
    hypso_save_batch_options saving;
    hypso_raster_file_options picture;
    hypso_destination to;
    char journal[JOURNAL_PATH_SIZE];
};

static hypso_status read_count(struct call *call, const char *name, int64_t least, unsigned *count,
                               hypso_error *error)
{
    int64_t value = *count;
    TRY(call_integer(call, name, least, INT32_MAX, &value, error));
    *count = (unsigned)value;
    return HYPSO_OK;
}

static hypso_status read_options(struct post_map_job *job, struct call *call, hypso_error *error)
{
    hypso_post_map_options *options = &job->options;
    TRY(call_require(call, "radius", error));
    TRY(call_number(call, "radius", &options->radius, error));
    TRY(call_number(call, "height", &options->height, error));
    TRY(call_number(call, "target-height", &options->target_height, error));
    TRY(read_count(call, "azimuths", 2, &options->azimuths, error));
    TRY(read_count(call, "checks", 0, &options->checks, error));
    TRY(call_pair(call, "sun", &options->sun_azimuth, &options->sun_elevation, error));
    options->time = call_text(call, "time");
    options->date = call_text(call, "date");
    if (options->date)
        TRY(call_number(call, "minutes", &options->minutes, error));
    TRY(call_curvature(call, &options->refraction, &options->flat, error));
    TRY(call_region(call, &job->area, error));
    options->area = job->area.shape == HYPSO_SHAPE_ALL ? NULL : &job->area;
    options->into = call_text(call, "into");
    job->to = call_destination(call);
    job->to.path = call_text(call, "o");
    if (!job->to.path && !options->into)
        return FAIL_USAGE(error, "give -o FILE or --into LAYER for the map");
    TRY(call_raster_options(call, job->to.path, post_map_content(options), &job->picture, error));
    TRY(call_journal(call, job->to.path, job->journal, &job->saving.journal, error));
    return call_options_done(call, error);
}

static hypso_status plan(struct work *work, struct call *call, hypso_error *error)
{
    struct post_map_job *job = work->context;
    TRY(read_options(job, call, error));
    TRY(post_map_files_plan(&job->files, call->layer, &job->options, error));
    hypso_batch_plan planned;
    return work_take_batch(work, &planned, error);
}

static hypso_status begin(struct work *work, struct call *call, uint64_t *first_piece,
                          hypso_error *error)
{
    struct post_map_job *job = work->context;
    if (job->options.kind == HYPSO_POST_MAP_TOTAL)
        note_low_targets(call, &job->to.notes);
    job->saving.checkpoint_seconds = work->checkpoint_seconds;
    job->saving.raster = &job->picture;
    job->saving.control = &call->control;
    TRY(post_map_files_open(&job->files, &job->saving, &job->to, error));
    return hypso_batch_begin(job->files.batch, &job->files.output, first_piece, error);
}

static hypso_status finish(void *context, struct call *call, hypso_status status,
                           hypso_error *error)
{
    struct post_map_job *job = context;
    json_t *summary;
    status = hypso_batch_finish(job->files.batch, status, error);
    TRY(post_map_files_close(&job->files, status, &summary, error));
    return call_report(call, summary, error);
}

static hypso_status run(struct call *call, hypso_error *error)
{
    struct post_map_job job = {.options = HYPSO_POST_MAP_DEFAULTS,
                               .saving = HYPSO_SAVE_BATCH_DEFAULTS};
    while (strcmp(post_map_name(job.options.kind), call->command->subword) != 0)
        job.options.kind++;
    struct work work = {&job, plan, .begin = begin, .finish = finish,
                        .writes_store = call_has(call, "into")};
    const hypso_status status = work_run(&work, call, error);
    hypso_batch_close(job.files.batch);
    return status;
}

// clang-format off
#define OPTIONS_POST_MAP                                                                           \
    {"o", "FILE", "the map, as .tif, .png or any raster that GDAL writes"},                        \
    {"into", "LAYER", "keep the map as a new grid layer"},                                         \
    {"bbox", "W,S,E,N", "map only the posts in this box; they still see the ground outside it"},   \
    {"polygon", "FILE", "likewise, only those in these polygons"},                                 \
    OPTION_CRS, OPTIONS_MAP, OPTIONS_JOB
// clang-format on

#define OUTPUTS " (-o FILE | --into LAYER)"

const struct command batch_total_command = {
    .name = "batch",
    .subword = "total",
    .access = ACCESS_MANUAL,
    .kinds = KINDS_POSTS,
    .usage = "total --radius M [--azimuths N] [--bbox W,S,E,N]" OUTPUTS,
    .summary = "Map the area that each post sees: the total viewshed",
    .details = "The values are square kilometres. Each ray is exact, but the azimuths are a "
               "sample, so the job "
               "compares some posts with their exact viewsheds and reports its error." RESUMING,
    .example = "batch alps.hypso total --radius 10000 -o views.tif",
    .options =
        (const struct option_spec[]){
            {"radius", "M", "how far each post looks"},
            {"azimuths", "N", "the rays from each post (default: 180)"},
            {"height", "M", "of the eye above the ground (default: 2)"},
            OPTION_TARGET_HEIGHT,
            {"checks", "N", "how many posts are compared with exact viewsheds (default: 300)"},
            OPTIONS_POST_MAP,
            OPTIONS_END},
    .run = run,
};

const struct command batch_sky_view_command = {
    .name = "batch",
    .subword = "sky-view",
    .access = ACCESS_MANUAL,
    .kinds = KINDS_POSTS,
    .usage = "sky-view --radius M [--azimuths N] [--height M]" OUTPUTS,
    .summary = "Map the share of the sky that is open at each post",
    .details = "A value is the mean of 1 - sin(angle) over the angles that 'horizon' gives, with "
               "those below level taken as 0. It is 1 on a plain or a summit." RESUMING,
    .example = "batch alps.hypso sky-view --radius 10000 -o sky.tif",
    .options =
        (const struct option_spec[]){{"radius", "M", "leave out the ground that is farther away"},
                                     {"azimuths", "N", "the rays from each post (default: 36)"},
                                     {"height", "M", "of the eye above the ground (default: 0)"},
                                     OPTIONS_POST_MAP,
                                     OPTIONS_END},
    .run = run,
};

const struct command batch_sunlight_command = {
    .name = "batch",
    .subword = "sunlight",
    .access = ACCESS_MANUAL,
    .kinds = KINDS_POSTS,
    .usage = "sunlight --radius M (--time INSTANT | --date DAY | --sun AZIMUTH,ELEVATION)" OUTPUTS,
    .summary = "Map the shadows at an instant, or the hours of sun in a day",
    .details =
        "A post is in the sun if the sun's centre is above both its skyline and level. At an "
        "instant the values are 1 or 0. A day runs from one solar midnight to the next at "
        "each place, so it needs no time zone." RESUMING,
    .example = "batch alps.hypso sunlight --radius 20000 --date 2026-12-21 -o hours.tif",
    .options =
        (const struct option_spec[]){
            {"radius", "M", "leave out the ground that is farther away"},
            {"time", "INSTANT", "with its zone, such as 2026-06-21T14:00+02:00 or ...T12:00Z"},
            {"date", "DAY", "such as 2026-06-21"},
            {"minutes", "N", "with --date: between the sun's positions (default: 5)"},
            {"sun", "AZIMUTH,ELEVATION",
             "in place of a time: degrees from true north and from level"},
            {"height", "M", "above the ground (default: 0)"},
            OPTIONS_POST_MAP,
            OPTIONS_END},
    .run = run,
};
