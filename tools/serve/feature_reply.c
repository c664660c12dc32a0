#include "tools/serve/feature_reply.h"

#include "tools/serve/long_reply.h"

hypso_status feature_reply(struct request *request, features_fn *write, const void *context,
                           hypso_error *error)
{
    TRY(request_parameters_done(request, error));
    char *summary = NULL;
    struct long_reply body;
    hypso_status status = long_reply_open(&body, request, error);
    struct feature_target target = long_reply_features(&body, NULL);
    target.control = &request->call.control;
    target.notes = call_notes(&request->call);
    if (status == HYPSO_OK)
        status = write(request, context, target, &summary, error);
    status = long_reply_close(&body, MEDIA_GEOJSON, status, error);
    if (status == HYPSO_OK)
        return reply_add_summary(&request->reply, summary_parse(summary), error);
    free(summary);
    return status;
}
