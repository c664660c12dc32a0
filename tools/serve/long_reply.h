/* A stream for a long answer. It goes to a scratch file, so that a slow client holds no memory and
 * no layer, and so that a failure can still be answered as one. Writes fail past the limit on
 * output, and once the request is to stop. */
#ifndef TOOLS_SERVE_LONG_REPLY_H
#define TOOLS_SERVE_LONG_REPLY_H

#include "tools/serve/request.h"

struct long_reply {
    FILE *stream; /* readable and seekable too */

    /* The rest is the reply's own. */
    struct request *request;
    FILE *file;
    off_t position, size;
    bool overflowed;
};

/* The reply must stay where it is. Close it even if this fails. */
hypso_status long_reply_open(struct long_reply *body, struct request *request, hypso_error *error);
/* Makes what was written the reply if `status` is HYPSO_OK. Returns `status`, or its own failure.
 */
hypso_status long_reply_close(struct long_reply *body, const char *media_type, hypso_status status,
                              hypso_error *error);

/* For a callback that writes, to end its query. */
hypso_status long_reply_status(const struct long_reply *body, hypso_error *error);

/* For GeoJSON in the CRS of the question. `name` may be NULL. */
struct feature_target long_reply_features(const struct long_reply *body, const char *name);

hypso_status refuse_long_reply(const struct request *request, hypso_error *error);

#endif
