/* A bounded queue of jobs, with its own threads. */
#ifndef TOOLS_SERVE_LANE_H
#define TOOLS_SERVE_LANE_H

#include "tools/io/base/base.h"

#include <pthread.h>
#include <stdatomic.h>

struct lane_job {
    void (*work)(struct lane_job *job);
    /* Called once the job's place is free again, so that its client's next one finds room. */
    void (*finish)(struct lane_job *job);
    struct lane_job *next;
};

struct lane {
    atomic_uint taken; /* places, by jobs that wait or run */
    unsigned places;
    int niceness;

    pthread_mutex_t mutex;
    pthread_cond_t changed;
    struct lane_job *first, *last;
    unsigned reserved; /* places whose job is yet to be pushed */
    bool closing;
    pthread_t *threads;
    unsigned thread_count;
};

/* The threads run `niceness` steps behind the caller's. Close the lane even if this fails. */
hypso_status lane_open(struct lane *lane, unsigned threads, unsigned places, int niceness,
                       hypso_error *error);
/* Waits for all jobs. Accepts a zeroed lane. */
void lane_close(struct lane *lane);

/* Takes a place if one is free. lane_push() must follow. */
bool lane_reserve(struct lane *lane);
void lane_push(struct lane *lane, struct lane_job *job);

#endif
