#include "tools/cluster/workers.h"

#include "storage/base/thread_pool.h"

#include <stdatomic.h>

struct workers {
    const struct work *work;
    hypso_control control;
    atomic_bool stopping;
    struct thread_pool pool;
    pthread_mutex_t mutex; /* for the pieces that are done */
    pthread_cond_t one_is_done;
    struct piece_job *done;
};

struct piece_job {
    struct pool_job job;
    struct workers *workers;
    struct outcome outcome;
    struct piece_job *next;
};

static bool may_go_on(void *context, const char *stage, uint64_t done, uint64_t total)
{
    (void)stage, (void)done, (void)total;
    return !((struct workers *)context)->stopping;
}

static void compute(void *context)
{
    struct piece_job *piece = context;
    struct workers *workers = piece->workers;
    struct outcome *outcome = &piece->outcome;
    hypso_error error = {0};
    if (!workers->stopping)
        outcome->status =
            workers->work->compute(workers->work->context, outcome->piece, &workers->control,
                                   &outcome->data, &outcome->size, &error);
    if (outcome->status != HYPSO_OK) {
        outcome->data = strdup(error.message);
        outcome->size = outcome->data ? strlen(error.message) : 0;
    }
    pthread_mutex_lock(&workers->mutex);
    piece->next = workers->done;
    workers->done = piece;
    pthread_cond_signal(&workers->one_is_done);
    pthread_mutex_unlock(&workers->mutex);
}

hypso_status workers_open(const struct work *work, unsigned threads, unsigned inner_threads,
                          struct workers **workers, hypso_error *error)
{
    struct workers *made = *workers = malloc(sizeof *made);
    if (!made)
        return FAIL_MEMORY(error);
    *made = (struct workers){
        .work = work,
        .control = {sizeof made->control, inner_threads * work->threads_each, may_go_on, made},
        .pool = {THREAD_POOL_INIT},
        .mutex = PTHREAD_MUTEX_INITIALIZER,
        .one_is_done = PTHREAD_COND_INITIALIZER};
    /* A thread that cannot start only makes the work slower, unless it is the first. */
    thread_pool_start(&made->pool, threads);
    return made->pool.count ? HYPSO_OK : FAIL(error, HYPSO_ERROR_MEMORY, "cannot start a thread");
}

void workers_close(struct workers *workers)
{
    if (!workers)
        return;
    workers->stopping = true;
    thread_pool_close(&workers->pool);
    for (struct outcome outcome; workers_take(workers, 0, &outcome);)
        free(outcome.data);
    free(workers);
}

hypso_status workers_give(struct workers *workers, uint64_t piece, hypso_error *error)
{
    struct piece_job *job = malloc(sizeof *job);
    if (!job)
        return FAIL_MEMORY(error);
    *job = (struct piece_job){{compute, job, NULL}, workers, {.piece = piece}, NULL};
    thread_pool_submit(&workers->pool, &job->job);
    return HYPSO_OK;
}

bool workers_take(struct workers *workers, double seconds, struct outcome *outcome)
{
    double end = seconds_now() + seconds;
    const struct timespec deadline = {(time_t)end, (long)((end - floor(end)) * 1e9)};
    pthread_mutex_lock(&workers->mutex);
    if (!workers->done && seconds > 0)
        pthread_cond_clockwait(&workers->one_is_done, &workers->mutex, CLOCK_MONOTONIC, &deadline);
    struct piece_job *piece = workers->done;
    if (piece)
        workers->done = piece->next;
    pthread_mutex_unlock(&workers->mutex);
    if (!piece)
        return false;
    *outcome = piece->outcome;
    free(piece);
    return true;
}
