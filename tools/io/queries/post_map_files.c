#include "tools/io/queries/post_map_files.h"

#include <inttypes.h>

/* A median error above this gets a note, beside its place in the summary. */
#define NOTABLE_ERROR 0.03

const char *post_map_name(hypso_post_map_kind kind)
{
    return kind == HYPSO_POST_MAP_TOTAL      ? "total"
           : kind == HYPSO_POST_MAP_SKY_VIEW ? "sky-view"
                                             : "sunlight";
}

hypso_raster_content post_map_content(const hypso_post_map_options *options)
{
    if (options->kind == HYPSO_POST_MAP_SUNLIGHT)
        return options->date ? HYPSO_CONTENT_SUN_HOURS : HYPSO_CONTENT_SUNLIT;
    return options->kind == HYPSO_POST_MAP_TOTAL ? HYPSO_CONTENT_VISIBLE_AREA
                                                 : HYPSO_CONTENT_SKY_VIEW;
}

hypso_status post_map_files_plan(struct post_map_files *files, hypso_layer *layer,
                                 const hypso_post_map_options *options, hypso_error *error)
{
    *files = (struct post_map_files){.output = HYPSO_BATCH_OUTPUT_DEFAULTS,
                                     .options = HYPSO_POST_MAP_DEFAULTS,
                                     .sink = HYPSO_RASTER_SINK_DEFAULTS};
    TRY(options_adopt(&files->options, options, error));
    if (!files->options.transformer)
        files->options.transformer = hypso_proj_transformer();
    TRY(hypso_post_map_open(layer, &files->options, &files->batch, error));
    return hypso_batch_prepare(files->batch, NULL, error);
}

static hypso_post_map_summary summarized(const struct post_map_files *files)
{
    hypso_post_map_summary summary = HYPSO_POST_MAP_SUMMARY_INIT;
    hypso_post_map_summarize(files->batch, &summary, NULL);
    return summary;
}

static void note_plan(const struct post_map_files *files)
{
    const hypso_post_map_summary plan = summarized(files);
    const hypso_notes *notes = &files->to.notes;
    const bool is_total = files->options.kind == HYPSO_POST_MAP_TOTAL;
    if (plan.edge_share > 0)
        notes_add(notes,
                  "%.0f%% of the map is within the radius of the layer's edge, and %s; load more "
                  "ground, or keep away from the edge with `bbox`",
                  ceil(100 * plan.edge_share),
                  is_total ? "sees nothing beyond it" : "nothing beyond it casts a shadow");
    if (plan.sun_elevation < 0)
        notes_add(notes, "the sun is %.1f° below level in the middle of the map",
                  -plan.sun_elevation);
    if (hypso_surface_member(hypso_batch_layer(files->batch), 1))
        notes_add(notes,
                  is_total
                      ? "the rays meet the stack's heights only at the posts of its `lattice`; "
                        "the check against exact viewsheds shows what that costs"
                      : "rays that may meet a member other than the stack's `lattice` are cast "
                        "one by one, which is exact but some hundred times slower");
}

hypso_status post_map_files_open(struct post_map_files *files,
                                 const hypso_save_batch_options *saving,
                                 const hypso_destination *destination, hypso_error *error)
{
    hypso_save_batch_options work = HYPSO_SAVE_BATCH_DEFAULTS;
    hypso_raster_file_options how;
    TRY(options_adopt(&work, saving, error));
    TRY(destination_adopt(&files->to, destination, !files->options.into && !work.sink, "", error));
    TRY(raster_options_adopt(&how, work.raster, &files->to, work.control, error));
    if (work.crop || work.areas)
        return FAIL_USAGE(error, "`crop` and `areas` apply only to counts");
    if (destination_is_printed(&files->to))
        return FAIL_USAGE(error, "the map is a raster, and cannot be printed");
    files->output.journal =
        work.journal ? work.journal : journal_beside(files->to.path, files->journal);
    files->output.checkpoint_seconds = work.checkpoint_seconds;
    files->output.control = work.control;
    how.content = post_map_content(&files->options);
    files->output.counts = work.sink;
    if (files->to.path) {
        files->output.counts = &files->sink;
        TRY(hypso_raster_file_open(files->to.path, hypso_batch_layer(files->batch), &how,
                                   &files->raster, &files->sink, error));
    }
    note_plan(files);
    return HYPSO_OK;
}

static double rounded(double value, double parts)
{
    return round(value * parts) / parts + 0.0;
}

static void describe_raster(const struct post_map_files *files, const hypso_post_map_summary *found)
{
    const hypso_post_map_options *options = &files->options;
    hypso_raster_file *file = files->raster;
    hypso_raster_file_text(file, "time", options->time);
    hypso_raster_file_text(file, "date", options->date);
    hypso_raster_file_number(file, "sun_azimuth", rounded(found->sun_azimuth, 100), "°");
    hypso_raster_file_number(file, "sun_elevation", rounded(found->sun_elevation, 100), "°");
    hypso_raster_file_number(file, "time_step", options->date ? options->minutes : NAN, "min");
    hypso_raster_file_number(file, "radius", options->radius, "m");
    hypso_raster_file_number(file, "height", found->height, "m");
    if (options->kind == HYPSO_POST_MAP_TOTAL)
        hypso_raster_file_number(file, "target_height", options->target_height, "m");
    hypso_raster_file_number(file, "azimuths", found->azimuths ? (double)found->azimuths : NAN,
                             NULL);
    hypso_raster_file_number(file, "median_error", rounded(100 * found->median_error, 100), "%");
    hypso_raster_file_curvature(file, options->refraction, options->flat);
    if (options->area && options->area->shape == HYPSO_SHAPE_POLYGON)
        hypso_raster_file_boundary(file, options->area);
}

static void note_results(const struct post_map_files *files, const hypso_post_map_summary *found)
{
    if (found->in_obstacles > 0)
        notes_add(&files->to.notes,
                  "%" PRIu64 " of the %" PRIu64 " posts are inside an obstacle, and %s; for the "
                  "roofs and the treetops themselves, make a surface model the `layer`",
                  found->in_obstacles, found->posts,
                  files->options.kind == HYPSO_POST_MAP_SUNLIGHT ? "get no sun"
                                                                 : "see little or nothing");
    if (found->median_error > NOTABLE_ERROR)
        notes_add(&files->to.notes,
                  "half of the checked posts are off by more than %.1f%%; more `azimuths` help "
                  "where the radius spans many posts",
                  100 * found->median_error);
}

static json_t *values_to_json(const struct post_map_files *files,
                              const hypso_post_map_summary *found)
{
    const hypso_raster_content content = post_map_content(&files->options);
    if (content == HYPSO_CONTENT_SUNLIT)
        return json_pack("{so so so}", "sun_azimuth",
                         json_measure(rounded(found->sun_azimuth, 1e3)), "sun_elevation",
                         json_measure(rounded(found->sun_elevation, 1e3)), "sunlit_share",
                         json_measure(rounded(found->mean, 1e6)));
    json_t *values = json_pack("{ss* so so so}", "unit",
                               content == HYPSO_CONTENT_VISIBLE_AREA ? "km2"
                               : content == HYPSO_CONTENT_SUN_HOURS  ? "hours"
                                                                     : NULL,
                               "lowest", json_measure(rounded(found->lowest, 1e6)), "mean",
                               json_measure(rounded(found->mean, 1e6)), "highest",
                               json_measure(rounded(found->highest, 1e6)));
    if (found->checked == 0)
        return values;
    return json_joined(
        values,
        json_pack("{sI so so so}", "checked_posts", (json_int_t)found->checked,
                  "median_error_percent", json_measure(rounded(100 * found->median_error, 100)),
                  "p90_error_percent", json_measure(rounded(100 * found->error_90, 100)),
                  "bias_percent", json_measure(rounded(100 * found->bias, 100))));
}

static json_t *summary_of(const struct post_map_files *files, const hypso_post_map_summary *found)
{
    hypso_batch_plan plan = HYPSO_BATCH_PLAN_INIT;
    hypso_batch_prepare(files->batch, &plan, NULL);
    json_t *job = json_pack("{ss sI so*}", "job", post_map_name(files->options.kind), "posts",
                            (json_int_t)found->posts, "azimuths",
                            found->azimuths ? json_integer(found->azimuths) : NULL);
    json_t *work = json_pack("{sI sI so* so*}", "pieces", (json_int_t)plan.pieces, "pieces_resumed",
                             (json_int_t)plan.pieces_resumed, "layer",
                             files->options.into ? json_text(files->options.into) : NULL, "output",
                             files->to.path ? json_text(files->to.path) : NULL);
    return json_joined(json_joined(job, values_to_json(files, found)), work);
}

hypso_status post_map_files_close(struct post_map_files *files, hypso_status status,
                                  json_t **summary, hypso_error *error)
{
    const hypso_post_map_summary found = summarized(files);
    if (status == HYPSO_OK) {
        describe_raster(files, &found);
        note_results(files, &found);
    }
    status = hypso_raster_file_close(files->raster, status, error);
    note_journal(&files->to.notes, files->output.journal, status);
    *summary = status == HYPSO_OK ? summary_of(files, &found) : NULL;
    return status;
}

hypso_status hypso_save_post_map(hypso_layer *layer, const hypso_post_map_options *options,
                                 const hypso_save_batch_options *saving,
                                 const hypso_destination *destination, char **summary,
                                 hypso_error *error)
{
    struct post_map_files files;
    json_t *json = NULL;
    hypso_status status = post_map_files_plan(&files, layer, options, error);
    if (status == HYPSO_OK) {
        status = post_map_files_open(&files, saving, destination, error);
        if (status == HYPSO_OK)
            status = hypso_batch_run(files.batch, &files.output, error);
        status = post_map_files_close(&files, status, &json, error);
    }
    hypso_batch_close(files.batch);
    return status == HYPSO_OK ? summary_deliver(json, summary, error) : status;
}
