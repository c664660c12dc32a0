#include "engine/parallel.h"

#include "storage/array.h"

#include <pthread.h>

enum { MOST_THREADS = 1024 };

struct crew {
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

static void note_failure(struct crew *crew, size_t task, hypso_status status,
                         const hypso_error *error)
{
    if (status == HYPSO_OK || task >= crew->failed_task)
        return;
    crew->failed_task = task;
    crew->status = hypso_error_set(crew->error, status, "%s", error->message);
    pthread_cond_broadcast(&crew->advanced);
}

static hypso_status finish_task(const struct parallel *job, size_t task, hypso_error *error)
{
    if (job->finish)
        TRY(job->finish(job->context, task, error));
    return control_report(job->control, job->stage, job->progress_base + task + 1,
                          job->progress_total ? job->progress_total : job->count, error);
}

/* Whoever finds the next task ready finishes it, so that no thread waits for its turn. */
static void finish_ready_tasks(struct crew *crew, hypso_error *error)
{
    while (!crew->finishing && crew->finished < crew->failed_task &&
           crew->worked[crew->finished % crew->window]) {
        size_t task = crew->finished;
        crew->finishing = true;
        pthread_mutex_unlock(&crew->mutex);
        hypso_status status = finish_task(crew->job, task, error);
        pthread_mutex_lock(&crew->mutex);
        note_failure(crew, task, status, error);
        crew->finishing = false;
        crew->worked[task % crew->window] = false;
        crew->finished++;
        pthread_cond_broadcast(&crew->advanced);
    }
}

static void *run_worker(void *argument)
{
    struct crew *crew = argument;
    const struct parallel *job = crew->job;
    hypso_error error = {HYPSO_OK, "a callback failed"};
    pthread_mutex_lock(&crew->mutex);
    unsigned worker = crew->workers++;
    while (crew->started < crew->failed_task) {
        if (crew->started - crew->finished >= crew->window) {
            pthread_cond_wait(&crew->advanced, &crew->mutex);
            continue;
        }
        size_t task = crew->started++;
        pthread_mutex_unlock(&crew->mutex);
        hypso_status status = job->work(job->context, task, worker, &error);
        pthread_mutex_lock(&crew->mutex);
        note_failure(crew, task, status, &error);
        crew->worked[task % crew->window] = true;
        finish_ready_tasks(crew, &error);
    }
    pthread_mutex_unlock(&crew->mutex);
    return NULL;
}

hypso_status parallel_run(const struct parallel *job, hypso_error *error)
{
    enum { WIDEST_WINDOW = 1 << 16 };
    if (job->count == 0)
        return HYPSO_OK;
    struct crew crew = {
        .job = job,
        .mutex = PTHREAD_MUTEX_INITIALIZER,
        .advanced = PTHREAD_COND_INITIALIZER,
        .window = job->window ? job->window : MIN(job->count, WIDEST_WINDOW),
        .failed_task = job->count,
        .error = error,
    };
    crew.worked = calloc(crew.window, sizeof *crew.worked);
    if (!crew.worked)
        return FAIL_MEMORY(error);
    /* A thread that cannot start only makes the work slower. */
    pthread_t threads[MOST_THREADS];
    size_t wanted = MIN(MIN(job->threads, MOST_THREADS), job->count);
    size_t running = 0;
    while (running + 1 < wanted && pthread_create(&threads[running], NULL, run_worker, &crew) == 0)
        running++;
    run_worker(&crew);
    while (running > 0)
        pthread_join(threads[--running], NULL);
    pthread_cond_destroy(&crew.advanced);
    pthread_mutex_destroy(&crew.mutex);
    free(crew.worked);
    return crew.status;
}

unsigned control_threads(const hypso_control *control, const hypso_store *store)
{
    return control && control->threads ? MIN(control->threads, MOST_THREADS)
                                       : store->options.threads;
}

hypso_status control_report(const hypso_control *control, const char *stage, uint64_t done,
                            uint64_t total, hypso_error *error)
{
    if (control && control->progress && !control->progress(control->context, stage, done, total))
        return FAIL(error, HYPSO_ERROR_CANCELLED, "stopped on request");
    return HYPSO_OK;
}
