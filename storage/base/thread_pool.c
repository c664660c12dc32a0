#include "storage/base/thread_pool.h"

#include <errno.h>
#include <sys/resource.h>
#include <unistd.h>

/* NULL once the pool is closing and empty. */
static struct pool_job *next_job(struct thread_pool *pool)
{
    pthread_mutex_lock(&pool->mutex);
    while (!pool->first && !pool->closing)
        pthread_cond_wait(&pool->changed, &pool->mutex);
    struct pool_job *job = pool->first;
    if (job)
        pool->first = job->next;
    pthread_mutex_unlock(&pool->mutex);
    return job;
}

static void run_jobs(struct thread_pool *pool)
{
    for (struct pool_job *job; (job = next_job(pool));)
        job->run(job->context);
}

static void *run_thread(void *context)
{
    struct thread_pool *pool = context;
    if (pool->niceness) {
        /* On Linux this is the thread's own, and passes to the threads that it starts. */
        const id_t self = (id_t)gettid();
        setpriority(PRIO_PROCESS, self, getpriority(PRIO_PROCESS, self) + pool->niceness);
    }
    run_jobs(pool);
    return NULL;
}

bool thread_pool_start(struct thread_pool *pool, unsigned threads)
{
    for (; pool->count < threads && pool->count < MAX_THREADS; pool->count++) {
        const int cause = pthread_create(&pool->threads[pool->count], NULL, run_thread, pool);
        if (cause) {
            errno = cause;
            return false;
        }
    }
    return true;
}

bool thread_pool_submit(struct thread_pool *pool, struct pool_job *job)
{
    job->next = NULL;
    pthread_mutex_lock(&pool->mutex);
    const bool is_open = !pool->closing;
    if (is_open) {
        *(pool->first ? &pool->last->next : &pool->first) = job;
        pool->last = job;
        pthread_cond_signal(&pool->changed);
    }
    pthread_mutex_unlock(&pool->mutex);
    return is_open;
}

void thread_pool_close(struct thread_pool *pool)
{
    pthread_mutex_lock(&pool->mutex);
    pool->closing = true;
    pthread_cond_broadcast(&pool->changed);
    pthread_mutex_unlock(&pool->mutex);
    run_jobs(pool);
    while (pool->count > 0)
        pthread_join(pool->threads[--pool->count], NULL);
}
