/* One request, apart from how it came. Its parameters are the options of a `struct call`, so that
 * the command line and the server read them with the same code. */
#ifndef TOOLS_SERVE_REQUEST_H
#define TOOLS_SERVE_REQUEST_H

#include "tools/serve/parameters.h"
#include "tools/serve/reply.h"
#include "tools/serve/service.h"

enum { MAX_URL_LENGTH = 16384 };

enum weight {
    WEIGHT_LIGHT,  /* answered on the spot, by the thread that read it */
    WEIGHT_POINTS, /* light for a few locations, and otherwise short */
    WEIGHT_SHORT,  /* waits its turn */
    WEIGHT_HEAVY   /* refused if too many run */
};

enum dialect {
    DIALECT_OWN, /* refuses unknown parameters */
    DIALECT_LAX, /* ignores them, since clients add keys and versions */
    DIALECT_GOOGLE
};

struct request;

typedef hypso_status route_fn(struct request *request, hypso_error *error);

struct route {
    /* A segment in braces matches any. If the second is {layer} under /layers, that layer is taken
     * before `answer` is called, with the obstacles and at the level that the parameters name. */
    const char *pattern;
    route_fn *answer;
    enum weight weight;
    enum dialect dialect;
    const struct option_spec *parameters;
    bool takes_post;
};

extern const struct route ROUTES[];
extern const size_t ROUTE_COUNT;

/* NULL if none matches. */
const struct route *route_find(const struct url_path *path);

/* The value of a header, or NULL. */
typedef const char *header_fn(struct request *request, const char *name);

enum stop_cause { STOP_NONE, STOP_TIME, STOP_CLIENT, STOP_HALT };

struct request {
    struct service *service;
    header_fn *header;
    bool has_unread_body; /* one that is large */
    int socket;           /* -1 if there is none to watch */

    const struct route *route;
    struct url_path path;
    struct command command;
    struct call call; /* its control ends a query when request_check() would */
    struct cached_layer *cached;
    struct pooled_transform *transform; /* that of `crs`, or NULL */
    struct reply reply;
    json_t *body_json; /* owns the texts of the parameters that came from it */

    /* The rest is request.c's own. */
    double deadline;
    _Atomic double next_look;
    _Atomic enum stop_cause stop;
};

void request_init(struct request *request, struct service *service, header_fn *header);
void request_free(struct request *request);

/* These three are called in turn, until the reply has a code. They keep pointers into `target` and
 * `body`, which they change. The body ends in a NUL that `size` does not count. */
void request_route(struct request *request, const char *method, char *target);
void request_read_body(struct request *request, char *body, size_t size);
void request_answer(struct request *request);

/* Starts the clock, and gives the queue that the request is for, or NULL if it is light. */
struct query_queue *request_start(struct request *request);

void request_refuse(struct request *request, unsigned code, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void request_fail(struct request *request, hypso_status status, const hypso_error *error);

/* For routes. */

/* HYPSO_ERROR_CANCELLED once time is up, the client has left or the server halts. */
hypso_status request_check(struct request *request, hypso_error *error);
/* Sends a note, unless it is empty, in a header Hypso-Note. `request` is a struct request. */
void request_note(void *request, const char *message);
/* Sends the notes that a layer's opening gave, such as that it is stale. */
void request_note_layer(struct request *request, const struct cached_layer *cached);
/* With the request's CRS and notes, and no path. */
hypso_destination request_destination(struct request *request);
/* Refuses a parameter that was given and has not been read. */
hypso_status request_parameters_done(struct request *request, hypso_error *error);

#endif
