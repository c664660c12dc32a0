#include "tools/io/queries/site_files.h"

#include <inttypes.h>
#include <unistd.h>

/* Areas are km². */
static double weight_of(const struct site_files *files, double weight)
{
    return files->chosen.places ? weight : weight / 1e6;
}

static hypso_status put_site(void *context, const hypso_site *site, hypso_error *error)
{
    struct site_files *files = context;
    const hypso_observer *at = site->observer;
    char rank[24];
    snprintf(rank, sizeof rank, "%" PRIu64, site->rank);
    observer_ranges_add(&files->ranges, at);
    hypso_raster_file_mark(files->raster, site->rank ? HYPSO_MARK_SITE : HYPSO_MARK_KEPT_SITE,
                           at->at, site->rank ? rank : NULL);
    if (site->link) {
        const hypso_point ends[] = {at->at, site->link->at};
        hypso_raster_file_line(files->raster, HYPSO_LINE_LINK, ends, COUNT_OF(ends));
        if (json_array_append_new(
                files->links, json_pack("[oo]", json_text(at->id), json_text(site->link->id))) != 0)
            return FAIL_MEMORY(error);
    }
    if (site->rank == 0 || !files->to.path)
        return HYPSO_OK;
    json_t *row =
        json_pack("{sI so so so so so so}", "rank", (json_int_t)site->rank, "id", json_text(at->id),
                  "x", json_measure(at->at.x), "y", json_measure(at->at.y), "height",
                  json_measure(isnan(at->altitude) ? at->height : NAN), "gain",
                  json_measure(weight_of(files, site->gain)), "share", json_measure(site->share));
    return table_put_place(&files->table, row, at->at, error);
}

static hypso_status open_coverage(struct site_files *files, const hypso_save_batch_options *options,
                                  hypso_error *error)
{
    hypso_raster_file_options how;
    TRY(raster_options_adopt(&how, options->raster, &files->to, options->control, error));
    files->output.crop = options->crop || (how.map && !files->job.area);
    how.content = HYPSO_CONTENT_COUNTS;
    how.title = how.title ? how.title : "The chosen sites, and what they see";
    how.quantity = how.quantity ? how.quantity : "Sites in sight";
    files->sink = (hypso_raster_sink)HYPSO_RASTER_SINK_DEFAULTS;
    files->output.counts = &files->sink;
    return hypso_raster_file_open(files->coverage, hypso_batch_layer(files->batch), &how,
                                  &files->raster, &files->sink, error);
}

hypso_status site_files_open(struct site_files *files, hypso_batch *batch,
                             const hypso_save_batch_options *given, const char *coverage,
                             const hypso_destination *destination, hypso_error *error)
{
    *files = (struct site_files){HYPSO_BATCH_OUTPUT_DEFAULTS, batch,
                                 HYPSO_BATCH_DEFAULTS,        HYPSO_SITES_DEFAULTS,
                                 HYPSO_SITES_SUMMARY_INIT,    .coverage = coverage};
    hypso_save_batch_options options = HYPSO_SAVE_BATCH_DEFAULTS;
    hypso_batch_plan plan = HYPSO_BATCH_PLAN_INIT;
    hypso_batch_settings(batch, &files->job);
    files->ranges.job = &files->job;
    TRY(hypso_sites_settings(batch, &files->request, error));
    TRY(options_adopt(&options, given, error));
    TRY(destination_adopt(&files->to, destination, false, "csv json", error));
    if (options.areas || (options.crop && !coverage && !options.sink))
        return FAIL_USAGE(error, "sites take no `areas`, and `crop` only with `coverage`");
    if (coverage && files->to.path && strcmp(coverage, files->to.path) == 0)
        return FAIL_USAGE(error, "the table and `coverage` need different files");
    TRY(hypso_batch_prepare(batch, &plan, error));
    note_eyes_in_obstacles(&files->to.notes, &plan);
    note_area_beyond(&files->to.notes, hypso_batch_layer(batch), files->job.area);
    files->output.checkpoint_seconds = options.checkpoint_seconds;
    files->output.control = options.control;
    files->output.journal = options.journal;
    for (int i = 0; i < 2 && !files->output.journal; i++)
        files->output.journal = journal_beside(i ? coverage : files->to.path, files->journal);
    files->links = files->request.linked ? json_array() : NULL;
    if (files->request.linked && !files->links)
        return FAIL_MEMORY(error);
    files->output.counts = options.sink;
    files->output.crop = options.crop;
    if (coverage)
        TRY(open_coverage(files, &options, error));
    if (files->to.path)
        TRY(table_open(&files->table, TABLE_OF_SITES,
                       destination_features(&files->to, hypso_batch_layer(batch), options.control),
                       false, error));
    if (files->to.format)
        files->table.is_json = destination_is(&files->to, "json");
    return hypso_sites_deliver_to(batch, put_site, files, &files->chosen, error);
}

static hypso_status mark_place(void *file, const hypso_observer *place, hypso_error *error)
{
    (void)error;
    hypso_raster_file_mark(file, HYPSO_MARK_TARGET, place->at, NULL);
    return HYPSO_OK;
}

static void describe_coverage(const struct site_files *files)
{
    enum { MAX_PLACES_MARKED = 2000 };
    hypso_raster_file *file = files->raster;
    const hypso_sites_summary *chosen = &files->chosen;
    hypso_raster_file_number(file, "sites", (double)chosen->chosen, NULL);
    hypso_raster_file_number(file, "kept_sites", chosen->kept ? (double)chosen->kept : NAN, NULL);
    hypso_raster_file_number(file, "candidates", (double)chosen->candidates, NULL);
    if (chosen->places)
        hypso_raster_file_number(file, "places", (double)chosen->places, NULL);
    else
        hypso_raster_file_number(file, "study_area", chosen->total / 1e6, "km²");
    hypso_raster_file_number(file, "share_seen", floor(chosen->share * 1e4) / 100, "%");
    observer_ranges_describe(&files->ranges, file);
    if (files->job.area && files->job.area->shape != HYPSO_SHAPE_BOX)
        hypso_raster_file_boundary(file, files->job.area);
    if (chosen->places <= MAX_PLACES_MARKED)
        hypso_batch_targets(files->batch, mark_place, file, NULL);
}

static json_t *summary_of(const struct site_files *files)
{
    const hypso_sites_summary *chosen = &files->chosen;
    hypso_batch_plan plan = HYPSO_BATCH_PLAN_INIT;
    hypso_batch_prepare(files->batch, &plan, NULL);
    const char *path = destination_is_printed(&files->to) ? NULL : files->to.path;
    const double total = weight_of(files, chosen->total);
    return json_pack("{ss sI so* so* sI so so so so* so so sO* sI sI so* so*}", "job", "sites",
                     "candidates", (json_int_t)chosen->candidates, "kept",
                     chosen->kept ? json_measure((double)chosen->kept) : NULL, "places",
                     chosen->places ? json_measure((double)chosen->places) : NULL, "sites",
                     (json_int_t)chosen->chosen, chosen->places ? "weight" : "study_area_km2",
                     json_measure(total), chosen->places ? "visible_weight" : "visible_area_km2",
                     json_measure(total * chosen->share), "share", json_measure(chosen->share),
                     "kept_share", chosen->kept ? json_measure(chosen->kept_share) : NULL,
                     "greedy_share", json_measure(chosen->greedy_share), "reachable_share",
                     json_measure(chosen->reachable_share), "links", files->links, "pieces",
                     (json_int_t)plan.pieces, "pieces_resumed", (json_int_t)plan.pieces_resumed,
                     "coverage", files->coverage ? json_text(files->coverage) : NULL, "output",
                     path ? json_text(path) : NULL);
}

static void note_outcome(const struct site_files *files, hypso_status status)
{
    const hypso_notes *notes = &files->to.notes;
    const char *journal = files->output.journal;
    const hypso_sites_summary *chosen = &files->chosen;
    note_journal(notes, journal, status);
    if (status == HYPSO_ERROR_LIMIT && journal && access(journal, F_OK) == 0)
        notes_add(notes, "%s keeps what the candidates see, for another `share` or `count`",
                  journal);
    if (status == HYPSO_OK && chosen->chosen < files->request.count)
        notes_add(notes,
                  "only %" PRIu64 " of the %" PRIu64 " sites were chosen, since no other "
                  "candidate %sadds anything",
                  chosen->chosen, files->request.count,
                  chosen->share < chosen->reachable_share ? "that can be linked to them " : "");
    if (status == HYPSO_OK && chosen->chosen == 0 && files->request.count == 0)
        notes_add(notes, "the kept sites reach the share by themselves");
}

hypso_status site_files_close(struct site_files *files, hypso_status status, json_t **summary,
                              hypso_error *error)
{
    if (files->batch)
        hypso_sites_deliver_to(files->batch, NULL, NULL, NULL, NULL);
    if (status == HYPSO_OK && files->raster)
        describe_coverage(files);
    status =
        table_close(&files->table, hypso_raster_file_close(files->raster, status, error), error);
    note_outcome(files, status);
    *summary = status == HYPSO_OK ? summary_of(files) : NULL;
    json_decref(files->links);
    return status;
}

hypso_status hypso_save_sites(hypso_batch *batch, const hypso_save_batch_options *options,
                              const char *coverage, const hypso_destination *destination,
                              char **summary, hypso_error *error)
{
    struct site_files files;
    hypso_status status = site_files_open(&files, batch, options, coverage, destination, error);
    if (status == HYPSO_OK)
        status = hypso_batch_run(batch, &files.output, error);
    json_t *json;
    TRY(site_files_close(&files, status, &json, error));
    return summary_deliver(json, summary, error);
}
