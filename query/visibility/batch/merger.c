/* Gathering a job's pieces in an unpublished layer, with checkpoints to resume from. That layer is
 * the result itself for stored viewsheds. For all else it lies in a journal: a store of its own
 * that never publishes anything. */
#include "query/visibility/batch/batch.h"

#include "storage/base/clock.h"
#include "storage/base/scratch.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <unistd.h>

enum { MIN_JOURNAL_MEMORY = 16 << 20 };

static void unlink_store(const char *path)
{
    char lock[PATH_MAX + 8];
    snprintf(lock, sizeof lock, "%s-lock", path);
    unlink(path);
    unlink(lock);
}

static hypso_status open_journal(hypso_batch *batch, hypso_error *error)
{
    struct merger *merger = &batch->merger;
    hypso_store_options options = batch->layer->store->options;
    options.mode = HYPSO_OPEN_CREATE;
    options.memory = MAX(options.memory / 2, MIN(options.memory, MIN_JOURNAL_MEMORY));
    if (merger->output.journal)
        return hypso_store_open(merger->output.journal, &options, &merger->journal, error);
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/hypso-XXXXXX", scratch_folder());
    int file = mkstemp(path);
    if (file < 0)
        return FAIL(error, HYPSO_ERROR_IO, "cannot make %s: %s", path, strerror(errno));
    close(file);
    hypso_status status = hypso_store_open(path, &options, &merger->journal, error);
    unlink_store(path);
    return status;
}

hypso_status batch_check_destination(const hypso_batch *batch, hypso_error *error)
{
    hypso_store *store = batch->layer->store;
    if (store->options.mode != HYPSO_OPEN_WRITE && store->options.mode != HYPSO_OPEN_CREATE)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "%s is open for reading only", store->path);
    struct txn *txn;
    TRY(txn_begin_read(store, &txn, error));
    struct catalog_entry *entry;
    return txn_end(txn, txn_add_layer(txn, batch->into, &entry, error), error);
}

/* A journal is deleted in the end, so it must not be somebody's store. */
static hypso_status refuse_layer(void *path, const char *name, hypso_error *error)
{
    return FAIL(error, HYPSO_ERROR_EXISTS,
                "%s holds the layer '%s', so it is no journal; name another file",
                (const char *)path, name);
}

static hypso_status open_work(hypso_batch *batch, hypso_error *error)
{
    struct merger *merger = &batch->merger;
    bool in_store = batch->into && batch->job == &viewsheds_job;
    if (batch->into)
        TRY(batch_check_destination(batch, error));
    if (!in_store) {
        TRY(open_journal(batch, error));
        TRY(hypso_store_layers(merger->journal, refuse_layer, merger->journal->path, error));
    }
    TRY(txn_begin_write(in_store ? batch->layer->store : merger->journal, batch->plan.fingerprint,
                        &merger->txn, error));
    const char *name = in_store ? batch->into : "work";
    struct scanner state = txn_resumed_state(merger->txn);
    if (state.left == 0)
        return layer_create(merger->txn, name, HYPSO_LAYER_VIEWSHEDS, lattice_member(batch->layer),
                            &merger->work, error);
    merger->saved = merger->merged = take_u64(&state);
    if (!scanner_done(&state) || merger->merged > batch->plan.pieces)
        return FAIL_DAMAGED(error, txn_store(merger->txn), "a job's checkpoint is malformed");
    return layer_attach(merger->txn, name, &merger->work, error);
}

/* A failed job keeps its last checkpoint, if it has one. */
static hypso_status close_work(struct merger *merger, hypso_status status, hypso_error *error)
{
    bool publishes = status == HYPSO_OK && !merger->journal;
    bool is_spent = merger->txn && (status == HYPSO_OK || merger->saved == 0);
    hypso_status ended = publishes ? HYPSO_OK : HYPSO_ERROR_CANCELLED;
    ended = layer_finish(merger->work, ended, error);
    /* Before the writer's lock goes, so that no other job takes up a file that has no name. */
    if (is_spent && merger->journal && merger->output.journal)
        unlink_store(merger->output.journal);
    ended = txn_end(merger->txn, ended, error);
    hypso_store_close(merger->journal);
    *merger = (struct merger){0};
    return publishes ? ended : status;
}

hypso_status hypso_batch_begin(hypso_batch *batch, const hypso_batch_output *output,
                               uint64_t *first_piece, hypso_error *error)
{
    struct merger *merger = &batch->merger;
    if (merger->work)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "the job has begun already");
    TRY(hypso_batch_prepare(batch, NULL, error));
    *merger = (struct merger){.output = HYPSO_BATCH_OUTPUT_DEFAULTS, .saved_at = seconds_now()};
    TRY(options_adopt(&merger->output, output, error));
    TRY(require_range("the seconds between checkpoints", merger->output.checkpoint_seconds, 0,
                      INFINITY, error));
    if (merger->output.crop && batch->options.area)
        return FAIL(error, HYPSO_ERROR_ARGUMENT,
                    "the area of study gives the counts their box, so `crop` does not apply");
    hypso_status status = open_work(batch, error);
    *first_piece = batch->plan.pieces_resumed = merger->merged;
    return status == HYPSO_OK ? status : close_work(merger, status, error);
}

static hypso_status save_checkpoint(struct merger *merger, hypso_error *error)
{
    bool is_nameless = merger->journal && !merger->output.journal;
    if (merger->merged == merger->saved || merger->spoiled || is_nameless)
        return HYPSO_OK;
    TRY(layer_save(merger->work, error));
    TRY(txn_checkpoint(merger->txn, &merger->merged, sizeof merger->merged, error));
    merger->saved = merger->merged;
    merger->saved_at = seconds_now();
    return HYPSO_OK;
}

/* Leaves `in` on the job's own bytes. */
static bool is_next_piece(const hypso_batch *batch, struct scanner *in)
{
    if (in->left < sizeof(uint64_t))
        return false;
    in->left -= sizeof(uint64_t);
    struct scanner seal = scanner_of(in->at + in->left, sizeof(uint64_t));
    return take_u64(&seal) == checksum(in->at, in->left, 0) &&
           take_u64(in) == batch->plan.fingerprint && take_u64(in) == batch->merger.merged;
}

hypso_status hypso_batch_merge(hypso_batch *batch, const void *result, size_t size,
                               hypso_error *error)
{
    struct merger *merger = &batch->merger;
    if (!merger->work || merger->spoiled)
        return FAIL(error, HYPSO_ERROR_ARGUMENT, "the job has not begun, or has failed");
    struct scanner in = scanner_of(result, size);
    if (!is_next_piece(batch, &in))
        return FAIL(error, HYPSO_ERROR_INPUT, "the result is not piece %llu of this job",
                    (unsigned long long)merger->merged);
    merger->spoiled = true;
    TRY((batch->job->observe ? merge_records : batch->job->merge)(batch, &in, error));
    if (!scanner_done(&in))
        return FAIL(error, HYPSO_ERROR_INPUT, "the result of a piece is malformed");
    merger->spoiled = false;
    merger->merged++;
    if (seconds_now() - merger->saved_at < merger->output.checkpoint_seconds)
        return HYPSO_OK;
    return save_checkpoint(merger, error);
}

hypso_status hypso_batch_finish(hypso_batch *batch, hypso_status status, hypso_error *error)
{
    batch_drop_sweeps(batch);
    struct merger *merger = &batch->merger;
    if (status == HYPSO_OK && (!merger->work || merger->merged < batch->plan.pieces))
        status = FAIL(error, HYPSO_ERROR_ARGUMENT, "the job has pieces that were not merged");
    if (!merger->work)
        return status;
    if (status == HYPSO_OK)
        status = batch->job->deliver(batch, error);
    /* If this fails too, the checkpoint before it stands. */
    if (status != HYPSO_OK)
        save_checkpoint(merger, NULL);
    return close_work(merger, status, error);
}
