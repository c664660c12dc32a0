/* Which columns hold the coordinates. */
#ifndef TOOLS_IO_TEXT_AXES_H
#define TOOLS_IO_TEXT_AXES_H

#include "tools/io/text/layout.h"
#include "tools/io/text/point_table.h"

/* Also names the columns that have no name, and applies the NAME=COLUMN items of --columns. */
hypso_status axes_choose(struct text_layout *layout, const char *path,
                         const struct text_format *format, enum point_use use, int axes[3],
                         hypso_error *error);

/* Only the NAME=COLUMN items, for a file whose X and Y are not in doubt. */
hypso_status axes_name_others(struct text_layout *layout, const char *path,
                              const struct text_format *format, enum point_use use,
                              hypso_error *error);

/* The first column with this key, or NO_COLUMN. */
int column_with_key(const struct text_layout *layout, const char *key);

#endif
