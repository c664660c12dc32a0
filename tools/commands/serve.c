#include "tools/cli/command.h"
#include "tools/io/base/module.h"
#include "tools/io/tiles/tile.h"
#include "tools/serve/server.h"

static hypso_status read_limits(struct call *call, struct server_settings *settings,
                                hypso_error *error)
{
    int64_t heavy = MAX(settings->threads, 4);
    int64_t connections = 512;
    int64_t points = 10000;
    TRY(call_integer(call, "max-heavy", 1, 256, &heavy, error));
    TRY(call_integer(call, "max-connections", 1, 100000, &connections, error));
    TRY(call_integer(call, "max-points", 2, 1000000, &points, error));
    settings->max_heavy = (unsigned)heavy;
    settings->max_connections = (unsigned)connections;
    settings->max_points = (size_t)points;
    TRY(call_size(call, "max-body", "1", "1G", &settings->max_body, error));
    TRY(call_size(call, "max-output", "1K", "1T", &settings->max_output, error));
    TRY(call_number(call, "time-limit", &settings->time_limit, error));
    return settings->time_limit > 0 ? HYPSO_OK : FAIL_USAGE(error, "--time-limit must be above 0");
}

/* The library's budget is for one query. Each heavy one that runs gets a share, and two more shares
 * hold the caches of the layers that are kept open. Up to a quarter goes to short queries. */
static void share_memory(struct server_settings *settings, hypso_store_options *store)
{
    enum {
        SHORT_QUERY = 4 << 20,
        LEAST_SHARE = 8 << 20,
        GOOD_SHARE = 32 << 20,
        INNER_THREAD = 2 << 20,
        CACHE_SHARES = 2,
        FEW = 4
    };
    settings->threads = (unsigned)CLAMP(store->memory / 4 / SHORT_QUERY, 1, store->threads);
    const uint64_t rest = store->memory - (uint64_t)settings->threads * SHORT_QUERY;
    /* Past a few, larger shares serve better than more of them. */
    const uint64_t shares = MAX(rest / GOOD_SHARE, MIN(rest / LEAST_SHARE, FEW + CACHE_SHARES));
    settings->heavy_threads =
        (unsigned)CLAMP(shares, 1 + CACHE_SHARES, settings->max_heavy + CACHE_SHARES) -
        CACHE_SHARES;
    store->memory = MAX(rest / (settings->heavy_threads + CACHE_SHARES), LEAST_SHARE);
    settings->query_threads = store->threads =
        (unsigned)MIN(store->threads, store->memory / INNER_THREAD);
}

static const char *text_or(struct call *call, const char *name, const char *usual)
{
    return call_has(call, name) ? call_text(call, name) : usual;
}

static hypso_status announce(void *call, const char *url, hypso_error *error)
{
    TRY(call_report(call, json_pack("{ss}", "url", url), error));
    return fflush(stdout) == 0 ? HYPSO_OK : FAIL_SYSTEM(error, "write", "standard output");
}

static hypso_status run(struct call *call, hypso_error *error)
{
    struct server_settings settings = {
        .listen = text_or(call, "listen", "127.0.0.1:8080"),
        .layer = call->layer_name,
        .cors = call_text(call, "cors"),
        .geoid = call_text(call, "geoid"),
        .leaflet = text_or(call, "leaflet", "/usr/share/javascript/leaflet"),
        .threads = call->store_options.threads,
        .max_body = 1 << 20,
        .max_output = 64 << 20,
        .time_limit = 30,
        .notes = call_notes(call),
        .control = &call->control,
        .announce = announce,
        .context = call,
    };
    int fills = 0;
    TRY(call_choice(call, "voids", TILE_VOIDS_NAMES, &fills, error));
    settings.fills_holes = fills;
    TRY(read_limits(call, &settings, error));
    TRY(call_options_done(call, error));
    share_memory(&settings, &call->store_options);
    TRY(call_open_store(call, HYPSO_OPEN_READ, error));
    MODULE_IMPORT(serve, "serve", server_run, error);
    return serve(call->store, call->store_path, &settings, error);
}

const struct command serve_command = {
    .name = "serve",
    .access = ACCESS_MANUAL,
    .takes_layer = true,
    .usage = "[--listen 127.0.0.1:8080] [--cors ORIGINS]",
    .summary = "Serve a map, tiles and queries over HTTP",
    .details =
        "The map is at /, and /openapi.json describes the routes. Clients of Open Topo Data and of "
        "Google's elevation API work unchanged. --layer names the layer that the map starts with "
        "and that Google's route reads.\n\n"
        "The server only reads, and sees each finished write without a restart. SIGTERM or Ctrl-C "
        "lets the requests in hand finish. It has no TLS and no logins: put it behind a proxy "
        "before you open it to strangers.",
    .example = "serve poland.hypso --listen 0.0.0.0:8080 --cors '*'",
    .options =
        (const struct option_spec[]){
            {"listen", "HOST:PORT", "where to listen (default: 127.0.0.1:8080); port 0 picks one"},
            {"cors", "ORIGINS", "let pages of these origins, between commas, or '*' call it"},
            {"voids", "zero|fill",
             "in tiles, fill spans the voids that ground encloses (default: zero)"},
            {"geoid", "GRID", "add this geoid's heights to quantized-mesh tiles"},
            {"max-body", "SIZE", "of a request's body (default: 1M)"},
            {"max-points", "N",
             "locations, samples, azimuths or observers in a request (default: 10000)"},
            {"max-output", "SIZE", "of an answer, before compression (default: 64M)"},
            {"max-heavy", "N",
             "heavy queries, such as viewsheds, at once (default: the threads, and at least 4)"},
            {"max-connections", "N", "open at once (default: 512)"},
            {"time-limit", "SECONDS", "for one query (default: 30)"},
            {"leaflet", "FOLDER", "holds leaflet.js and leaflet.css (default: Debian's)"},
            OPTIONS_END},
    .run = run,
};
