#include "tools/serve/listener.h"

#include <netdb.h>
#include <unistd.h>

static hypso_status resolve(const char *address, struct addrinfo **found, hypso_error *error)
{
    const char *colon = strrchr(address, ':');
    const char *port = colon ? colon + 1 : address;
    if (!*port || port[strspn(port, "0123456789")] || strtoul(port, NULL, 10) > UINT16_MAX)
        return FAIL_USAGE(error, "--listen is '%s'; it must be HOST:PORT, such as 127.0.0.1:8080",
                          address);
    char host[NI_MAXHOST] = "127.0.0.1";
    if (colon && colon > address) {
        const int brackets = *address == '[' && colon[-1] == ']';
        snprintf(host, sizeof host, "%.*s", (int)(colon - address) - 2 * brackets,
                 address + brackets);
    }
    const struct addrinfo hints = {.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
    const int cause = getaddrinfo(host, port, &hints, found);
    return cause ? FAIL(error, HYPSO_ERROR_IO, "cannot listen on %s: %s", address,
                        gai_strerror(cause))
                 : HYPSO_OK;
}

static bool find_url(struct listener *listener)
{
    struct sockaddr_storage own;
    socklen_t size = sizeof own;
    char host[80];
    char port[8];
    if (getsockname(listener->socket, (struct sockaddr *)&own, &size) != 0 ||
        getnameinfo((struct sockaddr *)&own, size, host, sizeof host, port, sizeof port,
                    NI_NUMERICHOST | NI_NUMERICSERV) != 0)
        return false;
    snprintf(listener->url, sizeof listener->url,
             own.ss_family == AF_INET6 ? "http://[%s]:%s/" : "http://%s:%s/", host, port);
    return true;
}

hypso_status listener_open(struct listener *listener, const char *address, hypso_error *error)
{
    listener->socket = -1;
    struct addrinfo *found;
    TRY(resolve(address, &found, error));
    const int on = 1;
    listener->socket = socket(found->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    const bool listens =
        listener->socket >= 0 &&
        setsockopt(listener->socket, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) == 0 &&
        bind(listener->socket, found->ai_addr, found->ai_addrlen) == 0 &&
        listen(listener->socket, SOMAXCONN) == 0 && find_url(listener);
    const hypso_status status = listens ? HYPSO_OK : FAIL_SYSTEM(error, "listen on", address);
    freeaddrinfo(found);
    return status;
}

void listener_close(struct listener *listener)
{
    if (listener->socket >= 0)
        close(listener->socket);
    listener->socket = -1;
}
