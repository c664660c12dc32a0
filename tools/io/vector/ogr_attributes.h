/* The attributes of an OGR feature. */
#ifndef TOOLS_IO_VECTOR_OGR_ATTRIBUTES_H
#define TOOLS_IO_VECTOR_OGR_ATTRIBUTES_H

#include "tools/io/base/base.h"

#include <ogr_api.h>

/* As the text of a JSON object, to be freed with free(); NULL if it has none. */
hypso_status attributes_to_text(OGRFeatureH feature, char **text, hypso_error *error);

/* Both take numbers held as text too. The id may be named "fid", for the feature's own. */
hypso_status attribute_number(OGRFeatureH feature, const char *name, double *number,
                              hypso_error *error);
hypso_status attribute_id(OGRFeatureH feature, const char *name, uint64_t *id, hypso_error *error);

#endif
