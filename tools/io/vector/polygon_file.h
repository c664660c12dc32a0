#ifndef TOOLS_IO_VECTOR_POLYGON_FILE_H
#define TOOLS_IO_VECTOR_POLYGON_FILE_H

#include "tools/cli/command.h"

/* Puts the union of a vector file's polygons into the call's rings, in its layer's CRS. */
hypso_status polygon_file_read(struct call *call, const char *path, hypso_error *error);

#endif
