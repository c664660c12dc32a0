/* Breaklines: the lines and outlines of a vectors layer, made edges of a stored TIN. */
#ifndef QUERY_BUILD_TIN_LINES_H
#define QUERY_BUILD_TIN_LINES_H

#include "query/build/tin/editor.h"

#include <hypso/transform.h>

/* `transformer` is whole, and may be without callbacks. The editor must be finished afterwards. */
hypso_status tin_add_lines(struct tin_editor *editor, hypso_layer *lines,
                           const hypso_transformer *transformer, hypso_error *error);

#endif
