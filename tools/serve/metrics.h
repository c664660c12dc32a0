/* Counts of requests, for Prometheus. */
#ifndef TOOLS_SERVE_METRICS_H
#define TOOLS_SERVE_METRICS_H

#include "tools/io/base/base.h"

#include <stdatomic.h>

enum { METRIC_ROUTES = 32, METRIC_CODES = 12, METRIC_BUCKETS = 8 };

struct route_counts {
    _Atomic uint64_t by_code[METRIC_CODES], by_duration[METRIC_BUCKETS], microseconds;
};

/* Starts zeroed. */
struct metrics {
    struct route_counts routes[METRIC_ROUTES];
};

struct route;
struct service;

/* `route` is NULL for a request that matched none. */
void metrics_count(struct metrics *metrics, const struct route *route, unsigned code,
                   double seconds);
void metrics_write(struct service *service, FILE *out);

#endif
