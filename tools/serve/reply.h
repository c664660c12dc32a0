/* An answer, before it is sent. */
#ifndef TOOLS_SERVE_REPLY_H
#define TOOLS_SERVE_REPLY_H

#include "tools/io/base/base.h"

#include <jansson.h>

enum {
    HTTP_OK = 200,
    HTTP_NO_CONTENT = 204,
    HTTP_NOT_MODIFIED = 304,
    HTTP_BAD_REQUEST = 400,
    HTTP_NOT_FOUND = 404,
    HTTP_WRONG_METHOD = 405,
    HTTP_BODY_TOO_LARGE = 413,
    HTTP_URL_TOO_LONG = 414,
    HTTP_WRONG_MEDIA_TYPE = 415,
    HTTP_CLIENT_LEFT = 499, /* only ever counted, as nginx does */
    HTTP_SERVER_ERROR = 500,
    HTTP_UNAVAILABLE = 503
};

#define MEDIA_JSON "application/json"
#define MEDIA_GEOJSON "application/geo+json"

/* Of a format or an extension, such as "svg". */
const char *media_type_of(const char *format);

struct reply_header {
    const char *name;
    char *value;
};

/* Starts zeroed. The body is `data`, or else `file`. */
struct reply {
    unsigned code; /* 0 until there is an answer */
    const char *media_type;
    const char *data;
    bool owns_data;
    FILE *file;
    uint64_t size;
    ARRAY(struct reply_header) headers;
};

/* Frees what it holds, and zeroes it. */
void reply_clear(struct reply *reply);

/* `name` must last; `value` is copied. */
hypso_status reply_add_header(struct reply *reply, const char *name, const char *value,
                              hypso_error *error);

/* Sends JSON in the header Hypso-Summary, and releases it. NULL is a lack of memory. */
hypso_status reply_add_summary(struct reply *reply, json_t *summary, hypso_error *error);

/* These answer 200. The first borrows data that lasts, and the others take theirs over. NULL JSON
 * is a lack of memory. */
void reply_with_constant(struct reply *reply, const char *media_type, const char *data,
                         size_t size);
void reply_with_bytes(struct reply *reply, const char *media_type, char *data, size_t size);
hypso_status reply_with_json(struct reply *reply, json_t *json, hypso_error *error);

/* Replaces the reply by one that gives a reason, in Open Topo Data's form or in Google's. `cause`
 * is the word for the header Hypso-Error. */
void reply_with_refusal(struct reply *reply, unsigned code, bool as_google, const char *cause,
                        const char *reason);

#endif
