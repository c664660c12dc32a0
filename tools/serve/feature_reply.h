/* GeoJSON as the answer, in the CRS of the question and within the limit on output. Its summary
 * goes in the header Hypso-Summary. */
#ifndef TOOLS_SERVE_FEATURE_REPLY_H
#define TOOLS_SERVE_FEATURE_REPLY_H

#include "tools/serve/request.h"

typedef hypso_status features_fn(struct request *request, const void *context,
                                 struct feature_target target, char **summary, hypso_error *error);

/* Refuses the parameters that are left, and answers. */
hypso_status feature_reply(struct request *request, features_fn *write, const void *context,
                           hypso_error *error);

#endif
