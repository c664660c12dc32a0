#include "tools/serve/http.h"

#include "storage/base/scratch.h"
#include "tools/serve/request.h"

#include <fcntl.h>
#include <inttypes.h>
#include <microhttpd.h>
#include <unistd.h>

enum { IDLE_SECONDS = 30, CONNECTION_MEMORY = 48 << 10 };

/* Larger ones wait in scratch files, so that a slow client holds little memory. */
enum { LARGEST_HELD_BODY = 8 << 10, LARGEST_HELD_REPLY = 32 << 10 };

enum stage { STAGE_NEW, STAGE_READING, STAGE_DONE };

struct exchange {
    struct request request; /* first, so that one converts to the other */
    struct query_queue *queue;
    struct pool_job job;
    struct MHD_Connection *connection;
    enum stage stage;
    bool counted;
    double arrival;
    struct connection *client;
    ARRAY(char) body;
    int spilled_body;   /* a scratch file that holds it instead; or -1 */
    uint64_t body_size; /* with what was dropped */
    json_t *parts;      /* of a multipart form */
    char target[];
};

static const char *find_header(struct request *request, const char *name)
{
    return MHD_lookup_connection_value(((struct exchange *)request)->connection, MHD_HEADER_KIND,
                                       name);
}

static int socket_of(struct MHD_Connection *connection)
{
    return MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
}

/* Only here is the target seen as it was sent, with its escapes. */
static void *begin_exchange(void *context, const char *target, struct MHD_Connection *connection)
{
    struct service *service = context;
    target = target ? target : "";
    struct exchange *exchange = calloc(1, sizeof *exchange + strlen(target) + 1);
    if (!exchange)
        return NULL;
    request_init(&exchange->request, service, find_header);
    exchange->connection = connection;
    exchange->client =
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
    exchange->spilled_body = -1;
    exchange->arrival = seconds_now();
    strcpy(exchange->target, target);
    service->requests++;
    return exchange;
}

static void drop_body(struct exchange *exchange)
{
    json_decref(exchange->parts);
    json_decref(exchange->request.body_json);
    exchange->parts = exchange->request.body_json = NULL;
    free(exchange->body.items);
    memset(&exchange->body, 0, sizeof exchange->body);
    if (exchange->spilled_body >= 0)
        close(exchange->spilled_body);
    exchange->spilled_body = -1;
}

static void end_exchange(void *context, struct MHD_Connection *connection, void **state,
                         enum MHD_RequestTerminationCode cause)
{
    (void)connection, (void)cause;
    struct service *service = context;
    struct exchange *exchange = *state;
    if (!exchange)
        return;
    connection_enter(exchange->client, PHASE_RECEIVING);
    drop_body(exchange);
    request_free(&exchange->request);
    free(exchange);
    *state = NULL;
    service->requests--;
}

static bool is_listed(const char *list, const char *origin)
{
    while (*(list += strspn(list, ", "))) {
        const size_t length = strcspn(list, ", ");
        if (length == strlen(origin) && strncmp(list, origin, length) == 0)
            return true;
        list += length;
    }
    return false;
}

static void add_cors_headers(struct request *request, struct MHD_Response *response)
{
    const char *allowed = request->service->settings.cors;
    const char *origin = "*";
    if (strcmp(allowed, "*") != 0) {
        MHD_add_response_header(response, "Vary", "Origin");
        origin = find_header(request, "Origin");
        if (!origin || !is_listed(allowed, origin))
            return;
    }
    MHD_add_response_header(response, "Access-Control-Allow-Origin", origin);
    MHD_add_response_header(response, "Access-Control-Expose-Headers", "*");
    if (request->reply.code != HTTP_NO_CONTENT)
        return;
    MHD_add_response_header(response, "Access-Control-Allow-Methods", "GET, HEAD, POST");
    MHD_add_response_header(response, "Access-Control-Allow-Headers", "*");
    MHD_add_response_header(response, "Access-Control-Max-Age", "86400");
}

/* The exchange outlasts the sending, so the response may borrow its bytes. */
static struct MHD_Response *response_of(const struct reply *reply)
{
    if (!reply->file)
        return MHD_create_response_from_buffer(reply->size, (void *)reply->data,
                                               MHD_RESPMEM_PERSISTENT);
    const int file = fcntl(fileno(reply->file), F_DUPFD_CLOEXEC, 0);
    struct MHD_Response *response =
        file < 0 ? NULL : MHD_create_response_from_fd64(reply->size, file);
    if (!response && file >= 0)
        close(file);
    return response;
}

static void count_once(struct exchange *exchange)
{
    const struct request *request = &exchange->request;
    if (!exchange->counted)
        metrics_count(&request->service->metrics, request->route, request->reply.code,
                      seconds_now() - exchange->arrival);
    exchange->counted = true;
}

static enum MHD_Result send_reply(struct exchange *exchange)
{
    struct request *request = &exchange->request;
    struct service *service = request->service;
    const struct reply *reply = &request->reply;
    count_once(exchange);
    connection_enter(exchange->client, PHASE_SENDING);
    struct MHD_Response *response = response_of(reply);
    if (!response)
        return MHD_NO;
    if (reply->media_type)
        MHD_add_response_header(response, "Content-Type", reply->media_type);
    MHD_add_response_header(response, "X-Content-Type-Options", "nosniff");
    for (size_t i = 0; i < reply->headers.count; i++)
        MHD_add_response_header(response, reply->headers.items[i].name,
                                reply->headers.items[i].value);
    if (service->settings.cors)
        add_cors_headers(request, response);
    if (service->draining)
        MHD_add_response_header(response, "Connection", "close");
    const enum MHD_Result result = MHD_queue_response(exchange->connection, reply->code, response);
    MHD_destroy_response(response);
    return result;
}

static void refuse_body(struct request *request)
{
    request_refuse(request, HTTP_BODY_TOO_LARGE, "a body has at most %" PRIu64 " bytes",
                   request->service->settings.max_body);
}

/* An answer that is sent now closes the connection, so only a body that is too large gets one. */
static enum MHD_Result take_headers(struct exchange *exchange, const char *method)
{
    struct request *request = &exchange->request;
    exchange->stage = STAGE_READING;
    request_route(request, method, exchange->target);
    const char *length = find_header(request, "Content-Length");
    if (!length || strtoull(length, NULL, 10) <= request->service->settings.max_body)
        return MHD_YES;
    refuse_body(request);
    return send_reply(exchange);
}

static bool write_whole(int file, const char *bytes, size_t size)
{
    return write(file, bytes, size) == (ssize_t)size;
}

/* Where no scratch file can be had, the body stays in memory. */
static void spill_body(struct exchange *exchange)
{
    const int file = scratch_open_beside(NULL);
    if (file >= 0 && write_whole(file, exchange->body.items, exchange->body.count)) {
        drop_body(exchange);
        exchange->spilled_body = file;
    } else if (file >= 0) {
        close(file);
    }
}

static hypso_status fetch_body(struct exchange *exchange, hypso_error *error)
{
    const size_t size = exchange->body_size;
    if (exchange->spilled_body < 0)
        return HYPSO_OK;
    TRY(ARRAY_RESERVE(&exchange->body, size + 1, error));
    if (pread(exchange->spilled_body, exchange->body.items, size, 0) != (ssize_t)size)
        return FAIL(error, HYPSO_ERROR_IO, "the body could not be kept in a scratch file");
    exchange->body.items[exchange->body.count = size] = '\0';
    return HYPSO_OK;
}

static void spill_reply(struct reply *reply)
{
    if (!reply->owns_data || reply->size <= LARGEST_HELD_REPLY ||
        scratch_open(NULL, &reply->file, NULL) != HYPSO_OK)
        return;
    if (write_whole(fileno(reply->file), reply->data, reply->size)) {
        free((char *)reply->data);
        reply->data = NULL;
    } else {
        fclose(reply->file);
        reply->file = NULL;
    }
}

/* No answer can be sent in the middle of a body. One that came with no length and grows too large
 * is dropped for a while, in the hope that it ends. */
static enum MHD_Result take_bytes(struct exchange *exchange, const char *bytes, size_t size)
{
    enum { MAX_DROPPED = 16 << 20 };
    const uint64_t most = exchange->request.service->settings.max_body;
    exchange->body_size += size;
    if (seconds_now() - exchange->arrival > IDLE_SECONDS)
        return MHD_NO;
    if (exchange->body_size > most)
        return exchange->body_size - most > MAX_DROPPED ? MHD_NO : MHD_YES;
    if (exchange->body_size > LARGEST_HELD_BODY && exchange->body_size - size <= LARGEST_HELD_BODY)
        spill_body(exchange);
    if (exchange->spilled_body >= 0) {
        /* A failure leaves the file short, and is answered once the body has ended. */
        write_whole(exchange->spilled_body, bytes, size);
        return MHD_YES;
    }
    if (ARRAY_RESERVE(&exchange->body, exchange->body.count + size + 1, NULL) != HYPSO_OK)
        return MHD_NO;
    memcpy(exchange->body.items + exchange->body.count, bytes, size);
    exchange->body.count += size;
    exchange->body.items[exchange->body.count] = '\0';
    return MHD_YES;
}

static enum MHD_Result take_part(void *parts, enum MHD_ValueKind kind, const char *name,
                                 const char *file_name, const char *type, const char *encoding,
                                 const char *bytes, uint64_t offset, size_t size)
{
    (void)kind, (void)file_name, (void)type, (void)encoding;
    const json_t *before = name && offset ? json_object_get(parts, name) : NULL;
    json_t *whole =
        json_pack("s+%", before ? json_string_value(before) : "", bytes ? bytes : "", size);
    return json_object_set_new(parts, name, whole) == 0 ? MHD_YES : MHD_NO;
}

static hypso_status read_parts(struct exchange *exchange, hypso_error *error)
{
    enum { BUFFER = 1 << 16 };
    json_t *parts = exchange->parts = json_object();
    struct MHD_PostProcessor *reader =
        parts ? MHD_create_post_processor(exchange->connection, BUFFER, take_part, parts) : NULL;
    bool whole =
        reader && MHD_post_process(reader, exchange->body.items, exchange->body.count) == MHD_YES;
    if (!reader || MHD_destroy_post_processor(reader) != MHD_YES || !whole)
        return FAIL_USAGE(error, "the multipart form is malformed");
    for (void *at = json_object_iter(parts); at; at = json_object_iter_next(parts, at))
        TRY(parameters_add(&exchange->request.call, json_object_iter_key(at),
                           json_string_value(json_object_iter_value(at)), error));
    return HYPSO_OK;
}

static void read_body(struct exchange *exchange)
{
    static const char MULTIPART[] = "multipart/form-data";
    struct request *request = &exchange->request;
    const char *type = find_header(request, "Content-Type");
    hypso_error error;
    if (exchange->body_size > request->service->settings.max_body) {
        refuse_body(request);
        return;
    }
    hypso_status status = fetch_body(exchange, &error);
    if (status == HYPSO_OK && type && strncmp(type, MULTIPART, strlen(MULTIPART)) == 0)
        status = read_parts(exchange, &error);
    else if (status == HYPSO_OK)
        request_read_body(request, exchange->body.items, exchange->body.count);
    if (status != HYPSO_OK)
        request_fail(request, status, &error);
}

/* A body that was spilled is read only now, so that queries that wait hold little memory. */
static void answer(struct exchange *exchange)
{
    struct request *request = &exchange->request;
    if (exchange->spilled_body >= 0)
        read_body(exchange);
    if (!request->reply.code)
        request_answer(request);
    drop_body(exchange);
    spill_reply(&request->reply);
}

static void answer_queued(void *context)
{
    struct exchange *exchange = context;
    answer(exchange);
    exchange->request.service->queries_done++;
    /* The library asks for no reply once it sees that the client has left. */
    count_once(exchange);
    /* In this order, so that the client's next query finds room. */
    exchange->queue->taken--;
    MHD_resume_connection(exchange->connection);
}

static bool take_place(struct query_queue *queue)
{
    unsigned taken = queue->taken;
    while (taken < queue->places)
        if (atomic_compare_exchange_weak(&queue->taken, &taken, taken + 1))
            return true;
    return false;
}

static enum MHD_Result take_request(struct exchange *exchange)
{
    struct request *request = &exchange->request;
    exchange->stage = STAGE_DONE;
    connection_enter(exchange->client, PHASE_WORKING);
    request->has_unread_body = exchange->spilled_body >= 0;
    if (!request->reply.code && exchange->body_size && !request->has_unread_body)
        read_body(exchange);
    if (request->reply.code)
        return send_reply(exchange);
    struct query_queue *queue = exchange->queue = request_start(request);
    if (!queue) {
        answer(exchange);
    } else if (!take_place(queue)) {
        request_refuse(request, HTTP_UNAVAILABLE,
                       "the server is at its limit of %u %s queries; try again soon", queue->places,
                       queue == &request->service->heavy_queries ? "heavy" : "short");
    } else {
        request->socket = socket_of(exchange->connection);
        exchange->job = (struct pool_job){answer_queued, exchange, NULL};
        MHD_suspend_connection(exchange->connection);
        if (!thread_pool_submit(&queue->pool, &exchange->job))
            answer_queued(exchange); /* which says that the server is stopping */
        return MHD_YES;
    }
    return send_reply(exchange);
}

static enum MHD_Result advance(void *context, struct MHD_Connection *connection, const char *path,
                               const char *method, const char *version, const char *bytes,
                               size_t *size, void **state)
{
    (void)context, (void)connection, (void)path, (void)version;
    struct exchange *exchange = *state;
    if (!exchange)
        return MHD_NO;
    if (exchange->stage == STAGE_NEW)
        return take_headers(exchange, method);
    if (exchange->stage == STAGE_DONE)
        return send_reply(exchange);
    const size_t given = *size;
    *size = 0;
    return given ? take_bytes(exchange, bytes, given) : take_request(exchange);
}

static void note_connection(void *context, struct MHD_Connection *connection, void **state,
                            enum MHD_ConnectionNotificationCode event)
{
    struct connections *connections = &((struct service *)context)->connections;
    if (event == MHD_CONNECTION_NOTIFY_CLOSED)
        connections_remove(connections, *state);
    else
        *state = connections_add(connections, socket_of(connection));
}

hypso_status http_start(struct service *service, struct MHD_Daemon **daemon, hypso_error *error)
{
    const struct server_settings *settings = &service->settings;
    /* The library divides its limit among its threads; http_adopt() keeps the real one. */
    const unsigned connections = (settings->max_connections + 1) * settings->threads;
    *daemon = MHD_start_daemon(
        MHD_USE_EPOLL_INTERNAL_THREAD | MHD_USE_NO_LISTEN_SOCKET | MHD_ALLOW_SUSPEND_RESUME, 0,
        NULL, NULL, advance, service, MHD_OPTION_URI_LOG_CALLBACK, begin_exchange, service,
        MHD_OPTION_NOTIFY_COMPLETED, end_exchange, service, MHD_OPTION_NOTIFY_CONNECTION,
        note_connection, service, MHD_OPTION_THREAD_POOL_SIZE, settings->threads,
        MHD_OPTION_CONNECTION_LIMIT, connections, MHD_OPTION_CONNECTION_TIMEOUT,
        (unsigned)IDLE_SECONDS, MHD_OPTION_CONNECTION_MEMORY_LIMIT, (size_t)CONNECTION_MEMORY,
        MHD_OPTION_END);
    return *daemon ? HYPSO_OK : FAIL_SYSTEM(error, "start", "the server");
}

void http_stop(struct MHD_Daemon *daemon)
{
    if (daemon)
        MHD_stop_daemon(daemon);
}

static void turn_away(struct service *service, int socket)
{
    static const char ANSWER[] =
        "HTTP/1.1 503 Service Unavailable\r\nContent-Type: " MEDIA_JSON
        "\r\nHypso-Error: busy\r\nRetry-After: 1\r\nConnection: close\r\nContent-Length: 56\r\n\r\n"
        "{\"error\":\"too many connections\",\"status\":\"SERVER_ERROR\"}";
    char unread[4096];
    metrics_count(&service->metrics, NULL, HTTP_UNAVAILABLE, 0);
    send(socket, ANSWER, sizeof ANSWER - 1, MSG_NOSIGNAL);
    /* Closing with bytes unread would reset the connection. */
    recv(socket, unread, sizeof unread, 0);
    close(socket);
}

void http_adopt(struct service *service, struct MHD_Daemon *daemon, int socket,
                const struct sockaddr *address, socklen_t address_size)
{
    if (!connections_make_room(&service->connections, service->settings.max_connections)) {
        turn_away(service, socket);
        return;
    }
    service->connections.count++;
    if (MHD_add_connection(daemon, socket, address, address_size) != MHD_YES)
        service->connections.count--;
}
