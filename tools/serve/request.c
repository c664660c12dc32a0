#include "tools/serve/request.h"

#include "tools/cli/cli.h"
#include "tools/cli/query_options.h"

#include <poll.h>
#include <stdarg.h>
#include <strings.h>

static bool client_has_left(int socket)
{
    struct pollfd watched = {socket, POLLRDHUP, 0};
    return socket >= 0 && poll(&watched, 1, 0) > 0;
}

static enum stop_cause cause_to_stop(struct request *request)
{
    const double now = seconds_now();
    if (request->service->halting)
        return STOP_HALT;
    if (now > request->deadline)
        return STOP_TIME;
    if (now < request->next_look)
        return STOP_NONE;
    request->next_look = now + 0.005;
    return client_has_left(request->socket) ? STOP_CLIENT : STOP_NONE;
}

hypso_status request_check(struct request *request, hypso_error *error)
{
    const enum stop_cause cause = request->stop ? request->stop : cause_to_stop(request);
    if (cause == STOP_NONE)
        return HYPSO_OK;
    request->stop = cause;
    return FAIL(error, HYPSO_ERROR_CANCELLED, "stopped");
}

static bool may_go_on(void *request, const char *stage, uint64_t done, uint64_t total)
{
    (void)stage, (void)done, (void)total;
    return request_check(request, NULL) == HYPSO_OK;
}

void request_init(struct request *request, struct service *service, header_fn *header)
{
    *request = (struct request){
        .service = service,
        .header = header,
        .socket = -1,
        .command = {.name = "this route"},
        .call = {.command = &request->command,
                 .control = {sizeof(hypso_control), 1, may_go_on, request},
                 .quiet = true,
                 .has_transform = true},
    };
}

void request_free(struct request *request)
{
    reply_clear(&request->reply);
    json_decref(request->body_json);
    free(request->call.options.items);
    free(request->call.polygons.points.items);
    free(request->call.polygons.ring_ends.items);
}

struct refusal {
    unsigned code;
    const char *cause;
};

static void refuse(struct request *request, struct refusal refusal, const char *reason)
{
    const bool as_google = request->route && request->route->dialect == DIALECT_GOOGLE;
    reply_with_refusal(&request->reply, refusal.code, as_google, refusal.cause, reason);
}

void request_refuse(struct request *request, unsigned code, const char *format, ...)
{
    char reason[sizeof(hypso_error)];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(reason, sizeof reason, format, arguments);
    va_end(arguments);
    const bool is_too_long = code == HTTP_BODY_TOO_LARGE || code == HTTP_URL_TOO_LONG;
    const char *cause = code == HTTP_UNAVAILABLE ? "busy" : is_too_long ? "limit" : "invalid";
    refuse(request, (struct refusal){code, cause}, reason);
}

static bool starts_with_word(const char *text, const char *word)
{
    return strncmp(text, word, strlen(word)) == 0 && strchr(" :;,)", text[strlen(word)]);
}

static bool starts_with_option(const struct request *request, const char *text)
{
    for (const struct option_spec *spec = request->command.options; spec && spec->name; spec++)
        if (strncmp(text, "--", 2) == 0 && starts_with_word(text + 2, spec->name))
            return true;
    return false;
}

/* A client is not told the store's path, and its parameters have no dashes. A command that a
 * message suggests is for whoever runs the server, so it keeps them. */
static void reword(const struct request *request, const char *message, char *out, size_t size)
{
    static const char STORE[] = "the store";
    const char *path = request->service->store_path;
    const char *last = out + size - sizeof STORE;
    const char *command = strstr(message, "hypso build ");
    command = command ? command : strstr(message, "hypso load ");
    for (const char *at = message; *at && out < last;) {
        const bool is_command = command && at > command;
        const bool starts_word = at == message || at[-1] == ' ' || at[-1] == '(';
        if (starts_word && starts_with_word(at, path)) {
            out = stpcpy(out, is_command ? "STORE" : STORE);
            at += strlen(path);
        } else if (starts_word && !is_command && starts_with_option(request, at)) {
            at += 2;
        } else {
            *out++ = *at++;
        }
    }
    *out = '\0';
}

void request_note(void *context, const char *message)
{
    struct request *request = context;
    char respelled[sizeof(hypso_error)], note[sizeof respelled];
    if (!*message)
        return;
    hypso_message_respell(message, NULL, respelled, sizeof respelled);
    reword(request, respelled, note, sizeof note);
    /* A header is ASCII. */
    for (char *at = note; *at; at++)
        *at = (char)(*at >= ' ' && *at <= '~' ? *at : '?');
    reply_add_header(&request->reply, "Hypso-Note", note, NULL);
}

void request_note_layer(struct request *request, const struct cached_layer *cached)
{
    char notes[sizeof cached->notes];
    for (char *rest = strcpy(notes, cached->notes); rest;)
        request_note(request, strsep(&rest, "\n"));
}

/* In place of the command's, for the readers of options that the two share. */
hypso_notes call_notes(struct call *call)
{
    return (hypso_notes){request_note, (char *)call - offsetof(struct request, call)};
}

hypso_destination request_destination(struct request *request)
{
    return (hypso_destination){sizeof(hypso_destination),
                               .transform = (hypso_transform *)request->call.transform,
                               .notes = call_notes(&request->call)};
}

static struct refusal refusal_of(hypso_status status)
{
    switch (status) {
    case HYPSO_ERROR_ARGUMENT:
    case HYPSO_ERROR_INPUT:
        return (struct refusal){HTTP_BAD_REQUEST, "invalid"};
    case HYPSO_ERROR_OUTSIDE:
        return (struct refusal){HTTP_BAD_REQUEST, "outside"};
    case HYPSO_ERROR_KIND:
        return (struct refusal){HTTP_BAD_REQUEST, "kind"};
    case HYPSO_ERROR_LIMIT:
        return (struct refusal){HTTP_BAD_REQUEST, "limit"};
    case HYPSO_ERROR_NOT_FOUND:
        return (struct refusal){HTTP_NOT_FOUND, "not-found"};
    case HYPSO_ERROR_MEMORY:
    case HYPSO_ERROR_BUSY:
    case HYPSO_ERROR_CANCELLED:
        return (struct refusal){HTTP_UNAVAILABLE, "busy"};
    default:
        return (struct refusal){HTTP_SERVER_ERROR, "server"};
    }
}

void request_fail(struct request *request, hypso_status status, const hypso_error *error)
{
    const struct server_settings *settings = &request->service->settings;
    char reason[sizeof error->message];
    if (request->stop == STOP_TIME) {
        snprintf(reason, sizeof reason, "the query passed the time limit of %g s; ask for less",
                 settings->time_limit);
        refuse(request, (struct refusal){HTTP_UNAVAILABLE, "time"}, reason);
    } else if (request->stop == STOP_CLIENT) {
        request_refuse(request, HTTP_CLIENT_LEFT, "the client closed its connection");
    } else if (request->stop == STOP_HALT) {
        request_refuse(request, HTTP_UNAVAILABLE, "the server is stopping");
    } else {
        char message[sizeof error->message];
        hypso_message_respell(error->message, NULL, message, sizeof message);
        if (refusal_of(status).code == HTTP_SERVER_ERROR)
            fprintf(stderr, "hypso: %s\n", message);
        reword(request, message, reason, sizeof reason);
        refuse(request, refusal_of(status), reason);
    }
}

static hypso_status read_target(struct request *request, char *target, hypso_error *error)
{
    TRY(path_split(strsep(&target, "?"), &request->path, error));
    request->route = route_find(&request->path);
    if (!request->route)
        return FAIL(error, HYPSO_ERROR_NOT_FOUND, "there is no such route; see /openapi.json");
    request->command.options = request->route->parameters;
    return parameters_from_form(&request->call, target, error);
}

static void check_method(struct request *request, const char *method)
{
    const bool takes_post = request->route->takes_post;
    if (strcmp(method, "GET") == 0 || strcmp(method, "HEAD") == 0 ||
        (takes_post && strcmp(method, "POST") == 0))
        return;
    const char *allowed = takes_post ? "GET, HEAD, POST, OPTIONS" : "GET, HEAD, OPTIONS";
    if (strcmp(method, "OPTIONS") == 0)
        request->reply.code = HTTP_NO_CONTENT;
    else
        request_refuse(request, HTTP_WRONG_METHOD, "this route takes %s", allowed);
    reply_add_header(&request->reply, "Allow", allowed, NULL);
}

void request_route(struct request *request, const char *method, char *target)
{
    if (strlen(target) > MAX_URL_LENGTH) {
        request_refuse(request, HTTP_URL_TOO_LONG,
                       "a URL has at most %d characters; send many locations with POST",
                       MAX_URL_LENGTH);
        return;
    }
    hypso_error error;
    const hypso_status status = read_target(request, target, &error);
    if (status != HYPSO_OK)
        request_fail(request, status, &error);
    else
        check_method(request, method);
}

static bool is_media_type(const char *given, const char *type)
{
    return given && strncasecmp(given, type, strlen(type)) == 0;
}

void request_read_body(struct request *request, char *body, size_t size)
{
    if (size == 0)
        return;
    const char *type = request->header(request, "Content-Type");
    hypso_error error;
    hypso_status status = HYPSO_OK;
    /* `curl -d` calls everything a form. */
    if (is_media_type(type, MEDIA_JSON) || body[strspn(body, " \t\r\n")] == '{')
        status = parameters_from_json(&request->call, body, size, &request->body_json, &error);
    else if (type && !is_media_type(type, "application/x-www-form-urlencoded"))
        request_refuse(request, HTTP_WRONG_MEDIA_TYPE, "send JSON or a form");
    else if (strlen(body) != size)
        status = FAIL_USAGE(&error, "the body holds a NUL");
    else
        status = parameters_from_form(&request->call, body, &error);
    if (status != HYPSO_OK)
        request_fail(request, status, &error);
}

/* A way from any CRS but degrees may take PROJ long to find. */
static bool asks_for_few_points(const struct call *call)
{
    enum { MAX_CHARACTERS = 128 };
    size_t characters = 0;
    for (size_t i = 0; i < call->options.count; i++) {
        const struct given_option *given = &call->options.items[i];
        if (strcmp(given->name, "samples") == 0 ||
            (strcmp(given->name, "crs") == 0 && strcmp(given->value, "EPSG:4326") != 0))
            return false;
        characters += strnlen(given->value, MAX_CHARACTERS + 1);
    }
    return characters <= MAX_CHARACTERS;
}

struct query_queue *request_start(struct request *request)
{
    struct service *service = request->service;
    const enum weight weight = request->route->weight;
    request->deadline = seconds_now() + service->settings.time_limit;
    if (weight == WEIGHT_LIGHT || (weight == WEIGHT_POINTS && !request->has_unread_body &&
                                   asks_for_few_points(&request->call)))
        return NULL;
    if (weight != WEIGHT_HEAVY)
        return &service->short_queries;
    request->call.control.threads = service->settings.query_threads;
    return &service->heavy_queries;
}

hypso_status request_parameters_done(struct request *request, hypso_error *error)
{
    for (size_t i = 0; i < request->call.options.count; i++)
        if (!request->call.options.items[i].used)
            return FAIL_USAGE(error, "%s does not apply to this request on a layer of kind %s",
                              request->call.options.items[i].name,
                              hypso_layer_kind_name(request->cached->info.kind));
    return HYPSO_OK;
}

static hypso_status take_layer(struct request *request, hypso_error *error)
{
    struct service *service = request->service;
    const hypso_surface_options surface =
        request->route->dialect == DIALECT_OWN
            ? call_surface(&request->call, request->path.segments[1])
            : (hypso_surface_options){sizeof surface, .layer = request->path.segments[1]};
    TRY(layer_cache_take_surface(&service->layers, &surface, &request->cached, error));
    request_note_layer(request, request->cached);
    request->call.layer = request->cached->layer;
    TRY(call_take_level(&request->call, error));
    if (request->route->dialect != DIALECT_OWN || !call_has(&request->call, "crs"))
        return HYPSO_OK;
    int32_t code;
    TRY(epsg_parse(call_text(&request->call, "crs"), &code, error));
    TRY(transform_borrow(&service->transforms, code, &request->cached->crs, &request->transform,
                         error));
    request->call.transform = request->transform->transform;
    return HYPSO_OK;
}

static hypso_status follow_route(struct request *request, hypso_error *error)
{
    if (request->route->weight != WEIGHT_LIGHT)
        TRY(request_check(request, error));
    if (request->route->dialect == DIALECT_OWN)
        TRY(parameters_check(&request->call, error));
    if (request->path.count > 1 && strcmp(request->path.segments[0], "layers") == 0)
        TRY(take_layer(request, error));
    return request->route->answer(request, error);
}

void request_answer(struct request *request)
{
    hypso_error error;
    const hypso_status status = follow_route(request, &error);
    if (status != HYPSO_OK)
        request_fail(request, status, &error);
    transform_return(&request->service->transforms, request->transform);
    if (request->call.hierarchy)
        hypso_layer_close(request->call.layer);
    layer_cache_release(request->cached);
    request->call.hierarchy = NULL;
    request->transform = NULL;
    request->cached = NULL;
}
