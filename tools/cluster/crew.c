#include "tools/cluster/crew.h"

#include <pthread.h>
#include <stdatomic.h>
#include <time.h>

struct crew {
    const struct work *work;
    hypso_control control;
    atomic_bool stopping;
    pthread_mutex_t mutex;
    pthread_cond_t given, done;
    ARRAY(uint64_t) queue;
    ARRAY(struct outcome) outcomes; /* has room for every piece that is out */
    size_t out;
    unsigned count;
    pthread_t threads[];
};

static bool may_go_on(void *context, const char *stage, uint64_t done, uint64_t total)
{
    (void)stage, (void)done, (void)total;
    return !((struct crew *)context)->stopping;
}

static struct outcome compute(const struct crew *crew, uint64_t piece)
{
    struct outcome outcome = {.piece = piece};
    hypso_error error = {0};
    outcome.status = crew->work->compute(crew->work->context, piece, &crew->control, &outcome.data,
                                         &outcome.size, &error);
    if (outcome.status != HYPSO_OK) {
        outcome.data = strdup(error.message);
        outcome.size = outcome.data ? strlen(error.message) : 0;
    }
    return outcome;
}

static void *run_thread(void *argument)
{
    struct crew *crew = argument;
    pthread_mutex_lock(&crew->mutex);
    while (!crew->stopping) {
        if (crew->queue.count == 0) {
            pthread_cond_wait(&crew->given, &crew->mutex);
            continue;
        }
        uint64_t piece = crew->queue.items[0];
        memmove(crew->queue.items, crew->queue.items + 1, --crew->queue.count * sizeof piece);
        pthread_mutex_unlock(&crew->mutex);
        const struct outcome outcome = compute(crew, piece);
        pthread_mutex_lock(&crew->mutex);
        crew->outcomes.items[crew->outcomes.count++] = outcome;
        pthread_cond_signal(&crew->done);
    }
    pthread_mutex_unlock(&crew->mutex);
    return NULL;
}

hypso_status crew_open(const struct work *work, unsigned threads, unsigned inner_threads,
                       struct crew **crew, hypso_error *error)
{
    struct crew *made = *crew = calloc(1, sizeof *made + threads * sizeof *made->threads);
    if (!made)
        return FAIL_MEMORY(error);
    made->work = work;
    made->control = (hypso_control){sizeof made->control, inner_threads, may_go_on, made};
    pthread_mutex_init(&made->mutex, NULL);
    pthread_cond_init(&made->given, NULL);
    pthread_condattr_t steady;
    pthread_condattr_init(&steady);
    pthread_condattr_setclock(&steady, CLOCK_MONOTONIC);
    pthread_cond_init(&made->done, &steady);
    pthread_condattr_destroy(&steady);
    /* A thread that cannot start only makes the work slower, unless it is the first. */
    while (made->count < threads &&
           pthread_create(&made->threads[made->count], NULL, run_thread, made) == 0)
        made->count++;
    return made->count ? HYPSO_OK : FAIL(error, HYPSO_ERROR_MEMORY, "cannot start a thread");
}

void crew_close(struct crew *crew)
{
    if (!crew)
        return;
    pthread_mutex_lock(&crew->mutex);
    crew->stopping = true;
    pthread_cond_broadcast(&crew->given);
    pthread_mutex_unlock(&crew->mutex);
    for (unsigned i = 0; i < crew->count; i++)
        pthread_join(crew->threads[i], NULL);
    for (size_t i = 0; i < crew->outcomes.count; i++)
        free(crew->outcomes.items[i].data);
    free(crew->outcomes.items);
    free(crew->queue.items);
    pthread_cond_destroy(&crew->done);
    pthread_cond_destroy(&crew->given);
    pthread_mutex_destroy(&crew->mutex);
    free(crew);
}

hypso_status crew_give(struct crew *crew, uint64_t piece, hypso_error *error)
{
    pthread_mutex_lock(&crew->mutex);
    hypso_status status = ARRAY_RESERVE(&crew->outcomes, crew->out + 1, error);
    if (status == HYPSO_OK)
        status = ARRAY_PUSH(&crew->queue, piece, error);
    crew->out += status == HYPSO_OK;
    pthread_cond_signal(&crew->given);
    pthread_mutex_unlock(&crew->mutex);
    return status;
}

bool crew_take(struct crew *crew, double seconds, struct outcome *outcome)
{
    double end = seconds_now() + seconds;
    const struct timespec deadline = {(time_t)end, (long)((end - floor(end)) * 1e9)};
    pthread_mutex_lock(&crew->mutex);
    if (crew->outcomes.count == 0 && seconds > 0)
        pthread_cond_timedwait(&crew->done, &crew->mutex, &deadline);
    bool has_one = crew->outcomes.count > 0;
    if (has_one) {
        *outcome = crew->outcomes.items[--crew->outcomes.count];
        crew->out--;
    }
    pthread_mutex_unlock(&crew->mutex);
    return has_one;
}
