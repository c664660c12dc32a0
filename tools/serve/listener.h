#ifndef TOOLS_SERVE_LISTENER_H
#define TOOLS_SERVE_LISTENER_H

#include "tools/io/base/base.h"

struct listener {
    int socket;    /* never blocks; -1 if it is closed */
    char url[128]; /* with the port that was picked */
};

/* Takes "HOST:PORT", "[::1]:PORT", or a port alone, which is on 127.0.0.1. */
hypso_status listener_open(struct listener *listener, const char *address, hypso_error *error);
void listener_close(struct listener *listener);

#endif
