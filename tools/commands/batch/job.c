#include "tools/commands/batch/job.h"

hypso_status call_place_files(struct call *call, const char *option, const char *columns,
                              struct place_files *files, hypso_error *error)
{
    hypso_place_sources *sources = &files->sources;
    *sources = (hypso_place_sources){sizeof *sources,           files->files,
                                     .along = files->along,     .text = &files->text,
                                     .control = &call->control, .notes = call_notes(call)};
    TRY(call_texts(call, option, MAX_PLACE_FILES, files->files, &sources->file_count, error));
    if (strcmp(option, "observers") == 0)
        TRY(call_texts(call, "along", MAX_PLACE_FILES, files->along, &sources->along_count, error));
    if (sources->file_count + sources->along_count == 0)
        return HYPSO_OK;
    if (sources->along_count > 0) {
        TRY(call_require(call, "every", error));
        TRY(call_number(call, "every", &sources->every, error));
    }
    sources->crs = call_text(call, "crs");
    sources->skip_invalid = call_has(call, "skip-invalid");
    bool has_text = false;
    for (size_t i = 0; i < sources->file_count; i++)
        has_text |= places_are_text(files->files[i]);
    for (size_t i = 0; i < sources->along_count; i++)
        has_text |= places_are_text(files->along[i]);
    return call_text_options(call, has_text, columns, &files->text, error);
}

hypso_status call_observers(struct call *call, struct observers *observers, hypso_error *error)
{
    *observers = (struct observers){0};
    if ((call_has(call, "observers") || call_has(call, "along")) == call_has(call, "spacing"))
        return FAIL_USAGE(error, "give either --spacing M, or files with --observers and --along");
    TRY(call_observer_model(call, &observers->model, error));
    if (!call_has(call, "spacing"))
        return call_place_files(call, "observers", "columns", &observers->files, error);
    TRY(call_number(call, "spacing", &observers->spacing, error));
    return call_region(call, &observers->region, error);
}

hypso_status observers_add(struct observers *observers, hypso_batch *batch, hypso_error *error)
{
    struct place_files *files = &observers->files;
    const bool is_lattice = files->sources.size == 0;
    TRY(is_lattice ? hypso_batch_add_lattice(batch, &observers->region, observers->spacing,
                                             &observers->model, error)
                   : hypso_observers_add(batch, &files->sources, &observers->model, &files->skipped,
                                         error));
    const hypso_status status = hypso_batch_prepare(batch, NULL, error);
    if (status == HYPSO_ERROR_INPUT && is_lattice)
        return FAIL(error, status, "no point of the lattice has ground; give a smaller `spacing`");
    return status;
}

hypso_status call_journal(struct call *call, const char *path, char room[JOURNAL_PATH_SIZE],
                          const char **journal, hypso_error *error)
{
    *journal = call_has(call, "journal") ? call_text(call, "journal") : journal_beside(path, room);
    if (!*journal && call_has(call, "into")) {
        snprintf(room, JOURNAL_PATH_SIZE, "%s.journal", call->store_path);
        *journal = room;
    }
    if (!*journal && call_has(call, "checkpoint"))
        return FAIL_USAGE(error, "--checkpoint needs a place to save to; give -o or --journal");
    return HYPSO_OK;
}

static hypso_status compute(void *context, uint64_t piece, const hypso_control *control,
                            void **result, size_t *size, hypso_error *error)
{
    return hypso_batch_compute(*(hypso_batch **)context, piece, control, result, size, error);
}

static hypso_status merge(void *context, const void *result, size_t size, hypso_error *error)
{
    return hypso_batch_merge(*(hypso_batch **)context, result, size, error);
}

hypso_status work_take_batch(struct work *work, hypso_batch_plan *plan, hypso_error *error)
{
    *plan = (hypso_batch_plan)HYPSO_BATCH_PLAN_INIT;
    TRY(hypso_batch_prepare(*(hypso_batch **)work->context, plan, error));
    work->compute = compute;
    work->merge = merge;
    work->pieces = plan->pieces;
    work->fingerprint = plan->fingerprint;
    work->workers = plan->workers;
    work->threads_each = plan->threads_each;
    return HYPSO_OK;
}
