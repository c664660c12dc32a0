#include "tools/serve/lane.h"

#include <sys/resource.h>
#include <unistd.h>

/* NULL once the lane is closing and empty. */
static struct lane_job *next_job(struct lane *lane)
{
    pthread_mutex_lock(&lane->mutex);
    while (!lane->first && !(lane->closing && lane->reserved == 0))
        pthread_cond_wait(&lane->changed, &lane->mutex);
    struct lane_job *job = lane->first;
    if (job)
        lane->first = job->next;
    pthread_mutex_unlock(&lane->mutex);
    return job;
}

static void *work_through_jobs(void *context)
{
    struct lane *lane = context;
    /* On Linux this is the thread's own, and passes to the threads that a query starts. */
    const id_t self = (id_t)gettid();
    setpriority(PRIO_PROCESS, self, getpriority(PRIO_PROCESS, self) + lane->niceness);
    for (struct lane_job *job; (job = next_job(lane));) {
        job->work(job);
        lane->taken--;
        job->finish(job);
    }
    return NULL;
}

hypso_status lane_open(struct lane *lane, unsigned threads, unsigned places, int niceness,
                       hypso_error *error)
{
    *lane = (struct lane){.places = places,
                          .niceness = niceness,
                          .mutex = PTHREAD_MUTEX_INITIALIZER,
                          .changed = PTHREAD_COND_INITIALIZER,
                          .threads = calloc(threads, sizeof *lane->threads)};
    if (!lane->threads)
        return FAIL_MEMORY(error);
    for (; lane->thread_count < threads; lane->thread_count++) {
        errno = pthread_create(&lane->threads[lane->thread_count], NULL, work_through_jobs, lane);
        if (errno)
            return FAIL_SYSTEM(error, "start", "a thread");
    }
    return HYPSO_OK;
}

void lane_close(struct lane *lane)
{
    if (!lane->threads)
        return;
    pthread_mutex_lock(&lane->mutex);
    lane->closing = true;
    pthread_cond_broadcast(&lane->changed);
    pthread_mutex_unlock(&lane->mutex);
    while (lane->thread_count > 0)
        pthread_join(lane->threads[--lane->thread_count], NULL);
    free(lane->threads);
    lane->threads = NULL;
}

bool lane_reserve(struct lane *lane)
{
    pthread_mutex_lock(&lane->mutex);
    const bool has_room = !lane->closing && lane->taken < lane->places;
    lane->taken += has_room;
    lane->reserved += has_room;
    pthread_mutex_unlock(&lane->mutex);
    return has_room;
}

void lane_push(struct lane *lane, struct lane_job *job)
{
    job->next = NULL;
    pthread_mutex_lock(&lane->mutex);
    *(lane->first ? &lane->last->next : &lane->first) = job;
    lane->last = job;
    lane->reserved--;
    if (lane->closing)
        pthread_cond_broadcast(&lane->changed);
    else
        pthread_cond_signal(&lane->changed);
    pthread_mutex_unlock(&lane->mutex);
}
