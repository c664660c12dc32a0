/* Numbers and text as JSON values. */
#ifndef TOOLS_IO_BASE_JSON_H
#define TOOLS_IO_BASE_JSON_H

#include "tools/io/base/base.h"

#include <jansson.h>

/* A JSON number, whole if it can be; null unless it is finite. */
json_t *json_measure(double value);
/* West, south, east and north. */
json_t *box_to_json(hypso_box box);
/* A JSON string, with what is not UTF-8 replaced. */
json_t *json_text(const char *text);
/* Moves the members of `more` to the end of `object`. If either is NULL, so is the result. */
json_t *json_joined(json_t *object, json_t *more);

#endif
