/* The open connections, so that those of clients who left or stalled make room for others. */
#ifndef TOOLS_SERVE_CONNECTIONS_H
#define TOOLS_SERVE_CONNECTIONS_H

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>

enum connection_phase { PHASE_RECEIVING, PHASE_WORKING, PHASE_SENDING };

struct connection {
    int socket;
    _Atomic enum connection_phase phase;
    _Atomic double since; /* when the phase began */
    struct connection *next, **link;
};

/* Starts zeroed but for the mutex. For many threads at once. */
struct connections {
    pthread_mutex_t mutex;
    struct connection *first;
    atomic_uint count; /* with those that are accepted and not yet added */
};

/* NULL if memory runs out. Remove a connection before its socket is closed. */
struct connection *connections_add(struct connections *connections, int socket);
/* These two accept NULL. */
void connections_remove(struct connections *connections, struct connection *connection);
void connection_enter(struct connection *connection, enum connection_phase phase);

/* Has the connections closed whose clients have left. True if the count may soon fall. */
bool connections_sweep(struct connections *connections);
/* Brings the count below `limit`, unless every connection is in use. Then it returns false. */
bool connections_make_room(struct connections *connections, unsigned limit);

#endif
