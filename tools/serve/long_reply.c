#include "tools/serve/long_reply.h"

#include "tools/io/base/output.h"

#include <inttypes.h>
#include <unistd.h>

static ssize_t write_bytes(void *context, const char *bytes, size_t size)
{
    struct long_reply *body = context;
    if ((uint64_t)body->position + size > body->request->service->settings.max_output)
        body->overflowed = true;
    if (body->overflowed || request_check(body->request, NULL) != HYPSO_OK ||
        pwrite(fileno(body->file), bytes, size, body->position) != (ssize_t)size)
        return 0;
    body->position += (off_t)size;
    body->size = MAX(body->size, body->position);
    return (ssize_t)size;
}

static ssize_t read_bytes(void *context, char *bytes, size_t size)
{
    struct long_reply *body = context;
    const ssize_t got = pread(fileno(body->file), bytes, size, body->position);
    body->position += MAX(got, 0);
    return got;
}

static int seek(void *context, off64_t *offset, int whence)
{
    struct long_reply *body = context;
    *offset += whence == SEEK_CUR ? body->position : whence == SEEK_END ? body->size : 0;
    body->position = *offset;
    return 0;
}

hypso_status long_reply_open(struct long_reply *body, struct request *request, hypso_error *error)
{
    *body = (struct long_reply){.request = request};
    TRY(scratch_open(NULL, &body->file, error));
    body->stream =
        fopencookie(body, "w+", (cookie_io_functions_t){read_bytes, write_bytes, seek, NULL});
    return body->stream ? HYPSO_OK : FAIL_MEMORY(error);
}

hypso_status long_reply_status(const struct long_reply *body, hypso_error *error)
{
    return ferror(body->stream) ? FAIL_SYSTEM(error, "write", "a scratch file") : HYPSO_OK;
}

struct feature_target long_reply_features(const struct long_reply *body, const char *name)
{
    const struct request *request = body->request;
    return (struct feature_target){.layer = request->call.layer,
                                   .name = name,
                                   .stream = body->stream,
                                   .transform = request->call.transform,
                                   .epsg = request->transform ? request->transform->from : 0};
}

hypso_status refuse_long_reply(const struct request *request, hypso_error *error)
{
    return FAIL(error, HYPSO_ERROR_LIMIT,
                "the answer passes the limit of %" PRIu64 " bytes; ask for less",
                request->service->settings.max_output);
}

hypso_status long_reply_close(struct long_reply *body, const char *media_type, hypso_status status,
                              hypso_error *error)
{
    if (status == HYPSO_OK) {
        fflush(body->stream);
        status = long_reply_status(body, error);
    }
    if (body->overflowed)
        status = refuse_long_reply(body->request, error);
    if (body->stream)
        fclose(body->stream);
    struct reply *reply = &body->request->reply;
    reply->file = body->file;
    if (status == HYPSO_OK)
        reply_with_constant(reply, media_type, NULL, (size_t)body->size);
    return status;
}
