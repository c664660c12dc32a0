/* HTTP on libmicrohttpd. Its threads read requests and answer the light ones. The others are set
 * aside until a queue's threads have done them, so that they hold up no other connection. */
#ifndef TOOLS_SERVE_HTTP_H
#define TOOLS_SERVE_HTTP_H

#include "tools/serve/service.h"

#include <sys/socket.h>

struct MHD_Daemon;

hypso_status http_start(struct service *service, struct MHD_Daemon **daemon, hypso_error *error);
/* Halt the service first. Accepts NULL. */
void http_stop(struct MHD_Daemon *daemon);

/* Takes over a new connection, or turns it away if there are too many. */
void http_adopt(struct service *service, struct MHD_Daemon *daemon, int socket,
                const struct sockaddr *address, socklen_t address_size);

#endif
