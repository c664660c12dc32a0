#include "tools/python/watch.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

struct watch {
    pthread_mutex_t mutex;
    watch_state state;
    atomic_bool is_cancelled;
};

static bool record(void *context, const char *stage, uint64_t done, uint64_t total)
{
    struct watch *watch = context;
    if (done || total) {
        pthread_mutex_lock(&watch->mutex);
        snprintf(watch->state.stage, sizeof watch->state.stage, "%s", stage ? stage : "working");
        watch->state.done = done;
        watch->state.total = total;
        pthread_mutex_unlock(&watch->mutex);
    }
    return !watch->is_cancelled;
}

struct watch *watch_open(hypso_control *control)
{
    struct watch *watch = malloc(sizeof *watch);
    if (!watch)
        return NULL;
    *watch = (struct watch){.mutex = PTHREAD_MUTEX_INITIALIZER};
    control->progress = record;
    control->context = watch;
    return watch;
}

watch_state watch_read(struct watch *watch)
{
    pthread_mutex_lock(&watch->mutex);
    const watch_state state = watch->state;
    pthread_mutex_unlock(&watch->mutex);
    return state;
}

void watch_cancel(struct watch *watch)
{
    watch->is_cancelled = true;
}
