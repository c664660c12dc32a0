/* The files that the build puts into the module. */
#ifndef TOOLS_SERVE_EMBEDDED_H
#define TOOLS_SERVE_EMBEDDED_H

#include <stddef.h>

struct embedded_file {
    const char *name;
    const unsigned char *data;
    size_t size;
};

/* Ends in a NULL name. */
extern const struct embedded_file EMBEDDED_FILES[];

#endif
