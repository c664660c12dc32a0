/* The facets of a TIN that have one of their two near sides on the active border. */
#ifndef QUERY_VISIBILITY_MESH_WAITING_H
#define QUERY_VISIBILITY_MESH_WAITING_H

#include "storage/base/array.h"

struct waiter {
    uint64_t id;
    float distance;
    bool used, gone_ahead; /* the latter: it was taken without waiting for its other side */
};

/* A hash table. Starts zeroed; free its `slots`. */
struct waiting {
    struct waiter *slots;
    size_t count, capacity;
};

/* Removes a facet, and returns its entry, which is not `used` if it was not there. */
struct waiter waiting_take(struct waiting *waiting, uint64_t id);
hypso_status waiting_add(struct waiting *waiting, uint64_t id, double distance, hypso_error *error);
/* The nearest that has not gone ahead, or NULL. Looks at all. */
struct waiter *waiting_nearest(const struct waiting *waiting);

#endif
