/* The server's life: it accepts connections until a signal comes, and then drains. */
#include "storage/base/clock.h"
#include "tools/serve/http.h"
#include "tools/serve/listener.h"

#include <malloc.h>
#include <poll.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <unistd.h>

struct server {
    struct service service;
    struct listener listener;
    struct MHD_Daemon *daemon;
    int signals;
    double tidied_at;
    uint64_t queries_seen, queries_at_trim;
};

/* Done before any thread starts. A handler would also stop the work that is to be drained. */
static hypso_status catch_signals(int *signals, hypso_error *error)
{
    sigset_t caught;
    sigemptyset(&caught);
    sigaddset(&caught, SIGINT);
    sigaddset(&caught, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &caught, NULL);
    signal(SIGPIPE, SIG_IGN);
    *signals = signalfd(-1, &caught, SFD_NONBLOCK | SFD_CLOEXEC);
    return *signals >= 0 ? HYPSO_OK : FAIL_SYSTEM(error, "catch", "signals");
}

/* Waits for a signal or a connection, for at most so long. */
static bool signal_comes(const struct server *server, int listener, int milliseconds)
{
    struct pollfd watched[] = {{server->signals, POLLIN, 0}, {listener, POLLIN, 0}};
    struct signalfd_siginfo about;
    return poll(watched, COUNT_OF(watched), milliseconds) > 0 && watched[0].revents &&
           read(server->signals, &about, sizeof about) > 0;
}

/* A connection may hold a scratch file, twice over, besides its socket. */
static void allow_many_files(void)
{
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0)
        setrlimit(RLIMIT_NOFILE, &(struct rlimit){files.rlim_max, files.rlim_max});
}

static void accept_waiting(struct server *server)
{
    enum { MAX_AT_ONCE = 256 };
    for (int i = 0; i < MAX_AT_ONCE; i++) {
        struct sockaddr_storage address;
        socklen_t size = sizeof address;
        const int socket = accept4(server->listener.socket, (struct sockaddr *)&address, &size,
                                   SOCK_NONBLOCK | SOCK_CLOEXEC);
        if (socket < 0) {
            if (errno == EMFILE || errno == ENFILE)
                usleep(10000);
            return;
        }
        http_adopt(&server->service, server->daemon, socket, (struct sockaddr *)&address, size);
    }
}

/* Until no request is in hand, so many seconds have passed, or another signal comes. */
static void wait_for_requests(struct server *server, double seconds)
{
    const double end = seconds_now() + seconds;
    while (!signal_comes(server, -1, 20) && server->service.requests > 0 && seconds_now() < end)
        connections_sweep(&server->service.connections);
}

/* Once no queued query has ended for a moment, free memory goes back to the system. */
static void tidy(struct server *server)
{
    struct service *service = &server->service;
    if (seconds_now() - server->tidied_at < 0.5)
        return;
    server->tidied_at = seconds_now();
    connections_sweep(&service->connections);
    const uint64_t queries = service->queries_done;
    if (queries == server->queries_seen && queries != server->queries_at_trim) {
#ifdef M_TRIM_THRESHOLD
        malloc_trim(0);
#endif
        server->queries_at_trim = queries;
    }
    server->queries_seen = queries;
}

static void serve_and_drain(struct server *server)
{
    enum { SECONDS_TO_SEND = 5 };
    struct service *service = &server->service;
    while (!signal_comes(server, server->listener.socket, 250)) {
        accept_waiting(server);
        tidy(server);
        /* Even an idle server lets go of old snapshots. A failure shows in the next request. */
        layer_cache_refresh(&service->layers, NULL);
    }
    service->draining = true;
    accept_waiting(server);
    listener_close(&server->listener);
    if (service->requests > 0)
        notes_add(&service->settings.notes,
                  "finishing the requests in hand; a second signal stops them");
    wait_for_requests(server, service->settings.time_limit + SECONDS_TO_SEND);
    service_halt(service);
    wait_for_requests(server, 0.2);
}

static hypso_status start(struct server *server, hypso_error *error)
{
    struct service *service = &server->service;
    TRY(listener_open(&server->listener, service->settings.listen, error));
    TRY(http_start(service, &server->daemon, error));
    if (!service->leaflet_script.data || !service->leaflet_style.data)
        notes_add(&service->settings.notes,
                  "the map needs Leaflet, which %s lacks; install libjs-leaflet",
                  service->settings.leaflet);
    return service->settings.announce(service->settings.context, server->listener.url, error);
}

hypso_status server_run(hypso_store *store, const char *store_path,
                        const struct server_settings *settings, hypso_error *error)
{
    struct server server = {.listener.socket = -1};
    TRY(catch_signals(&server.signals, error));
    allow_many_files();
    hypso_status status = service_open(&server.service, store, store_path, settings, error);
    if (status == HYPSO_OK)
        status = start(&server, error);
    if (status == HYPSO_OK && control_check(settings->control, NULL) == HYPSO_OK)
        serve_and_drain(&server);
    listener_close(&server.listener);
    service_halt(&server.service);
    http_stop(server.daemon);
    service_close(&server.service);
    close(server.signals);
    return status;
}
