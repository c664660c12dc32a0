#include "query/visibility/sites/job.h"

#include "query/visibility/sites/best_post.h"

#include <stdio.h>

/* What the choice holds for each candidate, beside its part in the tiles. */
enum { CHOICE_BYTES = 112 };

static hypso_status accept(const hypso_batch *batch, hypso_error *error)
{
    struct sites_job *job = batch->own;
    const hypso_sites_options *options = &job->options;
    if (batch->options.into)
        return FAIL_USAGE(error, "sites makes no layer");
    if ((options->count > 0) == (options->share != 0))
        return FAIL_USAGE(error, "give either `count` or `share`");
    if (!(options->share >= 0 && options->share <= 1))
        return FAIL_USAGE(error, "`share` is a fraction up to 1, such as 0.9, and not %g",
                          options->share);
    if (!isnan(options->link_range) && !(options->linked && options->link_range > 0))
        return FAIL_USAGE(error, "`link_range` needs `linked`, and must be more than 0");
    TRY(require_range("`effort`", options->effort, 0, 1e4, error));
    TRY(require_range("the cell", options->cell, 0, 1e8, error));
    TRY(region_resolve(batch->layer, options->region, &job->region, error));
    return cumulative_job.accept(batch, error);
}

static hypso_status admit_kept(hypso_batch *batch, hypso_error *error)
{
    struct sites_job *job = batch->own;
    if (job->first_kept == 0)
        job->first_kept = batch->observers.count;
    for (size_t i = batch->observers.count - job->first_kept; i < job->kept.count; i++) {
        hypso_observer site = place_list_observer(&job->kept, i);
        char id[HYPSO_MOST_ID_BYTES];
        snprintf(id, sizeof id, "%.200s, kept site %zu", site.id, i + 1);
        site.id = id;
        TRY(batch_admit(batch, &site, job->kept.items[i].ground, error));
    }
    return HYPSO_OK;
}

static bool moves_candidates(const hypso_batch *batch)
{
    const struct sites_job *job = batch->own;
    return job->options.cell > 0 && layer_has_posts(raster_layer(batch->layer));
}

/* The fingerprint leaves out what only the choice depends on, so that a journal serves any. */
static hypso_status prepare(hypso_batch *batch, hypso_error *error)
{
    const struct sites_job *job = batch->own;
    if (batch->observers.count > batch->layer->store->options.memory / 4 / CHOICE_BYTES)
        return FAIL(error, HYPSO_ERROR_LIMIT,
                    "%zu candidates do not fit in the memory budget; raise it",
                    batch->observers.count);
    /* Those will leave their obstacles, where they can. */
    if (moves_candidates(batch) && job->first_kept == 0)
        batch->in_obstacles = 0;
    TRY(admit_kept(batch, error));
    const struct region *region = &job->region;
    const hypso_polygon *polygon = &region->polygon;
    const double marks[] = {job->options.cell,   (double)job->first_kept, region->shape,
                            region->bounds.west, region->bounds.south,    region->bounds.east,
                            region->bounds.north};
    batch->own_checksum = checksum(marks, sizeof marks, checksum("sites", 5, 0));
    if (region->shape == HYPSO_SHAPE_POLYGON)
        batch->own_checksum = checksum(
            polygon->points, polygon->ring_ends[polygon->ring_count - 1] * sizeof(hypso_point),
            batch->own_checksum);
    return batch->targets.count > 0 ? places_prepare(batch, error) : HYPSO_OK;
}

static hypso_status put_seen(void *view, uint64_t number, struct plane *seen, hypso_error *error)
{
    put_view_tile(view, number, seen->words, PLANE_WORDS);
    return buffer_status(view, error);
}

static hypso_status make_view(struct batch_piece *piece, size_t number, struct post_finder *finder,
                              struct buffer *view, hypso_error *error)
{
    const hypso_batch *batch = piece->batch;
    const struct sites_job *job = batch->own;
    hypso_observer candidate = batch_observer(batch, number);
    if (moves_candidates(batch) && number < job->first_kept && isnan(candidate.altitude))
        TRY(move_to_best_post(finder, job->options.cell, &candidate, error));
    put_bytes(view, &candidate.at, sizeof candidate.at);
    TRY(batch->targets.count > 0 ? places_look(piece, &candidate, view, error)
                                 : piece_seen_tiles(piece, &candidate, put_seen, view, error));
    return piece_put_record(piece, TABLE_OBSERVERS, number, view, error);
}

static hypso_status compute(struct batch_piece *piece, hypso_error *error)
{
    const hypso_batch *batch = piece->batch;
    const struct sites_job *job = batch->own;
    struct post_finder finder = {0};
    struct buffer view = {0};
    hypso_status status =
        moves_candidates(batch) ? post_finder_open(&finder, batch, &job->region, error) : HYPSO_OK;
    for (size_t i = 0; status == HYPSO_OK && i < piece->count; i++) {
        const size_t number = piece->observers[i].number;
        status = make_view(piece, number, &finder, &view, error);
        status = blame_observer(batch_observer(batch, number).id, status, error);
    }
    post_finder_close(&finder);
    buffer_free(&view);
    return status;
}

static void close_job(void *own)
{
    struct sites_job *job = own;
    place_list_free(&job->kept);
    ARRAY_FREE(&job->weights);
    free(job->place_order);
    free(job->place_boxes);
    free(job);
}

static const struct batch_job sites_job = {"sites",
                                           .accept = accept,
                                           .prepare = prepare,
                                           .compute = compute,
                                           .merge = merge_records,
                                           .deliver = sites_deliver,
                                           .close = close_job};

hypso_status hypso_sites_open(hypso_layer *layer, const hypso_batch_options *model,
                              const hypso_sites_options *options, hypso_batch **batch,
                              hypso_error *error)
{
    hypso_sites_options adopted = HYPSO_SITES_DEFAULTS;
    *batch = NULL;
    TRY(options_adopt(&adopted, options, error));
    struct sites_job *job = calloc(1, sizeof *job);
    if (!job)
        return FAIL_MEMORY(error);
    job->options = adopted;
    return batch_open_job(layer, model, &sites_job, job, batch, error);
}

static hypso_status require_sites(const hypso_batch *batch, hypso_error *error)
{
    return batch->job == &sites_job
               ? HYPSO_OK
               : FAIL_USAGE(error, "the job is %s, and not one of sites", batch->job->name);
}

hypso_status hypso_sites_keep(hypso_batch *batch, const hypso_observer *site, hypso_error *error)
{
    hypso_observer adopted = HYPSO_OBSERVER_DEFAULTS;
    double ground;
    TRY(require_sites(batch, error));
    TRY(options_adopt(&adopted, site, error));
    TRY(batch_ground(batch, adopted.at, &ground, error));
    TRY(batch_check_observer(batch, &adopted, ground, error));
    struct sites_job *job = batch->own;
    return place_list_add(&job->kept, "kept site", &adopted, ground, error);
}

hypso_status hypso_sites_add_place(hypso_batch *batch, const hypso_target *place, double weight,
                                   hypso_error *error)
{
    hypso_target nameless = HYPSO_TARGET_DEFAULTS;
    TRY(require_sites(batch, error));
    TRY(options_adopt(&nameless, place, error));
    nameless.id = NULL;
    if (batch->options.area)
        return FAIL_USAGE(error, "the sites are to see either an area or places, not both");
    TRY(require_range("the weight", weight, 0, 1e100, error));
    struct sites_job *job = batch->own;
    TRY(ARRAY_RESERVE(&job->weights, job->weights.count + 1, error));
    TRY(batch_admit_target(batch, &nameless, error));
    job->weights.items[job->weights.count++] = weight;
    return HYPSO_OK;
}

hypso_status hypso_sites_settings(const hypso_batch *batch, hypso_sites_options *options,
                                  hypso_error *error)
{
    TRY(require_sites(batch, error));
    results_deliver(options, &((const struct sites_job *)batch->own)->options);
    return HYPSO_OK;
}

hypso_status hypso_sites_deliver_to(hypso_batch *batch, hypso_site_fn *visit, void *context,
                                    hypso_sites_summary *summary, hypso_error *error)
{
    TRY(require_sites(batch, error));
    struct sites_job *job = batch->own;
    job->visit = visit;
    job->context = context;
    job->summary = summary;
    return HYPSO_OK;
}
