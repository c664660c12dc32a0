/* An answer that one of libhypso-io's public writers makes as a file, in a scratch folder. The
 * limit on output applies only once the file is whole, so this is for answers whose size is known
 * to be bounded. Others go through long_reply.h. */
#ifndef TOOLS_SERVE_SAVED_REPLY_H
#define TOOLS_SERVE_SAVED_REPLY_H

#include "tools/io/base/output.h"
#include "tools/serve/request.h"

struct saved_reply {
    hypso_destination to; /* for the writer, with the request's CRS and notes */
    char *summary;        /* likewise; it becomes the header Hypso-Summary */

    /* The rest is the reply's own. */
    struct request *request;
    const char *format;
    struct staged_output folder;
};

/* `format` is an extension, such as "svg". Close the reply even if this fails. */
hypso_status saved_reply_open(struct saved_reply *saved, struct request *request,
                              const char *format, hypso_error *error);
/* Makes the file the reply if `status` is HYPSO_OK. Returns `status`, or its own failure. */
hypso_status saved_reply_close(struct saved_reply *saved, hypso_status status, hypso_error *error);

#endif
