#include "tools/serve/connections.h"

#include "storage/base/clock.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

/* On a full server, a client that has kept it waiting for so many seconds loses its place. */
#define PATIENCE 3.0

void connection_enter(struct connection *connection, enum connection_phase phase)
{
    if (!connection)
        return;
    connection->since = seconds_now();
    connection->phase = phase;
}

struct connection *connections_add(struct connections *connections, int socket)
{
    struct connection *connection = malloc(sizeof *connection);
    if (!connection)
        return NULL;
    pthread_mutex_lock(&connections->mutex);
    *connection = (struct connection){socket, PHASE_RECEIVING, seconds_now(), connections->first,
                                      &connections->first};
    if (connection->next)
        connection->next->link = &connection->next;
    connections->first = connection;
    pthread_mutex_unlock(&connections->mutex);
    return connection;
}

void connections_remove(struct connections *connections, struct connection *connection)
{
    pthread_mutex_lock(&connections->mutex);
    if (connection && (*connection->link = connection->next))
        connection->next->link = connection->link;
    connections->count--;
    pthread_mutex_unlock(&connections->mutex);
    free(connection);
}

/* libmicrohttpd waits for edges, and misses the end of a stream that arrives together with its last
 * bytes. Shutting the half that has ended already loses nothing, and makes a new edge. */
bool connections_sweep(struct connections *connections)
{
    unsigned staying = 0;
    pthread_mutex_lock(&connections->mutex);
    for (const struct connection *at = connections->first; at; at = at->next)
        if (at->phase == PHASE_RECEIVING &&
            poll(&(struct pollfd){at->socket, POLLRDHUP, 0}, 1, 0) > 0)
            shutdown(at->socket, SHUT_RD);
        else
            staying++;
    const bool may_fall = staying < connections->count;
    pthread_mutex_unlock(&connections->mutex);
    return may_fall;
}

/* A request counts from its start, so that a trickle of bytes does not keep a place. An answer may
 * be large, and counts from when the client last took any of it. */
static double seconds_stalled(const struct connection *connection, double now)
{
    const enum connection_phase phase = connection->phase;
    const double seconds = phase == PHASE_WORKING ? 0 : now - connection->since;
    struct tcp_info about;
    socklen_t size = sizeof about;
    if (phase == PHASE_SENDING && seconds > PATIENCE &&
        getsockopt(connection->socket, IPPROTO_TCP, TCP_INFO, &about, &size) == 0)
        return about.tcpi_last_data_sent / 1e3;
    return seconds;
}

static bool drop_most_stalled(struct connections *connections)
{
    const double now = seconds_now();
    double longest = PATIENCE;
    struct connection *worst = NULL;
    pthread_mutex_lock(&connections->mutex);
    for (struct connection *at = connections->first; at; at = at->next) {
        const double seconds = seconds_stalled(at, now);
        if (seconds > longest) {
            longest = seconds;
            worst = at;
        }
    }
    if (worst) {
        shutdown(worst->socket, SHUT_RDWR);
        connection_enter(worst, PHASE_RECEIVING);
    }
    pthread_mutex_unlock(&connections->mutex);
    return worst;
}

bool connections_make_room(struct connections *connections, unsigned limit)
{
    /* Other threads do the closing. */
    enum { MAX_NAPS = 500, NAP_MICROSECONDS = 1000 };
    for (int naps = 0; connections->count >= limit; naps++) {
        if (naps == MAX_NAPS || !(connections_sweep(connections) || drop_most_stalled(connections)))
            return connections->count < limit;
        usleep(NAP_MICROSECONDS);
    }
    return true;
}
