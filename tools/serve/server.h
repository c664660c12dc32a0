/* What the command tells the module "serve". */
#ifndef TOOLS_SERVE_SERVER_H
#define TOOLS_SERVE_SERVER_H

#include "tools/io/base/base.h"

struct server_settings {
    const char *listen;
    const char *layer;      /* for routes that name none; may be NULL */
    const char *cors;       /* "*", origins between commas, or NULL */
    const char *geoid;      /* may be NULL */
    bool fills_holes;       /* in tiles, unless a request says otherwise */
    const char *leaflet;    /* its folder */
    unsigned threads;       /* that read requests, and as many for short queries */
    unsigned heavy_threads; /* heavy queries that run at once; the rest of `max_heavy` wait */
    unsigned query_threads; /* within one heavy query */
    unsigned max_heavy, max_connections;
    size_t max_points;
    uint64_t max_body, max_output; /* bytes */
    double time_limit;             /* seconds */
    hypso_notes notes;
    const hypso_control *control; /* tells of a signal that came before the server's start */
    /* Is told the address once the server listens. */
    hypso_status (*announce)(void *context, const char *url, hypso_error *error);
    void *context;
};

/* Serves the store until SIGINT or SIGTERM. */
__attribute__((visibility("default"))) hypso_status
server_run(hypso_store *store, const char *store_path, const struct server_settings *settings,
           hypso_error *error);

#endif
