/* Threads that take jobs from a queue, oldest first. Most work wants parallel_run() instead. */
#ifndef STORAGE_BASE_THREAD_POOL_H
#define STORAGE_BASE_THREAD_POOL_H

#include <pthread.h>
#include <stdbool.h>

enum { MAX_THREADS = 1024 };

/* Belongs to the pool until `run` is called. */
struct pool_job {
    void (*run)(void *context);
    void *context;
    struct pool_job *next;
};

struct thread_pool {
    pthread_mutex_t mutex;
    pthread_cond_t changed;
    struct pool_job *first, *last;
    bool closing;
    int niceness; /* the threads run this many steps behind the one that starts them */
    unsigned count;
    pthread_t threads[MAX_THREADS];
};

#define THREAD_POOL_INIT .mutex = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER

/* Starts as many of the threads as the system allows. False, with errno, if that is not all. */
bool thread_pool_start(struct thread_pool *pool, unsigned threads);
/* For any thread. False if the pool is closing, and has not taken the job. */
bool thread_pool_submit(struct thread_pool *pool, struct pool_job *job);
/* Helps with the jobs that wait, and returns when all are done. It may be called again. */
void thread_pool_close(struct thread_pool *pool);

#endif
