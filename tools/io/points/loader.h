/* Settles one CRS for the files of a load, and feeds their points to the library in metres. */
#ifndef TOOLS_IO_POINTS_LOADER_H
#define TOOLS_IO_POINTS_LOADER_H

#include "tools/cli/command.h"
#include "tools/io/points/source.h"

#include <hypso/points.h>

struct point_request {
    const char *layer;
    const char *assigned_crs; /* NULL: each file's own */
    double z_unit;            /* metres; 0: each file's own */
    double nodata;            /* the height, as written, of points to leave out; or NaN */
    unsigned threshold;
    hypso_repeat_rule repeats;
    struct source_options source;
};

struct point_file {
    const char *path;
    uint64_t size;
    source_fn *read;
};

hypso_status point_files_load(struct call *call, const struct point_request *request,
                              const struct point_file *files, size_t count,
                              hypso_points_summary *summary, uint64_t *left_out,
                              hypso_error *error);

#endif
