/* `elevation --points`, for any source of heights. */
#ifndef TOOLS_IO_TEXT_POINT_HEIGHTS_H
#define TOOLS_IO_TEXT_POINT_HEIGHTS_H

#include "tools/cli/command.h"
#include "tools/io/text/format.h"

// clang-format off
#define OPTIONS_POINT_HEIGHTS                                                                      \
    {"points", "FILE", "CSV or XYZ text with a point in each row; - for standard input"},          \
    {"o", "FILE", "write .csv or .json, and not to standard output"},                              \
    OPTIONS_TEXT
// clang-format on

/* The points are in the layer's CRS, and may be NaN. Gives NaN where there is no height. */
typedef hypso_status heights_fn(void *context, const hypso_point *points, size_t count,
                                double *heights, hypso_error *error);

/* Reads OPTIONS_POINT_HEIGHTS and --crs, calls call_options_done(), and writes every row with its
 * height, a batch at a time. */
hypso_status point_heights_run(struct call *call, heights_fn *heights, void *context,
                               hypso_error *error);

#endif
