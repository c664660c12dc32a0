#include "tools/serve/request.h"

#include <inttypes.h>

static const unsigned CODES[METRIC_CODES] = {200, 204, 304, 400, 404, 405,
                                             413, 414, 415, 499, 503, 500};
static const double BOUNDS[METRIC_BUCKETS] = {0.0001, 0.001, 0.01, 0.1, 1, 10, 60, INFINITY};

void metrics_count(struct metrics *metrics, const struct route *route, unsigned code,
                   double seconds)
{
    struct route_counts *counts = &metrics->routes[route ? (size_t)(route - ROUTES) : ROUTE_COUNT];
    size_t kind = 0;
    size_t bucket = 0;
    while (kind + 1 < METRIC_CODES && CODES[kind] != code)
        kind++;
    while (seconds > BOUNDS[bucket])
        bucket++;
    counts->by_code[kind]++;
    counts->by_duration[bucket]++;
    counts->microseconds += (uint64_t)(seconds * 1e6 + 0.5);
}

static const char *route_label(size_t index)
{
    return index < ROUTE_COUNT ? ROUTES[index].pattern : "none";
}

static void put_heading(FILE *out, const char *name, const char *type, const char *help)
{
    fprintf(out, "# HELP hypso_%s %s.\n# TYPE hypso_%s %s\n", name, help, name, type);
}

static void put_metric(FILE *out, const char *name, const char *type, const char *help,
                       uint64_t value)
{
    put_heading(out, name, type, help);
    fprintf(out, "hypso_%s %" PRIu64 "\n", name, value);
}

static void put_requests(const struct metrics *metrics, FILE *out)
{
    put_heading(out, "requests_total", "counter", "Requests answered; 499 if the client left");
    for (size_t route = 0; route <= ROUTE_COUNT; route++)
        for (size_t kind = 0; kind < METRIC_CODES; kind++) {
            const uint64_t count = metrics->routes[route].by_code[kind];
            if (count)
                fprintf(out, "hypso_requests_total{route=\"%s\",code=\"%u\"} %" PRIu64 "\n",
                        route_label(route), CODES[kind], count);
        }
}

static void put_durations(const struct route_counts *counts, const char *route, FILE *out)
{
    uint64_t up_to[METRIC_BUCKETS];
    uint64_t total = 0;
    for (size_t i = 0; i < METRIC_BUCKETS; i++)
        up_to[i] = total += counts->by_duration[i];
    if (total == 0)
        return;
    for (size_t i = 0; i < METRIC_BUCKETS; i++) {
        char bound[NUMBER_TEXT_SIZE] = "+Inf";
        if (isfinite(BOUNDS[i]))
            format_number(BOUNDS[i], bound);
        fprintf(out, "hypso_request_seconds_bucket{route=\"%s\",le=\"%s\"} %" PRIu64 "\n", route,
                bound, up_to[i]);
    }
    fprintf(out, "hypso_request_seconds_sum{route=\"%s\"} %.6f\n", route,
            (double)counts->microseconds / 1e6);
    fprintf(out, "hypso_request_seconds_count{route=\"%s\"} %" PRIu64 "\n", route, total);
}

/* Resident memory less the mapped files, which are the kernel's to drop. */
static uint64_t heap_bytes(void)
{
    char line[256] = "";
    FILE *file = fopen("/proc/self/status", "re");
    while (file && fgets(line, sizeof line, file) && strncmp(line, "RssAnon:", 8) != 0)
        *line = '\0';
    if (file)
        fclose(file);
    return *line ? strtoull(line + 8, NULL, 10) * 1024 : 0;
}

void metrics_write(struct service *service, FILE *out)
{
    put_requests(&service->metrics, out);
    put_heading(out, "request_seconds", "histogram", "From a request's first line to its answer");
    for (size_t route = 0; route <= ROUTE_COUNT; route++)
        put_durations(&service->metrics.routes[route], route_label(route), out);
    put_metric(out, "connections", "gauge", "Open connections", service->connections.count);
    put_metric(out, "short_queries", "gauge", "Short queries that wait or run",
               service->short_queries.taken);
    put_metric(out, "heavy_queries", "gauge", "Heavy queries that wait or run",
               service->heavy_queries.taken);
    put_metric(out, "heap_bytes", "gauge", "Resident memory, less mapped files", heap_bytes());
    put_metric(out, "start_time_seconds", "gauge", "When the server started",
               service->started / 1000000);

    hypso_stats stats = HYPSO_STATS_INIT;
    uint64_t revision;
    hypso_store_stats(service->store, &stats);
    if (hypso_store_revision(service->store, &revision, NULL) == HYPSO_OK)
        put_metric(out, "store_revision", "gauge", "Grows with every finished write", revision);
    put_metric(out, "pages_read_total", "counter", "Pages read from the store", stats.pages_read);
    put_metric(out, "read_bytes_total", "counter", "Bytes read from the store", stats.bytes_read);
    put_metric(out, "posts_decoded_total", "counter", "Posts decoded", stats.posts_decoded);
}
