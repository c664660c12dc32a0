#include "tools/serve/outlet.h"

#include "tools/io/base/output.h"

#include <inttypes.h>
#include <unistd.h>

static ssize_t write_bytes(void *context, const char *bytes, size_t size)
{
    struct outlet *outlet = context;
    if ((uint64_t)outlet->position + size > outlet->request->service->settings.most_output)
        outlet->overflowed = true;
    if (outlet->overflowed || request_check(outlet->request, NULL) != HYPSO_OK ||
        pwrite(fileno(outlet->file), bytes, size, outlet->position) != (ssize_t)size)
        return 0;
    outlet->position += (off_t)size;
    outlet->size = MAX(outlet->size, outlet->position);
    return (ssize_t)size;
}

static ssize_t read_bytes(void *context, char *bytes, size_t size)
{
    struct outlet *outlet = context;
    const ssize_t got = pread(fileno(outlet->file), bytes, size, outlet->position);
    outlet->position += MAX(got, 0);
    return got;
}

static int seek(void *context, off64_t *offset, int whence)
{
    struct outlet *outlet = context;
    *offset += whence == SEEK_CUR ? outlet->position : whence == SEEK_END ? outlet->size : 0;
    outlet->position = *offset;
    return 0;
}

hypso_status outlet_open(struct outlet *outlet, struct request *request, hypso_error *error)
{
    *outlet = (struct outlet){.request = request};
    TRY(scratch_open(NULL, &outlet->file, error));
    outlet->stream =
        fopencookie(outlet, "w+", (cookie_io_functions_t){read_bytes, write_bytes, seek, NULL});
    return outlet->stream ? HYPSO_OK : FAIL_MEMORY(error);
}

hypso_status outlet_status(const struct outlet *outlet, hypso_error *error)
{
    return ferror(outlet->stream) ? FAIL_SYSTEM(error, "write", "a scratch file") : HYPSO_OK;
}

hypso_status outlet_close(struct outlet *outlet, const char *media_type, hypso_status status,
                          hypso_error *error)
{
    if (status == HYPSO_OK) {
        fflush(outlet->stream);
        status = outlet_status(outlet, error);
    }
    if (outlet->overflowed)
        status = FAIL(error, HYPSO_ERROR_LIMIT,
                      "the answer passes the limit of %" PRIu64 " bytes; ask for less",
                      outlet->request->service->settings.most_output);
    if (outlet->stream)
        fclose(outlet->stream);
    struct reply *reply = &outlet->request->reply;
    reply->file = outlet->file;
    if (status == HYPSO_OK)
        reply_with_constant(reply, media_type, NULL, (size_t)outlet->size);
    return status;
}
