/* A store's budget and a call's wish decide how many threads work. */
#ifndef STORAGE_BUDGET_H
#define STORAGE_BUDGET_H

#include "storage/base/budget.h"
#include "storage/store.h"

/* For work whose threads need more than the THREAD_OF_ANY_WORK that control_threads() allows for.
 */
static inline unsigned budget_threads(const hypso_control *control, const hypso_store *store,
                                      uint64_t each)
{
    return threads_within(store->options.memory, each, control_threads(control, store));
}

#endif
