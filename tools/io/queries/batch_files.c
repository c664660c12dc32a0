#include "tools/io/queries/batch_files.h"

#include <inttypes.h>
#include <sys/stat.h>

enum { MAX_COUNT_LISTED = 1000 };

const char *batch_job_name(hypso_batch_job job)
{
    static const char *const NAMES[] = {[HYPSO_BATCH_CUMULATIVE] = "cumulative",
                                        [HYPSO_BATCH_VIEWSHEDS] = "viewsheds",
                                        [HYPSO_BATCH_INTERVISIBILITY] = "intervisibility",
                                        [HYPSO_BATCH_HORIZONS] = "horizons"};
    return job < COUNT_OF(NAMES) ? NAMES[job] : NULL;
}

const char *journal_beside(const char *path, char room[JOURNAL_PATH_SIZE])
{
    struct stat file;
    if (!path || strcmp(path, "-") == 0 || (lstat(path, &file) == 0 && !S_ISREG(file.st_mode)))
        return NULL;
    snprintf(room, JOURNAL_PATH_SIZE, "%s.journal", path);
    return room;
}

void note_journal(const hypso_notes *notes, const char *journal, hypso_status status)
{
    struct stat file;
    if (status == HYPSO_ERROR_CANCELLED && journal && stat(journal, &file) == 0)
        notes_add(notes, "the work so far is in %s; repeat the command to continue", journal);
}

void note_eyes_in_obstacles(const hypso_notes *notes, const hypso_batch_plan *plan)
{
    if (plan->in_obstacles > 0)
        notes_add(
            notes,
            "%" PRIu64 " of the %" PRIu64
            " eyes are inside an obstacle, and see little or nothing; raise them with `height`",
            plan->in_obstacles, plan->observers);
}

void note_area_beyond(const hypso_notes *notes, const hypso_layer *layer, const hypso_region *area)
{
    if (!area || (area->shape != HYPSO_SHAPE_BOX && area->shape != HYPSO_SHAPE_POLYGON))
        return;
    /* A box that is the layer's own, rounded, should pass. */
    const hypso_box box = area->box;
    const double slack = 1e-3 * (box.north - box.south);
    const hypso_point corners[] = {{box.west + slack, box.south + slack},
                                   {box.east - slack, box.north - slack}};
    const hypso_polygon *polygon = &area->polygon;
    const bool is_box = area->shape == HYPSO_SHAPE_BOX;
    const hypso_point *points = is_box ? corners : polygon->points;
    const size_t count = is_box ? COUNT_OF(corners) : polygon->ring_ends[polygon->ring_count - 1];
    for (size_t i = 0; i < count; i++)
        if (hypso_layer_contains(layer, points[i], NULL) != HYPSO_OK) {
            notes_add(notes,
                      "the area of study reaches beyond layer '%s', and the areas and shares "
                      "leave that part out; load more ground to assess it",
                      info_of(layer).name);
            return;
        }
}

static hypso_status put_count_area(void *context, const hypso_count_area *area, hypso_error *error)
{
    struct batch_files *files = context;
    if (area->count == 0)
        files->study_area = area->area_at_least;
    if (area->count == 1)
        files->visible_area = area->area_at_least;
    files->highest_count = area->count;
    json_t *row = json_pack("{sI sI so so so so}", "count", (json_int_t)area->count, "posts",
                            (json_int_t)area->posts, "area_km2", json_measure(area->area / 1e6),
                            "share", json_measure(area->area / files->study_area), "at_least_km2",
                            json_measure(area->area_at_least / 1e6), "at_least_share",
                            json_measure(area->area_at_least / files->study_area));
    hypso_status status = HYPSO_OK;
    if (area->count <= MAX_COUNT_LISTED && json_array_append(files->areas, row) != 0)
        status = FAIL_MEMORY(error);
    else if (files->options.areas)
        status = table_put_row(&files->table, row, error);
    else if (area->count == MAX_COUNT_LISTED + 1)
        notes_add(&files->to.notes, "the counts pass %d, so only `areas` gives the area of each",
                  MAX_COUNT_LISTED);
    json_decref(row);
    return status;
}

static hypso_status open_counts(struct batch_files *files, hypso_error *error)
{
    files->output.context = files;
    files->output.count_area = put_count_area;
    files->areas = json_array();
    if (files->options.areas)
        TRY(table_open(&files->table, TABLE_OF_COUNTS,
                       (struct feature_target){.path = files->options.areas}, false, error));
    files->output.counts = files->options.sink;
    if (!files->to.path)
        return HYPSO_OK;
    if (destination_is_printed(&files->to))
        return FAIL_USAGE(error, "the counts are a raster, and cannot be printed");
    hypso_raster_file_options how;
    TRY(raster_options_adopt(&how, files->options.raster, &files->to, files->options.control,
                             error));
    files->output.crop |= how.map && !files->job.area && !files->job.into;
    how.content = HYPSO_CONTENT_COUNTS;
    files->sink = (hypso_raster_sink)HYPSO_RASTER_SINK_DEFAULTS;
    files->output.counts = &files->sink;
    return hypso_raster_file_open(files->to.path, hypso_batch_layer(files->batch), &how,
                                  &files->raster, &files->sink, error);
}

static hypso_status open_table(struct batch_files *files, const hypso_batch_plan *plan,
                               hypso_error *error)
{
    static const enum table_kind KINDS[] = {[HYPSO_BATCH_VIEWSHEDS] = TABLE_OF_AREAS,
                                            [HYPSO_BATCH_INTERVISIBILITY] = TABLE_OF_SIGHTS,
                                            [HYPSO_BATCH_HORIZONS] = TABLE_OF_HORIZONS};
    hypso_layer *layer = hypso_batch_layer(files->batch);
    if (files->options.crop || files->options.areas)
        return FAIL_USAGE(error, "`crop` and `areas` apply only to counts");
    if (!files->to.path)
        return files->job.into ? HYPSO_OK : FAIL_USAGE(error, "the destination has no path");
    files->output.context = &files->table;
    files->output.area = table_put_area;
    files->output.sight = table_put_sight;
    files->output.horizon = table_put_horizon;
    TRY(table_open(&files->table, KINDS[files->job.job],
                   destination_features(&files->to, layer, files->options.control), false, error));
    if (files->to.format)
        files->table.is_json = destination_is(&files->to, "json");
    /* The table of who sees whom keeps its five columns, unless more is asked of it. */
    const bool is_radio = files->job.frequency != 0, is_wide = is_radio || plan->targets > 0;
    files->table.sights = (struct sight_columns){
        is_wide, is_wide && hypso_surface_has_obstacles(layer), files->job.fresnel_share, is_radio};
    return HYPSO_OK;
}

hypso_status batch_files_open(struct batch_files *files, hypso_batch *batch,
                              const hypso_save_batch_options *options,
                              const hypso_destination *destination, hypso_error *error)
{
    *files = (struct batch_files){HYPSO_BATCH_OUTPUT_DEFAULTS, batch, HYPSO_BATCH_DEFAULTS,
                                  .options = HYPSO_SAVE_BATCH_DEFAULTS};
    hypso_batch_plan plan = HYPSO_BATCH_PLAN_INIT;
    hypso_batch_settings(batch, &files->job);
    TRY(options_adopt(&files->options, options, error));
    TRY(destination_adopt(&files->to, destination, false, "csv json", error));
    TRY(hypso_batch_prepare(batch, &plan, error));
    note_eyes_in_obstacles(&files->to.notes, &plan);
    note_area_beyond(&files->to.notes, hypso_batch_layer(batch), files->job.area);
    hypso_batch_output *output = &files->output;
    output->crop = files->options.crop;
    output->checkpoint_seconds = files->options.checkpoint_seconds;
    output->control = files->options.control;
    if (!files->job.into || files->job.job != HYPSO_BATCH_VIEWSHEDS)
        output->journal = files->options.journal ? files->options.journal
                                                 : journal_beside(files->to.path, files->journal);
    return files->job.job == HYPSO_BATCH_CUMULATIVE ? open_counts(files, error)
                                                    : open_table(files, &plan, error);
}

void observer_ranges_add(struct observer_ranges *ranges, const hypso_observer *observer)
{
    const double values[] = {isnan(observer->altitude) ? observer->height : NAN, observer->altitude,
                             isnan(observer->target_height) ? ranges->job->target_height
                                                            : observer->target_height,
                             observer->radius};
    for (size_t i = 0; i < COUNT_OF(values); i++) {
        ranges->least[i] = ranges->count ? fmin(ranges->least[i], values[i]) : values[i];
        ranges->most[i] = ranges->count ? fmax(ranges->most[i], values[i]) : values[i];
    }
    ranges->count++;
    ranges->limited += observer->min_radius > 0 ||
                       observer->pitch_high - observer->pitch_low < 180 ||
                       observer->azimuth_to - observer->azimuth_from < 360;
}

void observer_ranges_describe(const struct observer_ranges *ranges, hypso_raster_file *file)
{
    static const char *const NAMES[] = {"eye_height", "eye_altitude", "target_height", "radius"};
    for (size_t i = 0; i < COUNT_OF(NAMES); i++) {
        char name[32];
        const bool varies = ranges->least[i] < ranges->most[i];
        snprintf(name, sizeof name, "%s%s", varies ? "least_" : "", NAMES[i]);
        hypso_raster_file_number(file, name, ranges->least[i], "m");
        snprintf(name, sizeof name, "greatest_%s", NAMES[i]);
        hypso_raster_file_number(file, name, varies ? ranges->most[i] : NAN, "m");
    }
    if (ranges->limited > 0)
        hypso_raster_file_number(file, "limited_observers", (double)ranges->limited, NULL);
    hypso_raster_file_curvature(file, ranges->job->refraction, ranges->job->flat);
}

struct observer_marks {
    hypso_raster_file *file;
    struct observer_ranges ranges;
};

static hypso_status mark_observer(void *context, const hypso_observer *observer, hypso_error *error)
{
    (void)error;
    struct observer_marks *marks = context;
    observer_ranges_add(&marks->ranges, observer);
    hypso_raster_file_mark(marks->file, HYPSO_MARK_OBSERVER, observer->at, observer->id);
    return HYPSO_OK;
}

static void describe_counts(const struct batch_files *files)
{
    hypso_raster_file *file = files->raster;
    struct observer_marks marks = {file, {.job = &files->job}};
    hypso_batch_observers(files->batch, mark_observer, &marks, NULL);
    hypso_raster_file_number(file, "observers", (double)marks.ranges.count, NULL);
    observer_ranges_describe(&marks.ranges, file);
    if (files->job.area)
        hypso_raster_file_number(file, "study_area", files->study_area / 1e6, "km²");
    hypso_raster_file_number(file, "visible_area", files->visible_area / 1e6, "km²");
    if (files->job.area && files->job.area->shape != HYPSO_SHAPE_BOX)
        hypso_raster_file_boundary(file, files->job.area);
}

static json_t *counts_to_json(const struct batch_files *files)
{
    return json_pack("{so so so sI sO*}", "study_area_km2", json_measure(files->study_area / 1e6),
                     "visible_area_km2", json_measure(files->visible_area / 1e6), "visible_share",
                     json_measure(files->visible_area / files->study_area), "highest_count",
                     (json_int_t)files->highest_count, "areas",
                     files->highest_count <= MAX_COUNT_LISTED ? files->areas : NULL);
}

static json_t *summary_of(const struct batch_files *files)
{
    hypso_batch_plan plan = HYPSO_BATCH_PLAN_INIT;
    hypso_batch_prepare(files->batch, &plan, NULL);
    const bool has_pairs = files->job.job == HYPSO_BATCH_INTERVISIBILITY;
    const char *path = destination_is_printed(&files->to) ? NULL : files->to.path;
    json_t *summary =
        json_pack("{ss sI so* sI sI so* so* so* so*}", "job", batch_job_name(files->job.job),
                  "observers", (json_int_t)plan.observers, "targets",
                  plan.targets ? json_integer((json_int_t)plan.targets) : NULL, "pieces",
                  (json_int_t)plan.pieces, "pieces_resumed", (json_int_t)plan.pieces_resumed,
                  "pairs", has_pairs ? json_measure((double)files->table.rows) : NULL,
                  "visible_pairs", has_pairs ? json_measure((double)files->table.visible) : NULL,
                  "layer", files->job.into ? json_text(files->job.into) : NULL, "output",
                  path ? json_text(path) : NULL);
    return files->areas ? json_joined(summary, counts_to_json(files)) : summary;
}

hypso_status batch_files_close(struct batch_files *files, hypso_status status, json_t **summary,
                               hypso_error *error)
{
    if (status == HYPSO_OK && files->raster)
        describe_counts(files);
    status =
        table_close(&files->table, hypso_raster_file_close(files->raster, status, error), error);
    note_journal(&files->to.notes, files->output.journal, status);
    *summary = status == HYPSO_OK ? summary_of(files) : NULL;
    json_decref(files->areas);
    return status;
}

hypso_status hypso_save_batch(hypso_batch *batch, const hypso_save_batch_options *options,
                              const hypso_destination *destination, char **summary,
                              hypso_error *error)
{
    struct batch_files files;
    hypso_status status = batch_files_open(&files, batch, options, destination, error);
    if (status == HYPSO_OK)
        status = hypso_batch_run(batch, &files.output, error);
    json_t *json;
    TRY(batch_files_close(&files, status, &json, error));
    return summary_deliver(json, summary, error);
}
