/* The PROJ module, behind tools/io/crs/crs.h. */
#ifndef TOOLS_IO_CRS_PROJECTION_H
#define TOOLS_IO_CRS_PROJECTION_H

#include "tools/io/crs/crs.h"

struct transform {
    void (*move)(struct transform *transform, bool to_layer, void *points, size_t count,
                 size_t stride);
    void (*close)(struct transform *transform);
};

hypso_status projection_parse(const char *text, struct named_crs *named, hypso_error *error);
hypso_status projection_compare(const hypso_crs *a, const hypso_crs *b, bool *equal,
                                hypso_error *error);
hypso_status projection_lacks_shift(const hypso_crs *a, const hypso_crs *b, bool *lacks,
                                    hypso_error *error);
hypso_status projection_connect(const char *text, const hypso_crs *layers,
                                struct transform **transform, hypso_error *error);
hypso_status projection_open_geoid(const char *path, struct geoid **geoid, hypso_error *error);

#endif
