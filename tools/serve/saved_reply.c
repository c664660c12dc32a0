#include "tools/serve/saved_reply.h"

#include "tools/serve/long_reply.h"

#include <sys/stat.h>

hypso_status saved_reply_open(struct saved_reply *saved, struct request *request,
                              const char *format, hypso_error *error)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/answer.%s", scratch_folder(), format);
    *saved = (struct saved_reply){request_destination(request), NULL, request, format, {0}};
    TRY(staged_open(&saved->folder, path, error));
    saved->to.path = saved->folder.path;
    return HYPSO_OK;
}

static hypso_status take_file(const struct saved_reply *saved, hypso_error *error)
{
    struct reply *reply = &saved->request->reply;
    struct stat about;
    reply->file = fopen(saved->folder.path, "re");
    if (!reply->file || fstat(fileno(reply->file), &about) != 0)
        return FAIL_SYSTEM(error, "read", "a scratch file");
    if ((uint64_t)about.st_size > saved->request->service->settings.max_output)
        return refuse_long_reply(saved->request, error);
    reply_with_constant(reply, media_type_of(saved->format), NULL, (size_t)about.st_size);
    return HYPSO_OK;
}

hypso_status saved_reply_close(struct saved_reply *saved, hypso_status status, hypso_error *error)
{
    if (status == HYPSO_OK)
        status = take_file(saved, error);
    /* The folder is always dropped: the open file outlasts its name. */
    staged_close(&saved->folder, HYPSO_ERROR_CANCELLED, NULL);
    if (status == HYPSO_OK && saved->summary)
        return reply_add_summary(&saved->request->reply, summary_parse(saved->summary), error);
    free(saved->summary);
    return status;
}
