/* What all requests share. */
#ifndef TOOLS_SERVE_SERVICE_H
#define TOOLS_SERVE_SERVICE_H

#include "storage/base/thread_pool.h"
#include "tools/io/crs/transform_pool.h"
#include "tools/serve/connections.h"
#include "tools/serve/layer_cache.h"
#include "tools/serve/metrics.h"
#include "tools/serve/server.h"

struct asset {
    const char *data; /* NULL if it is missing */
    size_t size;
};

/* Queries that are set aside for threads of their own. */
struct query_queue {
    struct thread_pool pool;
    atomic_uint taken; /* places, by queries that wait or run */
    unsigned places;
};

struct service {
    struct server_settings settings;
    hypso_store *store;
    const char *store_path;
    uint64_t started; /* microseconds since 1970 */
    struct layer_cache layers;
    struct transform_pool transforms;
    struct asset leaflet_script, leaflet_style;

    struct query_queue short_queries, heavy_queries;
    _Atomic uint64_t queries_done; /* by both queues */
    struct metrics metrics;
    struct connections connections;
    atomic_uint requests; /* in hand */
    atomic_bool draining; /* no more connections are taken */
    atomic_bool halting;  /* queries are to stop */
};

/* Close the service even if this fails. */
hypso_status service_open(struct service *service, hypso_store *store, const char *store_path,
                          const struct server_settings *settings, hypso_error *error);
/* Stops the queries that wait or run, and takes no more. */
void service_halt(struct service *service);
void service_close(struct service *service);

#endif
