#include "storage/base/parallel.h"

#include "storage/base/array.h"

struct parallel_state {
    const struct parallel *job;
    pthread_mutex_t mutex;
    pthread_cond_t advanced;
    size_t window;
    bool *worked; /* a ring over the window */
    size_t started, finished;
    bool finishing;
    unsigned workers;
    size_t failed_task; /* `count` while all is well */
    hypso_status status;
    hypso_error *error;
};

static void note_failure(struct parallel_state *state, size_t task, hypso_status status,
                         const hypso_error *error)
{
    if (status == HYPSO_OK || task >= state->failed_task)
        return;
    state->failed_task = task;
    state->status = hypso_error_set(state->error, status, "%s", error->message);
    pthread_cond_broadcast(&state->advanced);
}

static hypso_status finish_task(const struct parallel *job, size_t task, hypso_error *error)
{
    if (job->finish)
        TRY(job->finish(job->context, task, error));
    return control_report(job->control, job->stage, job->progress_base + task + 1,
                          job->progress_total ? job->progress_total : job->count, error);
}

/* Whoever finds the next task ready finishes it, so that no thread waits for its turn. */
static void finish_ready_tasks(struct parallel_state *state, hypso_error *error)
{
    while (!state->finishing && state->finished < state->failed_task &&
           state->worked[state->finished % state->window]) {
        size_t task = state->finished;
        state->finishing = true;
        pthread_mutex_unlock(&state->mutex);
        hypso_status status = finish_task(state->job, task, error);
        pthread_mutex_lock(&state->mutex);
        note_failure(state, task, status, error);
        state->finishing = false;
        state->worked[task % state->window] = false;
        state->finished++;
        pthread_cond_broadcast(&state->advanced);
    }
}

static void run_worker(void *argument)
{
    struct parallel_state *state = argument;
    const struct parallel *job = state->job;
    hypso_error error = {HYPSO_OK, "a callback failed"};
    pthread_mutex_lock(&state->mutex);
    unsigned worker = state->workers++;
    while (state->started < state->failed_task) {
        if (state->started - state->finished >= state->window) {
            pthread_cond_wait(&state->advanced, &state->mutex);
            continue;
        }
        size_t task = state->started++;
        pthread_mutex_unlock(&state->mutex);
        hypso_status status = job->work(job->context, task, worker, &error);
        pthread_mutex_lock(&state->mutex);
        note_failure(state, task, status, &error);
        state->worked[task % state->window] = true;
        finish_ready_tasks(state, &error);
    }
    pthread_mutex_unlock(&state->mutex);
}

/* The caller is one of them. A thread that cannot start only makes the work slower. */
static void run_workers(struct parallel_state *state, unsigned count)
{
    if (count <= 1) {
        run_worker(state);
        return;
    }
    struct thread_pool pool = {THREAD_POOL_INIT};
    struct pool_job workers[MAX_THREADS];
    for (unsigned i = 0; i < count; i++) {
        workers[i] = (struct pool_job){.run = run_worker, .context = state};
        thread_pool_submit(&pool, &workers[i]);
    }
    thread_pool_start(&pool, count - 1);
    thread_pool_close(&pool);
}

hypso_status parallel_run(const struct parallel *job, hypso_error *error)
{
    enum { WIDEST_WINDOW = 1 << 16 };
    if (job->count == 0)
        return HYPSO_OK;
    struct parallel_state state = {
        .job = job,
        .mutex = PTHREAD_MUTEX_INITIALIZER,
        .advanced = PTHREAD_COND_INITIALIZER,
        .window = job->window ? job->window : MIN(job->count, WIDEST_WINDOW),
        .failed_task = job->count,
        .error = error,
    };
    state.worked = calloc(state.window, sizeof *state.worked);
    if (!state.worked)
        return FAIL_MEMORY(error);
    run_workers(&state, (unsigned)MIN(MIN(job->threads, MAX_THREADS), job->count));
    pthread_cond_destroy(&state.advanced);
    pthread_mutex_destroy(&state.mutex);
    free(state.worked);
    return state.status;
}

hypso_status control_report(const hypso_control *control, const char *stage, uint64_t done,
                            uint64_t total, hypso_error *error)
{
    if (control && control->progress && !control->progress(control->context, stage, done, total))
        return FAIL(error, HYPSO_ERROR_CANCELLED, "stopped on request");
    return HYPSO_OK;
}
