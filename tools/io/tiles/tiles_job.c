/* Making a job's pieces and writing them. A result is the job's fingerprint and the piece's number,
 * and then for each tile whether it meets a hole, and its bytes. */
#include "tools/io/tiles/tiles_job.h"

#include "storage/base/bytes.h"
#include "storage/base/clock.h"
#include "tools/io/base/module.h"
#include "tools/io/queries/destination.h"

#include <inttypes.h>

static uint64_t piece_end(const hypso_tiles *job, uint64_t piece)
{
    return MIN((piece + 1) * PIECE_TILES, job->order.count);
}

static hypso_status make_tiles(const hypso_tiles *job, uint64_t piece, const hypso_control *control,
                               struct buffer *out, hypso_error *error)
{
    if (piece >= job->plan.pieces)
        return FAIL_USAGE(error, "the job has no such piece");
    put_u64(out, job->plan.fingerprint);
    put_u64(out, piece);
    for (uint64_t rank = piece * PIECE_TILES; rank < piece_end(job, piece); rank++) {
        TRY(control_check(control, error));
        struct made_tile tile;
        TRY(tile_make(job->source, &job->style, tile_order_at(&job->order, rank), &tile, error));
        put_u8(out, tile.has_holes);
        put_blob(out, tile.data, tile.size);
        free(tile.data);
    }
    return buffer_status(out, error);
}

hypso_status hypso_tiles_compute(hypso_tiles *tiles, uint64_t piece, const hypso_control *control,
                                 void **result, size_t *size, hypso_error *error)
{
    struct buffer out = {0};
    const hypso_status status = make_tiles(tiles, piece, control, &out, error);
    if (status != HYPSO_OK)
        buffer_free(&out);
    *result = out.data;
    *size = out.size;
    return status;
}

static hypso_status open_writer(hypso_tiles *job, hypso_error *error)
{
    tile_writer_open_fn *open_it =
        job->container == CONTAINER_FOLDER ? tile_folder_open : pmtiles_open;
    if (job->container == CONTAINER_MBTILES)
        TRY(module_find("sqlite", "mbtiles_open", &open_it, error));
    job->progress = (struct tile_progress){.fingerprint = job->plan.fingerprint};
    TRY(open_it(job->path, job->style.format, &job->progress, &job->writer, error));
    if (job->progress.pieces > job->plan.pieces)
        return FAIL(error, HYPSO_ERROR_DAMAGED,
                    "the journal of %s is damaged; delete it to start afresh", job->path);
    return HYPSO_OK;
}

static void close_writer(hypso_tiles *job)
{
    if (job->writer)
        job->writer->close(job->writer);
    job->writer = NULL;
}

hypso_status hypso_tiles_begin(hypso_tiles *tiles, uint64_t *first_piece, hypso_error *error)
{
    if (tiles->writer)
        return FAIL_USAGE(error, "the job has begun already");
    const hypso_status status = open_writer(tiles, error);
    if (status != HYPSO_OK)
        close_writer(tiles);
    *first_piece = tiles->resumed = tiles->saved = tiles->progress.pieces;
    tiles->saved_at = seconds_now();
    tiles->spoiled = false;
    return status;
}

static hypso_status save_progress(hypso_tiles *job, hypso_error *error)
{
    if (job->spoiled || job->progress.pieces == job->saved)
        return HYPSO_OK;
    /* After a failed write, nothing tells what reached the disk. */
    job->spoiled = true;
    TRY(job->writer->save(job->writer, job->progress, error));
    job->spoiled = false;
    job->saved = job->progress.pieces;
    job->saved_at = seconds_now();
    return HYPSO_OK;
}

hypso_status hypso_tiles_merge(hypso_tiles *tiles, const void *result, size_t size,
                               hypso_error *error)
{
    if (!tiles->writer || tiles->spoiled)
        return FAIL_USAGE(error, "the job has not begun, or has failed");
    const uint64_t piece = tiles->progress.pieces;
    struct scanner in = scanner_of(result, size);
    if (take_u64(&in) != tiles->plan.fingerprint || take_u64(&in) != piece)
        return FAIL(error, HYPSO_ERROR_INPUT, "the result is not piece %" PRIu64 " of this job",
                    piece);
    tiles->spoiled = true;
    for (uint64_t rank = piece * PIECE_TILES; rank < piece_end(tiles, piece); rank++) {
        tiles->progress.with_holes += take_u8(&in) != 0;
        const struct scanner tile = take_blob(&in);
        in.failed |= tile.left == 0;
        if (!in.failed)
            TRY(tiles->writer->put(tiles->writer, tile_order_at(&tiles->order, rank), tile.at,
                                   tile.left, error));
    }
    if (!scanner_done(&in))
        return FAIL(error, HYPSO_ERROR_INPUT, "the result of a piece is malformed");
    tiles->spoiled = false;
    tiles->progress.pieces++;
    const bool is_due = seconds_now() - tiles->saved_at >= tiles->checkpoint_seconds;
    return is_due ? save_progress(tiles, error) : HYPSO_OK;
}

/* An archive's metadata has no addresses, and has a place for a viewer to start from. */
static json_t *metadata_of(const hypso_tiles *job)
{
    json_t *layer =
        tile_layer_json(job->source, &job->style, job->first_zoom, job->last_zoom, "", "");
    if (!layer || job->container == CONTAINER_FOLDER)
        return layer;
    json_object_del(layer, "tilejson");
    json_object_del(layer, "tiles");
    json_object_del(layer, "scheme");
    double box[4];
    for (size_t i = 0; i < COUNT_OF(box); i++)
        box[i] = json_number_value(json_array_get(json_object_get(layer, "bounds"), i));
    const double fitting = log2(360 / fmax(box[2] - box[0], box[3] - box[1]));
    return json_joined(layer, json_pack("{s[ffi]ss}", "center", (box[0] + box[2]) / 2,
                                        (box[1] + box[3]) / 2,
                                        (int)CLAMP(fitting, job->first_zoom, job->last_zoom),
                                        "type", "baselayer"));
}

static hypso_status complete(hypso_tiles *job, hypso_error *error)
{
    json_t *layer = metadata_of(job);
    if (!layer)
        return FAIL_MEMORY(error);
    /* A folder's sync would cost more than a small job does. An archive needs one anyway. */
    hypso_status status = job->container == CONTAINER_FOLDER ? HYPSO_OK : save_progress(job, error);
    if (status == HYPSO_OK)
        status = job->writer->finish(job->writer, layer, error);
    json_decref(layer);
    return status;
}

hypso_status hypso_tiles_finish(hypso_tiles *tiles, hypso_status status, char **summary,
                                hypso_error *error)
{
    const struct tile_progress *progress = &tiles->progress;
    if (status == HYPSO_OK && (!tiles->writer || progress->pieces < tiles->plan.pieces))
        status = FAIL_USAGE(error, "the job has pieces that were not merged");
    if (status == HYPSO_OK)
        status = complete(tiles, error);
    if (status != HYPSO_OK && tiles->writer)
        save_progress(tiles, NULL);
    close_writer(tiles);
    TRY(status);
    if (tiles->notes_holes && progress->with_holes > 0)
        notes_add(&tiles->notes,
                  "in %" PRIu64 " of the %" PRIu64 " tiles, voids that ground encloses were "
                  "written as %g m, and will show as pits; give `voids=fill` to span them, or "
                  "`voids=zero` to keep them",
                  progress->with_holes, tiles->order.count, tiles->style.fill);
    return summary_deliver(json_pack("{sssssisisIsIsIso}", "job", "tiles", "format",
                                     TILE_FORMAT_NAMES[tiles->style.format], "minzoom",
                                     (int)tiles->first_zoom, "maxzoom", (int)tiles->last_zoom,
                                     "tiles", (json_int_t)tiles->order.count, "tiles_with_holes",
                                     (json_int_t)progress->with_holes, "pieces_resumed",
                                     (json_int_t)tiles->resumed, "output", json_text(tiles->path)),
                           summary, error);
}

struct tiles_run {
    hypso_tiles *job;
    size_t window;
    struct made_piece {
        void *data;
        size_t size;
    } * pieces;
};

static hypso_status compute_task(void *context, size_t task, unsigned worker, hypso_error *error)
{
    (void)worker;
    const struct tiles_run *run = context;
    struct made_piece *made = &run->pieces[task % run->window];
    return hypso_tiles_compute(run->job, run->job->resumed + task, NULL, &made->data, &made->size,
                               error);
}

static hypso_status merge_task(void *context, size_t task, hypso_error *error)
{
    const struct tiles_run *run = context;
    struct made_piece *made = &run->pieces[task % run->window];
    TRY(hypso_tiles_merge(run->job, made->data, made->size, error));
    free(made->data);
    made->data = NULL;
    return HYPSO_OK;
}

static hypso_status run_pieces(hypso_tiles *job, hypso_error *error)
{
    uint64_t first;
    TRY(hypso_tiles_begin(job, &first, error));
    struct tiles_run run = {job, 2 * (size_t)job->plan.workers, NULL};
    run.pieces = calloc(run.window, sizeof *run.pieces);
    if (!run.pieces)
        return FAIL_MEMORY(error);
    const struct parallel work = {.count = job->plan.pieces - first,
                                  .threads = job->plan.workers,
                                  .context = &run,
                                  .work = compute_task,
                                  .finish = merge_task,
                                  .window = run.window,
                                  .control = job->control,
                                  .stage = "tiles"};
    const hypso_status status = parallel_run(&work, error);
    for (size_t i = 0; i < run.window; i++)
        free(run.pieces[i].data);
    free(run.pieces);
    return status;
}

hypso_status hypso_save_tiles(hypso_layer *layer, const hypso_tiles_options *options,
                              const hypso_destination *destination, char **summary,
                              hypso_error *error)
{
    hypso_tiles *job;
    TRY(hypso_tiles_open(layer, options, destination, &job, NULL, error));
    const hypso_status status = hypso_tiles_finish(job, run_pieces(job, error), summary, error);
    hypso_tiles_close(job);
    return status;
}
