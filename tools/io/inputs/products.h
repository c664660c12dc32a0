/* What a file's name says of it: the companions of common products, and the words for heights. */
#ifndef TOOLS_IO_INPUTS_PRODUCTS_H
#define TOOLS_IO_INPUTS_PRODUCTS_H

#include "tools/io/base/base.h"

/* Whether it is a known mask, count, error, date, source map or preview. */
bool is_known_companion(const char *path);

/* 1 if the last telling word of a name means heights, -1 if it means something else, or 0. */
int name_hint(const char *name);

#endif
